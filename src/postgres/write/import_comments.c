/*
 * Writes and reads the comments by which a later import recognizes the tables of an earlier one.
 *
 * A comment lasts as long as its table, survives a dump and restore, and does not depend on the
 * plan still existing.  It holds three hashes: of the table's name, of the origin of its rows, and
 * of its definition.  So a table that the user has renamed in order to keep it no longer counts as
 * imported, and one that the user has added to is known to be altered.  We store hashes because
 * every role can read comments, and the address of a source may be confidential.  A fourth number
 * is random, and is the same for all the tables of one import.
 *
 * Version 0.1.0 wrote no comments.  Its child tables are recognized by having been created in the
 * same transaction that recorded their job as done.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "commands/comment.h"
#include "common/hashfn.h"
#include "common/pg_prng.h"
#include "utils/builtins.h"

#include "postgres/render/ddl.h"
#include "postgres/write/import_comments.h"
#include "postgres/write/parent_keys.h"
#include "postgres/write/statement.h"
#include "store/access.h"

#define COMMENT_PREFIX "Made by uschema_import"

/*
 * The columns, constraints, indexes, triggers and policies of the table c.  NOT NULL constraints
 * are skipped, because only PostgreSQL 18 and later list them in pg_constraint.
 */
#define DEFINITION_SQL                                                                             \
    "ARRAY(SELECT concat_ws(' ', attname, format_type(atttypid, atttypmod), attnotnull, "          \
    "atthasdef) "                                                                                  \
    "COLLATE \"C\" FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped "  \
    "UNION ALL SELECT conname FROM pg_constraint WHERE conrelid = c.oid AND contype <> 'n' "       \
    "UNION ALL SELECT relname FROM pg_index JOIN pg_class i ON i.oid = indexrelid "                \
    "WHERE indrelid = c.oid "                                                                      \
    "UNION ALL SELECT tgname FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal "          \
    "UNION ALL SELECT polname FROM pg_policy WHERE polrelid = c.oid ORDER BY 1)"

/*
 * Finds the child tables of version 0.1.0.  The xmin of a table's row type is the transaction that
 * created or renamed the table.  A restore in a single transaction also gives tables and jobs the
 * same xmin, but then the plan and the extension's own tables have it too, which rules that case
 * out.
 *
 * The user's constraints cannot be distinguished from the import's here.  So a table counts as
 * altered if it has more than its primary key and the foreign key to its parent.
 */
#define UNCOMMENTED_CHILDREN_SQL                                                                   \
    "SELECT c.oid, c.relname, fk.confrelid, "                                                      \
    "EXISTS (SELECT FROM pg_constraint k WHERE k.conrelid = c.oid AND k.contype <> 'n' "           \
    "AND k.oid NOT IN (pk.oid, fk.oid)) "                                                          \
    "OR EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND NOT indisprimary) "                \
    "OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal) "               \
    "OR EXISTS (SELECT FROM pg_policy WHERE polrelid = c.oid) "                                    \
    "OR EXISTS (SELECT FROM pg_attribute a WHERE a.attrelid = c.oid AND a.xmin <> t.xmin) "        \
    "FROM pg_class c JOIN pg_type t ON t.oid = c.reltype "                                         \
    "JOIN uschema.job_records j ON j.xmin = t.xmin AND j.outcome = 'done' "                        \
    "JOIN uschema.plans p ON p.plan_id = j.plan_id AND p.xmin <> j.xmin "                          \
    "AND p.owner = pg_get_userbyid(c.relowner) "                                                   \
    "JOIN pg_constraint pk ON pk.conrelid = c.oid AND pk.contype = 'p' "                           \
    "JOIN pg_constraint fk ON fk.conrelid = c.oid AND fk.contype = 'f' "                           \
    "AND fk.conkey <@ pk.conkey "                                                                  \
    "WHERE c.relnamespace = $1::oid AND obj_description(c.oid, 'pg_class') IS NULL "               \
    "AND j.xmin <> (SELECT xmin FROM pg_type WHERE oid = 'uschema.job_records'::regtype) "         \
    "AND NOT EXISTS (SELECT FROM uschema.job_collections r "                                       \
    "WHERE r.job = j.job AND r.collection = c.relname)"

