/*
 * Finds, locks and checks the right to read the tables that a plan names.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteHandler.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "postgres/catalog.h"

typedef enum Obstacle
{
    OBSTACLE_NONE,
    OBSTACLE_SCHEMA,
    OBSTACLE_TABLE,
    OBSTACLE_ROW_SECURITY
} Obstacle;

static void lock_relation(Oid oid, bool with_children, List **views);

Oid
table_oid(const Table *table)
{
    Oid schema = get_namespace_oid(table->schema, true);

    return OidIsValid(schema) ? get_relname_relid(table->element.name, schema) : InvalidOid;
}

List *
table_and_partitions(const Table *table)
{
    Oid oid = table_oid(table);

    return table->relkind == RELKIND_PARTITIONED_TABLE ? find_all_inheritors(oid, NoLock, NULL)
                                                       : list_make1_oid(oid);
}

const char *
table_sql_name(const Table *table)
{
    return quote_qualified_identifier(table->schema, table->element.name);
}

static bool
lock_view_sources(Node *node, void *views)
{
    if (node == NULL)
        return false;
    if (IsA(node, RangeTblEntry))
    {
        const RangeTblEntry *entry = (RangeTblEntry *) node;

        if (entry->rtekind == RTE_RELATION)
            lock_relation(entry->relid, entry->inh, views);
        return false;
    }
    if (IsA(node, Query))
        return query_tree_walker((Query *) node, lock_view_sources, views, QTW_EXAMINE_RTES_BEFORE);
    return expression_tree_walker(node, lock_view_sources, views);
}

/* A parent before its children, and a table before its indexes, as the planner and DDL do. */
static void
lock_relation(Oid oid, bool with_children, List **views)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();

    Relation relation = try_relation_open(oid, AccessShareLock);
    ListCell *cell;

    if (relation == NULL)
        return;
    foreach (cell, RelationGetIndexList(relation))
        LockRelationOid(lfirst_oid(cell), AccessShareLock);
    if (relation->rd_rel->relkind == RELKIND_VIEW && !list_member_oid(*views, oid))
    {
        *views = lappend_oid(*views, oid);
        /* A copy, as waiting for a lock can rebuild the relation's cache entry. */
        lock_view_sources(copyObjectImpl(get_view_query(relation)), views);
    }
    if (with_children || relation->rd_rel->relkind == RELKIND_PARTITIONED_TABLE)
    {
        foreach (cell, find_inheritance_children(oid, AccessShareLock))
            lock_relation(lfirst_oid(cell), true, views);
    }
    relation_close(relation, NoLock);
}

void
lock_plan_tables(const MigrationPlan *plan)
{
    List *views = NIL;

    for_each_item (Table, table, relational_schema(plan)->tables)
    {
        /* By name, which may come to mean another table during the wait. */
        RangeVar *name = makeRangeVar(table->schema, table->element.name, -1);
        Oid oid = RangeVarGetRelid(name, AccessShareLock, true);

        if (OidIsValid(oid))
            lock_relation(oid, false, &views);
    }
}

static Obstacle
obstacle_to_reading(Oid table)
{
    Oid user = GetUserId();

    if (!DatumGetBool(DirectFunctionCall2(has_schema_privilege_id,
                                          ObjectIdGetDatum(get_rel_namespace(table)),
                                          CStringGetTextDatum("USAGE"))))
        return OBSTACLE_SCHEMA;
    if (pg_class_aclcheck(table, user, ACL_SELECT) != ACLCHECK_OK &&
        pg_attribute_aclcheck_all(table, user, ACL_SELECT, ACLMASK_ALL) != ACLCHECK_OK)
        return OBSTACLE_TABLE;
    if (check_enable_rls(table, InvalidOid, true) == RLS_ENABLED)
        return OBSTACLE_ROW_SECURITY;
    return OBSTACLE_NONE;
}

bool
may_read_table(const Table *table)
{
    Oid oid = table_oid(table);

    return OidIsValid(oid) && obstacle_to_reading(oid) == OBSTACLE_NONE;
}

void
check_plan_rights(const MigrationPlan *plan)
{
    const char *user = quote_identifier(GetUserNameFromId(GetUserId(), false));

    for_each_item (Table, table, relational_schema(plan)->tables)
    {
        Oid oid = table_oid(table);
        Obstacle obstacle = OidIsValid(oid) ? obstacle_to_reading(oid) : OBSTACLE_NONE;

        if (obstacle == OBSTACLE_SCHEMA)
            ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                            errmsg("permission denied for schema %s", table->schema),
                            errhint("GRANT USAGE ON SCHEMA %s TO %s.",
                                    quote_identifier(table->schema), user)));
        if (obstacle == OBSTACLE_TABLE)
            ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                            errmsg("permission denied for table %s", table->element.name),
                            errhint("GRANT SELECT ON %s TO %s, or exclude the table from the plan.",
                                    table_sql_name(table), user)));
        if (obstacle == OBSTACLE_ROW_SECURITY)
            ereport(
                ERROR,
                (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                 errmsg("row-level security could hide rows of table \"%s\"", table->element.name),
                 errhint("Use a role that has BYPASSRLS. To copy only the rows that this role "
                         "sees, copy them into a table of their own first.")));
    }
}
