/*
 * Runs code that may raise an error, and returns the error instead.
 */
#ifndef USCHEMA_DATUM_ATTEMPT_H
#define USCHEMA_DATUM_ATTEMPT_H

/*
 * Calls `step` in a subtransaction, in the current memory context.  Returns NULL, or the error that
 * rolled it back.  Errors that are not caused by the step itself, such as a cancel or a lack of
 * memory or disk space, are raised again.
 */
extern ErrorData *attempt(void (*step)(void *argument), void *argument);

/*
 * Like attempt(), for a step that only calls immutable functions that are built into the server.
 * Those need no subtransaction, which would cost several times as much as most of them do.
 */
extern ErrorData *attempt_builtin(void (*step)(void *argument), void *argument);

#endif