typedef struct Listing
{
    MemoryContext context;
    List *tables;
} Listing;

static uint32
text_hash(const char *text)
{
    return hash_bytes((const uint8 *) text, (int) strlen(text));
}

uint32
root_origin(const TableTarget *target, const TraceRow *root)
{
    const MigrationPlan *plan = target->base.plan;

    return text_hash(psprintf("%s\n%s\n%s\n%s", plan->owner, plan->name,
                              target->base.source->address,
                              downcast(UType, root->source)->rows->source->name));
}

uint32
child_origin(const char *parent)
{
    return text_hash(psprintf("inside %s", parent));
}

static uint32
origin_of(const TableTarget *target, const Table *table)
{
    const TraceRow *trace = linitial(table->element.origins);

    if (trace->source->kind == ELEMENT_AGGREGATE || trace->source->kind == ELEMENT_REFERENCE)
        return child_origin(key_to_parent(table, trace->source)->target->element.name);
    return root_origin(target, trace);
}

void
comment_on_tables(const TableTarget *target)
{
    uint32 import = pg_prng_uint32(&pg_global_prng_state);

    for_each_item (Table, table, relational_schema(target->base.plan)->tables)
    {
        const char *name = qualified_table(target->schema, table);
        const char *definition = query_text(psprintf("SELECT " DEFINITION_SQL
                                                     " FROM pg_class c WHERE c.oid = %s::regclass",
                                                     quote_literal_cstr(name)));

        run_statement(psprintf("COMMENT ON TABLE %s IS '" COMMENT_PREFIX " (%08x-%08x-%08x-%08x).'",
                               name, text_hash(table->element.name), origin_of(target, table),
                               text_hash(definition), import));
    }
}

void
comment_on_sequence(const char *name)
{
    run_statement(psprintf("COMMENT ON SEQUENCE %s IS '" COMMENT_PREFIX ".'", name));
}

bool
is_imported_sequence(Oid sequence)
{
    const char *comment = GetComment(sequence, RelationRelationId, 0);

    return comment != NULL && strcmp(comment, COMMENT_PREFIX ".") == 0;
}

static ImportedTable *
add_table(List **tables, char **row)
{
    ImportedTable *table = palloc0(sizeof(ImportedTable));

    table->oid = atooid(row[0]);
    table->name = pstrdup(row[1]);
    *tables = lappend(*tables, table);
    return table;
}

static void
parse_comment(void *context, char **row)
{
    Listing *listing = context;
    const char *start = psprintf(COMMENT_PREFIX " (%08x-", text_hash(row[1]));
    const char *found = strstr(row[2], start);
    char *rest;

    if (found == NULL)
        return;

    MemoryContext caller = MemoryContextSwitchTo(listing->context);
    ImportedTable *table = add_table(&listing->tables, row);

    MemoryContextSwitchTo(caller);
    table->has_comment = true;
    table->origin = (uint32) strtoul(found + strlen(start), &rest, 16);
    table->is_altered = *rest != '-' || strtoul(rest + 1, &rest, 16) != text_hash(row[3]);
    table->import = *rest == '-' ? (uint32) strtoul(rest + 1, NULL, 16) : 0;
}

List *
imported_tables(Oid schema)
{
    Listing listing = {.context = CurrentMemoryContext};

    for_each_result(
        psprintf("SELECT c.oid, c.relname, d.description, " DEFINITION_SQL " FROM pg_class c "
                 "JOIN pg_description d ON (d.objoid, d.classoid, d.objsubid) = "
                 "(c.oid, c.tableoid, 0) WHERE c.relnamespace = %u AND c.relkind = 'r' "
                 "AND strpos(d.description, '" COMMENT_PREFIX "') > 0 ORDER BY c.relname",
                 schema),
        parse_comment, &listing);
    for_each_item (char *, row, store_query(UNCOMMENTED_CHILDREN_SQL, int64_text(schema)))
    {
        ImportedTable *table = add_table(&listing.tables, row);

        table->parent = atooid(row[2]);
        table->is_altered = row[3][0] == 't';
    }
    return listing.tables;
}
