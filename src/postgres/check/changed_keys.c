/*
 * Reports unique keys that the target will enforce differently from PostgreSQL.  A deferrable key
 * will be checked at every write.  A key of a table that is read through a view will not be
 * enforced at all, because the view does not declare it.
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
        if (mapped(report->stored_in, table) == NULL)
            continue;
        if (is_view(table->relkind))
            warn_of_keys_under_view(report, table);
        else
            warn_of_deferrable_keys(report, table, enforced);
    }
}
