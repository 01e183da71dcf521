/*
 * Catches an error in a subtransaction, which alone releases whatever the failed code held.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/resowner.h"

#include "datum/attempt.h"

static bool
concerns_the_server(int sqlstate)
{
    int category = ERRCODE_TO_CATEGORY(sqlstate);

    return category == ERRCODE_OPERATOR_INTERVENTION ||
           category == ERRCODE_INSUFFICIENT_RESOURCES || category == ERRCODE_SYSTEM_ERROR ||
           category == ERRCODE_TRANSACTION_ROLLBACK;
}

ErrorData *
attempt(void (*step)(void *argument), void *argument)
{
    MemoryContext caller = CurrentMemoryContext;
    ResourceOwner owner = CurrentResourceOwner;
    ErrorData *volatile error = NULL;

    BeginInternalSubTransaction(NULL);
    MemoryContextSwitchTo(caller);
    PG_TRY();
    {
        step(argument);
        ReleaseCurrentSubTransaction();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(caller);
        error = CopyErrorData();
        FlushErrorState();
        RollbackAndReleaseCurrentSubTransaction();
    }
    PG_END_TRY();
    MemoryContextSwitchTo(caller);
    CurrentResourceOwner = owner;

    if (error != NULL && concerns_the_server(error->sqlerrcode))
        ReThrowError(error);
    return error;
}
