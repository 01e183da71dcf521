/*
 * Unique keys that MongoDB will enforce otherwise than PostgreSQL does: sooner, if they are
 * deferrable, or not at all, if their table is read through a view.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_index.h"
#include "catalog/pg_rewrite.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "check/report.h"
#include "model/lineage.h"
#include "postgres/catalog.h"
#include "postgres/catalog/scan.h"

/* HeapTuple of pg_index. */
static List *
unique_indexes(Oid table)
{
    List *unique = NIL;

    for_each_item (
        HeapTupleData, row,
        system_rows(IndexRelationId, IndexIndrelidIndexId, Anum_pg_index_indrelid, table))
    {
        if (((Form_pg_index) GETSTRUCT(row))->indisunique)
            unique = lappend(unique, row);
    }
    return unique;
}

/* Notes the TableKeys that an _id or an index was made from. */
static void
mark_source_keys(ElementMap *keys, const Element *target)
{
    for_each_item (TraceRow, trace, target->origins)
    {
        TableKey *key = traced_from(trace->source, ELEMENT_DECLARED_KEY);

        if (key != NULL)
            map_element(keys, key, key);
    }
}

/* The TableKeys that MongoDB enforces. */
static ElementMap *
enforced_keys(const MigrationPlan *plan)
{
    ElementMap *keys = new_element_map();

    for_each_item (Collection, collection, document_schema(plan)->collections)
    {
        mark_source_keys(keys, linitial(collection->properties));
        for_each_item (CollectionIndex, index, collection->indexes)
        {
            if (index->unique)
                mark_source_keys(keys, &index->element);
        }
    }
    return keys;
}

static void
warn_of_deferrable_keys(Report *report, const Table *table, ElementMap *enforced)
{
    for_each_item (HeapTupleData, row, unique_indexes(table_oid(table)))
    {
        Form_pg_index index = (Form_pg_index) GETSTRUCT(row);
        const char *name = index->indimmediate ? NULL : get_rel_name(index->indexrelid);
        const TableKey *key = name == NULL ? NULL : find_element(table->keys, name);

        if (key != NULL && mapped(enforced, key) != NULL)
            report_on(
                report, SEVERITY_WARNING, table, name,
                psprintf("key %s of %s is deferrable, but MongoDB will check it at every write",
                         name, table_label(report, table)),
                "Swapping or shifting its values will fail, even in a transaction. Have the "
                "application go through a free value, or drop the unique index in MongoDB.");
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
        HeapTupleData, rule,
        system_rows(RewriteRelationId, RewriteRelRulenameIndexId, Anum_pg_rewrite_ev_class, view))
    {
        Form_pg_rewrite rewrite = (Form_pg_rewrite) GETSTRUCT(rule);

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

/* char *: the names of an index's plain columns, if a view uses them all; or else NIL. */
static List *
used_key_columns(Form_pg_index index, const List *used)
{
    List *names = NIL;

    for (int i = 0; i < index->indnkeyatts; i++)
    {
        AttrNumber number = index->indkey.values[i];
        bool is_used = false;

        for_each_item (FormData_pg_depend, use, used)
            is_used |= use->refobjid == index->indrelid && use->refobjsubid == number;

        char *name = is_used && number > 0 ? get_attname(index->indrelid, number, true) : NULL;

        if (name == NULL)
            return NIL;
        names = lappend(names, name);
    }
    return names;
}

/* Whether the features are the view's columns of these names, or some of them. */
static bool
are_among(const List *members, const Table *view, const List *names)
{
    for_each_item (UFeature, member, members)
    {
        const Element *origin = member->value == NULL ? NULL : recipe_origin(member->value);
        bool listed = false;

        for_each_item (char, name, names)
            listed |= origin != NULL && origin == find_element(view->columns, name);
        if (!listed)
            return false;
    }
    return members != NIL;
}

/* A materialized view can have the key too, and a script can give it to any view. */
static bool
plan_has_key(const MigrationPlan *plan, const Table *view, const List *names)
{
    for_each_item (UType, type, plan->pivot->types)
    {
        if (type_key(type) != NULL && are_among(type_key(type)->members, view, names))
            return true;
        for_each_item (UConstraint, constraint, type->constraints)
        {
            if (constraint->kind == UCONSTRAINT_UNIQUE &&
                are_among(constraint->members, view, names))
                return true;
        }
    }
    return false;
}

static void
warn_of_keys_under_view(Report *report, const Table *view)
{
    const char *label = table_label(report, view);
    List *views = NIL;
    List *tables = NIL;
    const List *used = used_columns(table_oid(view), &views);
    ListCell *cell;

    for_each_item (FormData_pg_depend, use, used)
        tables = list_append_unique_oid(tables, use->refobjid);
    foreach (cell, tables)
    {
        for_each_item (HeapTupleData, row, unique_indexes(lfirst_oid(cell)))
        {
            Form_pg_index index = (Form_pg_index) GETSTRUCT(row);
            const List *names = used_key_columns(index, used);
            const char *name = get_rel_name(index->indexrelid);
            const char *table = get_rel_name(index->indrelid);

            if (names == NIL || name == NULL || table == NULL ||
                plan_has_key(report->plan, view, names))
                continue;
            report_on(report, SEVERITY_WARNING, view, label,
                      psprintf("view %s does not have the unique key %s of %s, so MongoDB will "
                               "not enforce it",
                               label, name, table),
                      "If the key holds for the view too, make it the _id with PROMOTE ATTR in "
                      "uschema_adapt, or create a unique index in MongoDB.");
        }
    }
}

void
report_changed_keys(Report *report)
{
    ElementMap *enforced = enforced_keys(report->plan);

    for_each_item (Table, table, relational_schema(report->plan)->tables)
    {
        CHECK_FOR_INTERRUPTS();
        if (mapped(report->homes, table) == NULL)
            continue;
        if (is_view(table->relkind))
            warn_of_keys_under_view(report, table);
        else
            warn_of_deferrable_keys(report, table, enforced);
    }
}
