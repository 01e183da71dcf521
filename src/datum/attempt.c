/*
 * Catches an error, and releases the locks, buffers and other resources that the failed code held.
 * In general that takes the abort of a subtransaction.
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

/*
 * A built-in immutable function changes no state that an abort would undo, and runs no query.  It
 * can fail while it holds a catalog tuple or a temporary file, so it runs under a resource owner of
 * its own.  It holds lightweight locks only while it reads a catalog or a TOASTed value, and an
 * error there is internal or a failure of the server.  Those are raised again, for the abort of the
 * transaction to clean up after.
 */
ErrorData *
attempt_builtin(void (*step)(void *argument), void *argument)
{
    static ResourceOwner spare = NULL; /* holds nothing between calls */
    MemoryContext caller = CurrentMemoryContext;
    ResourceOwner outer = CurrentResourceOwner;
    ResourceOwner owner = spare != NULL ? spare : ResourceOwnerCreate(NULL, "uschema expression");
    ErrorData *volatile error = NULL;

    spare = NULL;
    ResourceOwnerNewParent(owner, outer);
    CurrentResourceOwner = owner;
    PG_TRY();
    {
        step(argument);
    }
    PG_CATCH();
    {
        CurrentResourceOwner = outer;
        if (is_server_failure(geterrcode()) ||
            ERRCODE_TO_CATEGORY(geterrcode()) == ERRCODE_INTERNAL_ERROR)
            PG_RE_THROW();
        MemoryContextSwitchTo(caller);
        error = CopyErrorData();
        FlushErrorState();
    }
    PG_END_TRY();
    CurrentResourceOwner = outer;

    if (likely(error == NULL))
    {
        ResourceOwnerNewParent(owner, NULL);
        spare = owner;
        return NULL;
    }
    ResourceOwnerRelease(owner, RESOURCE_RELEASE_BEFORE_LOCKS, false, false);
    ResourceOwnerRelease(owner, RESOURCE_RELEASE_LOCKS, false, false);
    ResourceOwnerRelease(owner, RESOURCE_RELEASE_AFTER_LOCKS, false, false);
    ResourceOwnerDelete(owner);
    return error;
}
