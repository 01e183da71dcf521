/*
 * Runs code that may raise an error, and goes on.
 */
#ifndef USCHEMA_DATUM_ATTEMPT_H
#define USCHEMA_DATUM_ATTEMPT_H

/*
 * Calls `step` in a subtransaction, in the current memory context.  Returns NULL, or the error that
 * undid it.  A cancel, or a lack of memory or disk, is no doing of the step's, and is raised again.
 */
extern ErrorData *attempt(void (*step)(void *argument), void *argument);

#endif
