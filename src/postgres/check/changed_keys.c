/*
 * Reports unique keys that the target will enforce differently from PostgreSQL.  A deferrable key
 * will be checked at every write.  A key of a table that is read through a view will not be
 * enforced at all, because the view does not declare it.  A script can leave a key unique, but take
 * away its NULLS NOT DISTINCT or its way of comparing text.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_index.h"
#include "catalog/pg_rewrite.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "postgres/catalog.h"
#include "postgres/check/inspector.h"

static void
warn_of_deferrable_keys(Report *report, const Table *table, ElementMap *enforced)
{
    for_each_item (FormData_pg_index, index, index_forms(table_oid(table)))
    {
        const char *name =
            index->indisunique && !index->indimmediate ? get_rel_name(index->indexrelid) : NULL;
        const TableKey *key = name == NULL ? NULL : find_element(table->keys, name);

        if (key != NULL && mapped(enforced, key) != NULL)
            report_on(
                report, SEVERITY_WARNING, &table->element, name,
                psprintf("key %s of %s is deferrable, but %s will check it at every write", name,
                         source_label(report, &table->element), report->target_name),
                psprintf(
                    "Swapping or shifting its values will fail, even in a transaction. Have the "
                    "application use a temporary unused value, or drop the unique index in %s.",
                    report->target_name))
                ->kind = psprintf("keys are deferrable, but %s will check them at every write",
                                  report->target_name);
    }
}

/* The first unique constraint that U-Schema has for this key or rule, or NULL. */
static const UConstraint *
constraint_from(const MigrationPlan *plan, const Element *source)
{
    for_each_item (UType, type, plan->pivot->types)
    {
        for_each_item (UConstraint, constraint, type->constraints)
        {
            for_each_item (TraceRow, trace, constraint->element.origins)
            {
                if (trace->source == source && is_unique_constraint(constraint))
                    return constraint;
            }
        }
    }
    return NULL;
}

static void
warn_of_repeating_nulls(Report *report, const Table *table, const Element *source,
                        const List *columns)
{
    const UConstraint *constraint = constraint_from(report->plan, source);

    if (constraint != NULL && !constraint->nulls_not_distinct && !are_not_null(columns))
        report_on(report, SEVERITY_WARNING, &table->element, source->name,
                  psprintf("unique key %s of %s will let nulls repeat: a script has taken away its "
                           "NULLS NOT DISTINCT",
                           source->name, source_label(report, &table->element)),
                  "A null there can also stand for a row that a join did not find. The application "
                  "must keep these values unique.");
}

static void
warn_of_lost_folding(Report *report, const Table *table, const TableIndex *rule)
{
    const UConstraint *constraint = constraint_from(report->plan, &rule->element);

    for (int i = 0; constraint != NULL && i < list_length(constraint->members); i++)
    {
        const UFeature *member = list_nth(constraint->members, i);
        const DataType *type = feature_type(member);

        /* Other types, such as UUIDs, have no letter case, and an expression may have removed it.
         */
        if (folding_at(&rule->options, i) == FOLD_NONE ||
            folding_at(&constraint->options, i) != FOLD_NONE || is_computed(member->value) ||
            !(is_character_type(type) || type->kind == DATA_BINARY))
            continue;
        report_on(report, SEVERITY_WARNING, &table->element, rule->element.name,
                  psprintf("unique index %s of %s will no longer ignore letter case in %s",
                           rule->element.name, source_label(report, &table->element),
                           member->element.name),
                  "An Orion script did this. Leave the field as text, or COMPUTE a field in lower "
                  "case, and ADD INDEX ... UNIQUE on that.");
        return;
    }
}

static void
warn_of_loosened_keys(Report *report, const Table *table)
{
    for_each_item (TableKey, key, table->keys)
    {
        if (key->nulls_not_distinct)
            warn_of_repeating_nulls(report, table, &key->element, key->columns);
    }
    for_each_item (TableIndex, rule, table->rules)
    {
        if (rule->nulls_not_distinct && find_element(table->keys, rule->element.name) == NULL)
            warn_of_repeating_nulls(report, table, &rule->element, rule->columns);
        warn_of_lost_folding(report, table, rule);
    }
}

static bool
is_view(char relkind)
{
    return relkind == RELKIND_VIEW || relkind == RELKIND_MATVIEW;
}

