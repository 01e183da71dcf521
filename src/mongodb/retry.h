/*
 * Controls how long and how often an operation on MongoDB is retried after a temporary failure.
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
 * Sleeps, longer on each call, or returns false if the timeout has expired.  A server that is not
 * `known_to_work` gets only a short timeout, since its address may simply be wrong.
 */
extern bool back_off(Backoff *backoff, bool known_to_work);

#endif
