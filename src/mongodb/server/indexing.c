/*
 * Builds the indexes of a staging collection.
 *
 * One command builds them all in a single scan, but fails as a whole.  If a dispensable index may
 * be the cause, the others are built together, and each dispensable one on its own.
 */
#include "postgres.h"

#include "mongodb/duplicate_keys.h"
#include "mongodb/render/render.h"
#include "mongodb/server/command.h"
#include "mongodb/server/staging.h"
#include "mongodb/server/uri.h"

static List *
select_indexes(const Staging *staging, bool dispensable)
{
    List *indexes = NIL;

    for_each_item (CollectionIndex, index,
                   staging->indexes != NULL ? staging->collection->indexes : NIL)
    {
        if (is_dispensable_index(index) == dispensable)
            indexes = lappend(indexes, index);
    }
    return indexes;
}

bool
has_dispensable_indexes(const Staging *staging)
{
    return select_indexes(staging, true) != NIL;
}

static bool
try_build(const Staging *staging, List *indexes)
{
    StringInfo command = begin_command("createIndexes", staging->name);
    Collection part = *staging->collection;

    if (indexes == NIL)
        return true;
    part.indexes = indexes;
    add_json_field(command, "indexes", render_indexes(staging->target->base.plan, &part));
    add_write_concern(command, staging->connection, false);
    return try_command(staging->connection, command, PACE_SLOW) != NULL;
}

static void
fail_build(const Staging *staging)
{
    raise_failure(staging->connection, "build the indexes of", staging->final_name);
}

static void
drop_index(const Staging *staging, const CollectionIndex *index)
{
    Connection *connection = staging->connection;
    StringInfo command = begin_command("dropIndexes", staging->name);

    add_name_field(command, "index", index->element.name);
    add_write_concern(command, connection, false);
    if (try_command(connection, command, PACE_PROMPT) == NULL &&
        !failed_with(connection, MONGODB_INDEX_NOT_FOUND) &&
        !failed_with(connection, MONGODB_NAMESPACE_NOT_FOUND))
        raise_failure(connection, "drop an index of", staging->final_name);
}

void
drop_dispensable_indexes(const Staging *staging)
{
    for_each_item (CollectionIndex, index, select_indexes(staging, true))
        drop_index(staging, index);
}

static bool
met_misfit(const Connection *connection)
{
    return failed_with(connection, MONGODB_DUPLICATE_KEY) ||
           failed_with(connection, MONGODB_INVALID_SHAPE) ||
           failed_with(connection, MONGODB_SHAPE_WITHOUT_KEYS);
}

static bool
met_conflict(const Connection *connection)
{
    return failed_with(connection, MONGODB_INDEX_OPTIONS_CONFLICT) ||
           failed_with(connection, MONGODB_INDEX_KEY_CONFLICT);
}

static void
build_dispensable(const Staging *staging, CollectionIndex *index)
{
    const Connection *connection = staging->connection;

    /* An earlier attempt may have left the plain index under this name. */
    drop_index(staging, index);

    /* After that, a conflict means that an index of another name does just the same. */
    if (try_build(staging, list_make1(index)) || met_conflict(connection))
        return;
    if (!met_misfit(connection))
        fail_build(staging);
    warn_of_misfit(index, psprintf("MongoDB reported: %s", driver_text(connection->error.message)));
    if (!try_build(staging, fallback_indexes(index)) && !met_conflict(connection))
        fail_build(staging);
}

void
index_staging(const Staging *staging)
{
    if (staging->indexes == NULL || try_build(staging, staging->collection->indexes))
        return;
    if (!has_dispensable_indexes(staging) ||
        !(met_misfit(staging->connection) || met_conflict(staging->connection)) ||
        !try_build(staging, select_indexes(staging, false)))
        fail_build(staging);
    for_each_item (CollectionIndex, index, select_indexes(staging, true))
        build_dispensable(staging, index);
}
