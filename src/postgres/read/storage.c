/*
 * Estimates the size of a table as the planner does.  For a partitioned table, it adds up the
 * partitions.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_am.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "optimizer/plancat.h"
#include "storage/bufmgr.h"
#include "utils/acl.h"
#include "utils/rel.h"

#include "postgres/catalog.h"
#include "postgres/read/storage.h"

Oid
require_table(const Table *table)
{
    Oid relid = table_oid(table);

    if (!OidIsValid(relid))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("table %s of the plan does not exist", table_sql_name(table)),
                errhint("Run uschema_plan again."));
    return relid;
}

static void
add_relation(TableStorage *storage, Oid relid)
{
    Relation relation = relation_open(relid, AccessShareLock);

    if (relation->rd_rel->relkind != RELKIND_PARTITIONED_TABLE)
        storage->addressable &= relation->rd_rel->relam == HEAP_TABLE_AM_OID;
    if (relation->rd_tableam != NULL)
    {
        BlockNumber blocks = RelationGetNumberOfBlocks(relation);
        BlockNumber assumed_blocks;
        double rows;
        double visible;

        /*
         * The planner assumes at least ten blocks for a table that was never vacuumed, so scale its
         * estimate to the real size.
         */
        estimate_rel_size(relation, NULL, &assumed_blocks, &rows, &visible);
        if (assumed_blocks > 0)
            storage->rows += rows * blocks / assumed_blocks;
        storage->blocks += blocks;
        storage->longest = Max(storage->longest, blocks);
    }
    relation_close(relation, NoLock);
}

TableStorage
table_storage(const Table *table)
{
    Oid relid = require_table(table);
    TableStorage storage = {
        .addressable = pg_class_aclcheck(relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK,
    };
    List *relids = table->relkind == RELKIND_PARTITIONED_TABLE
                       ? find_all_inheritors(relid, AccessShareLock, NULL)
                       : list_make1_oid(relid);
    ListCell *cell;

    foreach (cell, relids)
        add_relation(&storage, lfirst_oid(cell));
    return storage;
}

const char *
table_scan_sql(const Table *table)
{
    return psprintf("%s%s", table->relkind == RELKIND_PARTITIONED_TABLE ? "" : "ONLY ",
                    table_sql_name(table));
}