/* Form_pg_depend: the columns that a view uses, and those that the views under it use. */
static List *
used_columns(Oid view, List **visited)
{
    List *columns = NIL;

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    *visited = lappend_oid(*visited, view);
    for_each_item (
        FormData_pg_rewrite, rewrite,
        system_forms(RewriteRelationId, RewriteRelRulenameIndexId, Anum_pg_rewrite_ev_class, view))
    {
        if (rewrite->ev_type - '0' != CMD_SELECT)
            continue;
        for_each_item (HeapTupleData, row, dependencies_of(RewriteRelationId, rewrite->oid))
        {
            Form_pg_depend use = (Form_pg_depend) GETSTRUCT(row);

            if (use->refclassid != RelationRelationId || use->refobjid == view)
                continue;
            columns = lappend(columns, use);
            if (is_view(get_rel_relkind(use->refobjid)) &&
                !list_member_oid(*visited, use->refobjid))
                columns = list_concat(columns, used_columns(use->refobjid, visited));
        }
    }
    return columns;
}

/*
 * If all columns of an index are plain and among the `used`, returns for each the view's Column of
 * the same name, or NULL if it has none.  Otherwise returns NIL.
 */
static List *
used_key_columns(const Table *view, Form_pg_index index, const List *used)
{
    List *columns = NIL;

    for (int i = 0; i < index->indnkeyatts; i++)
    {
        AttrNumber number = index->indkey.values[i];
        bool is_used = false;

        for_each_item (FormData_pg_depend, use, used)
            is_used |= use->refobjid == index->indrelid && use->refobjsubid == number;

        char *name = is_used && number > 0 ? get_attname(index->indrelid, number, true) : NULL;

        if (name == NULL)
            return NIL;
        columns = lappend(columns, find_element(view->columns, name));
    }
    return columns;
}

/* Whether there are members, and each comes from one of the columns. */
static bool
are_among(const List *members, const List *columns)
{
    for_each_item (UFeature, member, members)
    {
        const Element *origin = member->value == NULL ? NULL : recipe_origin(member->value);

        if (origin == NULL || !list_member_ptr(columns, origin))
            return false;
    }
    return members != NIL;
}

/*
 * Whether the plan makes those columns of the view unique.  A materialized view can have its own
 * unique index, and a script can give a key to any view.
 */
static bool
plan_has_key(const MigrationPlan *plan, const List *columns)
{
    for_each_item (UType, type, plan->pivot->types)
    {
        if (type_key(type) != NULL && are_among(type_key(type)->members, columns))
            return true;
        for_each_item (UConstraint, constraint, type->constraints)
        {
            if (constraint->kind == UCONSTRAINT_UNIQUE && are_among(constraint->members, columns))
                return true;
        }
    }
    return false;
}

static void
warn_of_keys_under_view(Report *report, const Table *view)
{
    const char *label = source_label(report, &view->element);
    List *views = NIL;
    List *tables = NIL;
    const List *used = used_columns(table_oid(view), &views);
    ListCell *cell;

    for_each_item (FormData_pg_depend, use, used)
        tables = list_append_unique_oid(tables, use->refobjid);
    foreach (cell, tables)
    {
        for_each_item (FormData_pg_index, index, index_forms(lfirst_oid(cell)))
        {
            const List *columns = index->indisunique ? used_key_columns(view, index, used) : NIL;
            const char *name = get_rel_name(index->indexrelid);
            const char *table = get_rel_name(index->indrelid);

            if (columns == NIL || name == NULL || table == NULL ||
                plan_has_key(report->plan, columns))
                continue;
            report_on(report, SEVERITY_WARNING, &view->element, label,
                      psprintf("view %s does not have the unique key %s of %s, so %s will not "
                               "enforce it",
                               label, name, table, report->target_name),
                      psprintf("If the key holds for the view too, make it the %s with PROMOTE "
                               "ATTR in uschema_adapt, or create a unique index in %s.",
                               report->id_field, report->target_name));
        }
    }
}

void
report_changed_keys(Report *report)
{
    ElementMap *enforced = report->checks->enforced_keys != NULL
                               ? report->checks->enforced_keys(report->plan)
                               : new_element_map();

    for_each_item (Table, table, relational_schema(report->plan)->tables)
    {
        CHECK_FOR_INTERRUPTS();
        warn_of_loosened_keys(report, table);
        if (mapped(report->stored_in, table) == NULL)
            continue;
        if (is_view(table->relkind))
            warn_of_keys_under_view(report, table);
        else
            warn_of_deferrable_keys(report, table, enforced);
    }
}
