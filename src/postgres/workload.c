/*
 * Reads the cumulative statistics, and parses the queries of pg_stat_statements.
 *
 * A query is only parsed, never analyzed, as its search_path is unknown: a name without a schema
 * counts for every table of that name.  Nothing of its text is kept but names.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_index.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parser.h"
#include "pgstat.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"

#include "datum/attempt.h"
#include "postgres/catalog.h"
#include "postgres/catalog/scan.h"
#include "postgres/statistics.h"
#include "postgres/workload.h"
#include "postgres/write/statement.h"

#define FIND_EXTENSION                                                                             \
    "SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'pg_stat_statements'"

/* A string can stand wherever a constant stood, and a parameter cannot: "interval $1". */
#define READ_STATEMENTS                                                                            \
    "SELECT calls, regexp_replace(query, '(?<![\\w$\"])\\$\\d+', '''0''', 'g') "                   \
    "FROM %s.pg_stat_statements WHERE query ~* 'select' "                                          \
    "AND dbid = (SELECT oid FROM pg_database WHERE datname = current_database())"

typedef struct Statement
{
    const char *text; /* until it is parsed */
    int64 calls;
    List *tables;  /* RangeVar */
    List *filters; /* String: the columns that it compares with a given value */
} Statement;

typedef struct Mentions
{
    char table[NAMEDATALEN]; /* the hash key */
    List *statements;
} Mentions;

struct Workload
{
    MemoryContext memory;
    const char *schema; /* of pg_stat_statements, quoted */
    HTAB *mentions;
};

static bool
is_given(const Node *node)
{
    while (node != NULL && IsA(node, TypeCast))
        node = ((const TypeCast *) node)->arg;
    return node != NULL && (IsA(node, A_Const) || IsA(node, List));
}

static void
note_filter(Statement *statement, const Node *column, const Node *value)
{
    if (column != NULL && IsA(column, ColumnRef) && is_given(value) &&
        IsA(llast(((const ColumnRef *) column)->fields), String))
        statement->filters =
            lappend(statement->filters, llast(((const ColumnRef *) column)->fields));
}

/* ONLY marks the queries that check foreign keys, and our own. */
static bool
note_names(Node *node, void *context)
{
    Statement *statement = context;

    if (node == NULL)
        return false;
    if (IsA(node, RangeVar) && ((RangeVar *) node)->inh)
        statement->tables = lappend(statement->tables, node);
    if (IsA(node, A_Expr) && strcmp(strVal(llast(((A_Expr *) node)->name)), "=") == 0)
    {
        note_filter(statement, ((A_Expr *) node)->lexpr, ((A_Expr *) node)->rexpr);
        note_filter(statement, ((A_Expr *) node)->rexpr, ((A_Expr *) node)->lexpr);
    }
    return raw_expression_tree_walker(node, note_names, context);
}

static void
parse_statement(void *argument)
{
    Statement *statement = argument;

    for_each_item (RawStmt, raw, raw_parser(statement->text, RAW_PARSE_DEFAULT))
    {
        Node *query = IsA(raw->stmt, PrepareStmt) ? ((PrepareStmt *) raw->stmt)->query : raw->stmt;

        if (IsA(query, SelectStmt))
            (void) note_names(query, statement);
    }
}

/* Copies the names out of the parse tree, which goes with the current memory context. */
static void
add_statement(void *context, char **texts)
{
    Workload *workload = context;
    Statement parsed = {.text = texts[1]};

    CHECK_FOR_INTERRUPTS();
    if (attempt(parse_statement, &parsed) != NULL)
        return;

    MemoryContext caller = MemoryContextSwitchTo(workload->memory);
    Statement *statement = palloc(sizeof(Statement));

    *statement = (Statement){.calls = strtoi64(texts[0], NULL, 10),
                             .tables = copyObjectImpl(parsed.tables),
                             .filters = copyObjectImpl(parsed.filters)};
    for_each_item (RangeVar, table, statement->tables)
    {
        bool found;
        Mentions *mentions = hash_search(workload->mentions, table->relname, HASH_ENTER, &found);

        if (!found)
            mentions->statements = list_make1(statement);
        else if (llast(mentions->statements) != statement)
            mentions->statements = lappend(mentions->statements, statement);
    }
    MemoryContextSwitchTo(caller);
}

