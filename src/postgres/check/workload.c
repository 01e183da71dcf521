/*
 * Finds out how the plan's tables are used, from the cumulative statistics and from the queries in
 * pg_stat_statements, if that extension is installed and the current user may read it.
 *
 * A query is only parsed, never analyzed, because its search_path is unknown.  So a name without a
 * schema counts for every table of that name.  Of a query's text, only names are kept.
 */
#include "postgres.h"

#include "catalog/pg_index.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "parser/parser.h"
#include "pgstat.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"

#include "datum/attempt.h"
#include "postgres/catalog.h"
#include "postgres/check/inspector.h"
#include "postgres/statistics.h"
#include "postgres/write/statement.h"

#define FIND_EXTENSION                                                                             \
    "SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'pg_stat_statements'"

/*
 * The recorded queries have parameters in place of constants, and some then fail to parse, as
 * "interval $1" does.  A string is valid wherever a constant was, so this puts one there.
 */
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

/* The statements that name a table. */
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

/* Whether the node is a constant or a list of values, with or without casts. */
static bool
is_constant(const Node *node)
{
    while (node != NULL && IsA(node, TypeCast))
        node = ((const TypeCast *) node)->arg;
    return node != NULL && (IsA(node, A_Const) || IsA(node, List));
}

static void
collect_filter(Statement *statement, const Node *column, const Node *value)
{
    if (column != NULL && IsA(column, ColumnRef) && is_constant(value) &&
        IsA(llast(((const ColumnRef *) column)->fields), String))
        statement->filters =
            lappend(statement->filters, llast(((const ColumnRef *) column)->fields));
}

/* Tables named with ONLY are skipped: those queries are foreign key checks, or our own. */
static bool
collect_names(Node *node, void *context)
{
    Statement *statement = context;

    if (node == NULL)
        return false;
    if (IsA(node, RangeVar) && ((RangeVar *) node)->inh)
        statement->tables = lappend(statement->tables, node);
    if (IsA(node, A_Expr) && strcmp(strVal(llast(((A_Expr *) node)->name)), "=") == 0)
    {
        collect_filter(statement, ((A_Expr *) node)->lexpr, ((A_Expr *) node)->rexpr);
        collect_filter(statement, ((A_Expr *) node)->rexpr, ((A_Expr *) node)->lexpr);
    }
    return raw_expression_tree_walker(node, collect_names, context);
}

static void
parse_statement(void *argument)
{
    Statement *statement = argument;

    for_each_item (RawStmt, raw, raw_parser(statement->text, RAW_PARSE_DEFAULT))
    {
        Node *query = IsA(raw->stmt, PrepareStmt) ? ((PrepareStmt *) raw->stmt)->query : raw->stmt;

        if (IsA(query, SelectStmt))
            (void) collect_names(query, statement);
    }
}

/* Copies the names out of the parse tree, which is freed with the current memory context. */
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
read_workload(Source *source)
{
    Workload *workload = palloc0(sizeof(Workload));
    HASHCTL options = {
        .keysize = NAMEDATALEN, .entrysize = sizeof(Mentions), .hcxt = CurrentMemoryContext};

    workload->memory = CurrentMemoryContext;
    workload->mentions = hash_create("uschema statements by table", 1, &options,
                                     HASH_ELEM | HASH_STRINGS | HASH_CONTEXT);

    /* This fails if the library is not preloaded, or if the user may not read the view. */
    (void) attempt(read_statements, workload);
    return workload;
}

static PgStat_StatTabEntry
counters(Oid relation)
{
    const PgStat_StatTabEntry *entry = pgstat_fetch_stat_tabentry(relation);

    return entry == NULL ? (PgStat_StatTabEntry){0} : *entry;
}

WriteCounts
count_writes(Source *source, const Element *container)
{
    const Table *table = downcast(Table, container);
    WriteCounts writes = {0};
    ListCell *cell;

    foreach (cell, table_and_partitions(table))
    {
        PgStat_StatTabEntry entry = counters(lfirst_oid(cell));

        writes.inserted += entry.tuples_inserted;
        writes.updated += entry.tuples_updated;
        writes.deleted += entry.tuples_deleted;
    }
    writes.rows = Max(analyzed_rows(table), (double) (writes.inserted - writes.deleted));
    return writes;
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
index_starts_with(Form_pg_index index, const List *columns)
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

static ReadCounts
count_scans(const ForeignKey *key)
{
    ReadCounts reads = {0};
    ListCell *cell;

    foreach (cell, table_and_partitions(key->table))
    {
        reads.all += counters(lfirst_oid(cell)).numscans;
        for_each_item (FormData_pg_index, index, index_forms(lfirst_oid(cell)))
        {
            int64 scans = counters(index->indexrelid).numscans;

            reads.all += scans;
            reads.with_parent += index_starts_with(index, key->columns) ? scans : 0;
        }
    }
    return reads;
}

ReadCounts
count_reads(const Workload *workload, const Element *reference)
{
    const ForeignKey *key = downcast(ForeignKey, reference);
    const Mentions *mentions =
        hash_search(workload->mentions, key->table->element.name, HASH_FIND, NULL);
    ReadCounts reads = {.are_calls = true};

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
