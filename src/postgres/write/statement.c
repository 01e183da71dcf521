/*
 * Runs statements and queries through SPI.  Each has an SPI connection of its own, so that the
 * caller's memory context is current again afterwards.
 */
#include "postgres.h"

#include "access/xact.h"
#include "executor/spi.h"
#include "lib/stringinfo.h"
#include "tcop/tcopprot.h"
#include "tcop/utility.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "datum/attempt.h"
#include "postgres/write/statement.h"

#define ROWS_IN_A_FETCH 1000

void
run_statement(const char *sql)
{
    SPI_connect();
    if (SPI_execute(sql, false, 0) < 0)
        elog(ERROR, "SPI refused the statement %s", sql);
    SPI_finish();
}

static void
run_argument(void *sql)
{
    run_statement(sql);
}

ErrorData *
attempt_statement(const char *sql)
{
    return attempt(run_argument, unconstify(char *, sql));
}

/*
 * SQL has no syntax for skipping the validation of a valid key, so we set the flag in the parse
 * tree.  CREATE TABLE does the same for its empty table.
 */
static void
add_without_scan(void *sql)
{
    const RawStmt *parsed = linitial(pg_parse_query(sql));
    const AlterTableCmd *command = linitial(castNode(AlterTableStmt, parsed->stmt)->cmds);
    PlannedStmt *statement = makeNode(PlannedStmt);

    Assert(castNode(Constraint, command->def)->contype == CONSTR_FOREIGN);
    castNode(Constraint, command->def)->skip_validation = true;
    statement->commandType = CMD_UTILITY;
    statement->utilityStmt = parsed->stmt;
    PushActiveSnapshot(GetTransactionSnapshot());
    ProcessUtility(statement, sql, false, PROCESS_UTILITY_QUERY, NULL, NULL, None_Receiver, NULL);
    PopActiveSnapshot();
    CommandCounterIncrement();
}

ErrorData *
attempt_key_without_scan(const char *sql)
{
    return attempt(add_without_scan, unconstify(char *, sql));
}

static void
append_first_column(void *result, char **texts)
{
    if (texts[0] != NULL)
        appendStringInfoString(result, texts[0]);
}

char *
query_text(const char *sql)
{
    StringInfo result = makeStringInfo();

    for_each_result(sql, append_first_column, result);
    return result->data;
}

bool
query_holds(const char *sql)
{
    return query_text(sql)[0] == 't';
}

void
for_each_result(const char *sql, void (*handle)(void *context, char **texts), void *context)
{
    SPI_connect();

    Portal portal = SPI_cursor_open_with_args(NULL, sql, 0, NULL, NULL, NULL, false, 0);
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "uschema results", ALLOCSET_DEFAULT_SIZES);

    for (uint64 count = ROWS_IN_A_FETCH; count == ROWS_IN_A_FETCH;)
    {
        SPI_cursor_fetch(portal, true, ROWS_IN_A_FETCH);

        SPITupleTable *rows = SPI_tuptable;
        MemoryContext outer = MemoryContextSwitchTo(scratch);
        char **texts = palloc(rows->tupdesc->natts * sizeof(char *));

        count = SPI_processed;
        for (uint64 row = 0; row < count; row++)
        {
            for (int column = 0; column < rows->tupdesc->natts; column++)
                texts[column] = SPI_getvalue(rows->vals[row], rows->tupdesc, column + 1);
            handle(context, texts);
        }
        MemoryContextSwitchTo(outer);
        MemoryContextReset(scratch);
        SPI_freetuptable(rows);
    }
    SPI_cursor_close(portal);
    SPI_finish();
}
