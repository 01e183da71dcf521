/*
 * Catches an error by running the code in a subtransaction.  Only the abort of a subtransaction
 * releases the locks, buffers and other resources that the failed code held.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/resowner.h"

#include "datum/attempt.h"

static bool
is_server_failure(int sqlstate)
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

    if (error != NULL && is_server_failure(error->sqlerrcode))
        ReThrowError(error);
    return error;
}
