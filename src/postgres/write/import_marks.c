/*
 * An import signs each table with a comment, which lasts as long as the table itself, through dumps
 * and whatever becomes of the plan.  The comment holds three hashes: of the table's name, of where
 * its rows came from, and of its parts.  So a table that the user has renamed to keep
 * it is no longer the import's, and one that the user has added to is known to be altered.  They
 * are hashes because every role can read comments, and a source's address is not for all to see.
 * A fourth number is random, and the same for all the tables of one import.
 *
 * Version 0.1.0 wrote no comments.  Its child tables are known by another sign: they were created
 * by the very transaction that recorded their job as done.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "commands/comment.h"
#include "common/hashfn.h"
#include "common/pg_prng.h"
#include "utils/builtins.h"

#include "postgres/write/import_marks.h"
#include "postgres/write/statement.h"
#include "postgres/write/ties.h"
#include "store/access.h"

#define MARK "Made by uschema_import"

/* Of the table c.  PostgreSQL 18 lists NOT NULL among the constraints, and earlier ones do not. */
#define PARTS_SQL                                                                                  \
    "ARRAY(SELECT concat_ws(' ', attname, format_type(atttypid, atttypmod), attnotnull, "          \
    "atthasdef) "                                                                                  \
    "COLLATE \"C\" FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped "  \
    "UNION ALL SELECT conname FROM pg_constraint WHERE conrelid = c.oid AND contype <> 'n' "       \
    "UNION ALL SELECT relname FROM pg_index JOIN pg_class i ON i.oid = indexrelid "                \
    "WHERE indrelid = c.oid "                                                                      \
    "UNION ALL SELECT tgname FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal "          \
    "UNION ALL SELECT polname FROM pg_policy WHERE polrelid = c.oid ORDER BY 1)"

/*
 * A table's row type is written when it is created or renamed.  A restore in one transaction also
 * writes tables and jobs together, but then the plan and the extension's own tables with them.
 * Nothing tells the user's constraints from the import's here, so a table that has more than its
 * primary key and the foreign key to its parent counts as altered.
 */
#define UNMARKED_CHILDREN_SQL                                                                      \
    "SELECT c.oid, c.relname, tie.confrelid, "                                                     \
    "EXISTS (SELECT FROM pg_constraint k WHERE k.conrelid = c.oid AND k.contype <> 'n' "           \
    "AND k.oid NOT IN (pk.oid, tie.oid)) "                                                         \
    "OR EXISTS (SELECT FROM pg_index WHERE indrelid = c.oid AND NOT indisprimary) "                \
    "OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal) "               \
    "OR EXISTS (SELECT FROM pg_policy WHERE polrelid = c.oid) "                                    \
    "OR EXISTS (SELECT FROM pg_attribute a WHERE a.attrelid = c.oid AND a.xmin <> t.xmin) "        \
    "FROM pg_class c JOIN pg_type t ON t.oid = c.reltype "                                         \
    "JOIN uschema.job_records j ON j.xmin = t.xmin AND j.outcome = 'done' "                        \
    "JOIN uschema.plans p ON p.plan_id = j.plan_id AND p.xmin <> j.xmin "                          \
    "AND p.owner = pg_get_userbyid(c.relowner) "                                                   \
    "JOIN pg_constraint pk ON pk.conrelid = c.oid AND pk.contype = 'p' "                           \
    "JOIN pg_constraint tie ON tie.conrelid = c.oid AND tie.contype = 'f' "                        \
    "AND tie.conkey <@ pk.conkey "                                                                 \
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
root_origin(const Destination *destination, const TraceRow *root)
{
    const MigrationPlan *plan = destination->base.plan;

    return text_hash(psprintf("%s\n%s\n%s\n%s", plan->owner, plan->name,
                              destination->base.source->address,
                              downcast(UType, root->source)->rows->source->name));
}

uint32
child_origin(const char *parent)
{
    return text_hash(psprintf("inside %s", parent));
}

static uint32
origin_of(const Destination *destination, const Table *table)
{
    const TraceRow *trace = linitial(table->element.origins);

    if (trace->source->kind == ELEMENT_AGGREGATE || trace->source->kind == ELEMENT_REFERENCE)
        return child_origin(key_to_parent(table, trace->source)->target->element.name);
    return root_origin(destination, trace);
}

static void
hash_first_column(void *hash, char **texts)
{
    *(uint32 *) hash = text_hash(texts[0]);
}

void
mark_tables(const Destination *destination)
{
    uint32 import = pg_prng_uint32(&pg_global_prng_state);

    for_each_item (Table, table, relational_schema(destination->base.plan)->tables)
    {
        const char *name = quote_qualified_identifier(destination->schema, table->element.name);
        uint32 parts = 0;

        for_each_result(psprintf("SELECT " PARTS_SQL " FROM pg_class c WHERE c.oid = %s::regclass",
                                 quote_literal_cstr(name)),
                        hash_first_column, &parts);
        run_statement(psprintf("COMMENT ON TABLE %s IS '" MARK " (%08x-%08x-%08x-%08x).'", name,
                               text_hash(table->element.name), origin_of(destination, table), parts,
                               import));
    }
}

void
mark_sequence(const char *name)
{
    run_statement(psprintf("COMMENT ON SEQUENCE %s IS '" MARK ".'", name));
}

bool
is_marked_sequence(Oid sequence)
{
    const char *comment = GetComment(sequence, RelationRelationId, 0);

    return comment != NULL && strcmp(comment, MARK ".") == 0;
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
read_mark(void *context, char **row)
{
    Listing *listing = context;
    const char *start = psprintf(MARK " (%08x-", text_hash(row[1]));
    const char *mark = strstr(row[2], start);
    char *rest;

    if (mark == NULL)
        return;

    MemoryContext caller = MemoryContextSwitchTo(listing->context);
    ImportedTable *table = add_table(&listing->tables, row);

    MemoryContextSwitchTo(caller);
    table->is_marked = true;
    table->origin = (uint32) strtoul(mark + strlen(start), &rest, 16);
    table->is_altered = *rest != '-' || strtoul(rest + 1, &rest, 16) != text_hash(row[3]);
    table->import = *rest == '-' ? (uint32) strtoul(rest + 1, NULL, 16) : 0;
}

List *
imported_tables(Oid schema)
{
    Listing listing = {.context = CurrentMemoryContext};

    for_each_result(psprintf("SELECT c.oid, c.relname, d.description, " PARTS_SQL
                             " FROM pg_class c "
                             "JOIN pg_description d ON (d.objoid, d.classoid, d.objsubid) = "
                             "(c.oid, c.tableoid, 0) WHERE c.relnamespace = %u AND c.relkind = 'r' "
                             "AND strpos(d.description, '" MARK "') > 0 ORDER BY c.relname",
                             schema),
                    read_mark, &listing);
    for_each_item (char *, row, store_query(UNMARKED_CHILDREN_SQL, int64_text(schema)))
    {
        ImportedTable *table = add_table(&listing.tables, row);

        table->parent = atooid(row[2]);
        table->is_altered = row[3][0] == 't';
    }
    return listing.tables;
}
