/*
 * Finds and locks the tables that a plan names, and checks the user's privileges to read them.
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

/* Locks a parent before its children and a table before its indexes, as the planner and DDL do. */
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
        /* Walk a copy, because waiting for a lock can rebuild the relcache entry. */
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
        /* Lock by name, because the name may pass to another table while we wait. */
        RangeVar *name = makeRangeVar(table->schema, table->element.name, -1);
        Oid oid = RangeVarGetRelid(name, AccessShareLock, true);

        if (OidIsValid(oid))
            lock_relation(oid, false, &views);
    }
}

static bool
may_use_schema_of(Oid table)
{
    return DatumGetBool(DirectFunctionCall2(has_schema_privilege_id,
                                            ObjectIdGetDatum(get_rel_namespace(table)),
                                            CStringGetTextDatum("USAGE")));
}

static bool
may_select_all_columns(Oid table)
{
    return pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK ||
           pg_attribute_aclcheck_all(table, GetUserId(), ACL_SELECT, ACLMASK_ALL) == ACLCHECK_OK;
}

bool
may_read_table(const Table *table)
{
    Oid oid = table_oid(table);

    return OidIsValid(oid) && may_use_schema_of(oid) && may_select_all_columns(oid) &&
           check_enable_rls(oid, InvalidOid, true) != RLS_ENABLED;
}

void
check_plan_privileges(const MigrationPlan *plan)
{
    const char *user = quote_identifier(GetUserNameFromId(GetUserId(), false));

    for_each_item (Table, table, relational_schema(plan)->tables)
    {
        Oid oid = table_oid(table);

        if (!OidIsValid(oid))
            continue;
        if (!may_use_schema_of(oid))
            ereport(
                ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("permission denied for schema %s", table->schema),
                errhint("GRANT USAGE ON SCHEMA %s TO %s.", quote_identifier(table->schema), user));
        if (!may_select_all_columns(oid))
            ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                    errmsg("permission denied for table %s", table->element.name),
                    errhint("GRANT SELECT ON %s TO %s, or exclude the table from the plan.",
                            table_sql_name(table), user));
        if (check_enable_rls(oid, InvalidOid, true) == RLS_ENABLED)
            ereport(
                ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("row-level security could hide rows of table \"%s\"", table->element.name),
                errhint("Use a role that has BYPASSRLS. To copy only the rows that this role "
                        "sees, copy them into a table of their own first."));
    }
}
