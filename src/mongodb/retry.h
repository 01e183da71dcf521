/*
 * How long, and how often, an operation on MongoDB is tried again after a passing fault.
 */
#ifndef USCHEMA_MONGODB_RETRY_H
#define USCHEMA_MONGODB_RETRY_H

#include "portability/instr_time.h"

/* The setting uschema.retry_timeout. */
extern int retry_timeout_ms;

extern void define_retry_timeout(void);

typedef struct Backoff
{
    instr_time started;
    int retries;
} Backoff;

extern void start_backoff(Backoff *backoff);

/*
 * Sleeps, longer each time, or returns false when the time is up.  A server that is not
 * `known_to_work` to work gets only a moment, since its address may just be wrong.
 */
extern bool back_off(Backoff *backoff, bool known_to_work);

#endif
