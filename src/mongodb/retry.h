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

/* Sleeps, longer each time.  Returns false instead once it has, and `limit_ms` are up. */
extern bool back_off(Backoff *backoff, int limit_ms);

#endif