static void
keep_schema(void *context, char **texts)
{
    Workload *workload = context;

    workload->schema = MemoryContextStrdup(workload->memory, texts[0]);
}

static void
read_statements(void *argument)
{
    Workload *workload = argument;

    for_each_result(FIND_EXTENSION, keep_schema, workload);
    if (workload->schema != NULL)
        for_each_result(psprintf(READ_STATEMENTS, workload->schema), add_statement, workload);
}

Workload *
read_workload(void)
{
    Workload *workload = palloc0(sizeof(Workload));
    HASHCTL options = {
        .keysize = NAMEDATALEN, .entrysize = sizeof(Mentions), .hcxt = CurrentMemoryContext};

    workload->memory = CurrentMemoryContext;
    workload->mentions = hash_create("uschema statements by table", 1, &options,
                                     HASH_ELEM | HASH_STRINGS | HASH_CONTEXT);

    /* It fails where the library is not preloaded, or the view is closed to this user. */
    (void) attempt(read_statements, workload);
    return workload;
}

static PgStat_StatTabEntry
counters(Oid relation)
{
    const PgStat_StatTabEntry *entry = pgstat_fetch_stat_tabentry(relation);

    return entry == NULL ? (PgStat_StatTabEntry){0} : *entry;
}

TableActivity
table_activity(const Table *table)
{
    TableActivity activity = {0};
    ListCell *cell;

    foreach (cell, table_and_partitions(table))
    {
        PgStat_StatTabEntry entry = counters(lfirst_oid(cell));

        activity.inserted += entry.tuples_inserted;
        activity.updated += entry.tuples_updated;
        activity.deleted += entry.tuples_deleted;
    }
    activity.rows = Max(analyzed_rows(table), (double) (activity.inserted - activity.deleted));
    return activity;
}

static bool
reads_table(const Statement *statement, const Table *table)
{
    for_each_item (RangeVar, name, statement->tables)
    {
        if (strcmp(name->relname, table->element.name) == 0 &&
            (name->schemaname == NULL || strcmp(name->schemaname, table->schema) == 0))
            return true;
    }
    return false;
}

static bool
filters_by(const Statement *statement, const List *columns)
{
    for_each_item (Column, column, columns)
    {
        if (!list_member(statement->filters, makeString(column->element.name)))
            return false;
    }
    return true;
}

/* Whether the index begins with these columns, in any order. */
static bool
leads_with(Form_pg_index index, const List *columns)
{
    if (index->indnkeyatts < list_length(columns))
        return false;
    for (int i = 0; i < list_length(columns); i++)
    {
        const char *name = get_attname(index->indrelid, index->indkey.values[i], true);

        if (name == NULL || find_element(columns, name) == NULL)
            return false;
    }
    return true;
}

static Reads
count_scans(const ForeignKey *key)
{
    Reads reads = {0};
    ListCell *cell;

    foreach (cell, table_and_partitions(key->table))
    {
        reads.all += counters(lfirst_oid(cell)).numscans;
        for_each_item (HeapTupleData, row,
                       system_rows(IndexRelationId, IndexIndrelidIndexId, Anum_pg_index_indrelid,
                                   lfirst_oid(cell)))
        {
            Form_pg_index index = (Form_pg_index) GETSTRUCT(row);
            int64 scans = counters(index->indexrelid).numscans;

            reads.all += scans;
            reads.with_parent += leads_with(index, key->columns) ? scans : 0;
        }
    }
    return reads;
}

Reads
child_reads(const Workload *workload, const ForeignKey *key)
{
    const Mentions *mentions =
        hash_search(workload->mentions, key->table->element.name, HASH_FIND, NULL);
    Reads reads = {.are_calls = true};

    for_each_item (Statement, statement, mentions == NULL ? NIL : mentions->statements)
    {
        if (!reads_table(statement, key->table))
            continue;
        reads.all += statement->calls;
        if (reads_table(statement, key->target) || filters_by(statement, key->columns))
            reads.with_parent += statement->calls;
    }
    return reads.all > 0 ? reads : count_scans(key);
}
