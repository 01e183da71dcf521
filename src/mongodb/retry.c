/*
 * Exponential back-off with jitter, bounded by the setting uschema.retry_timeout.
 */
#include "postgres.h"

#include "common/pg_prng.h"
#include "miscadmin.h"
#include "storage/latch.h"
#include "utils/guc.h"
#include "utils/wait_event.h"

#include "mongodb/retry.h"

#define DEFAULT_RETRY_TIMEOUT_MS (60 * 1000)
#define MAX_RETRY_TIMEOUT_MS (24 * 60 * 60 * 1000)
#define FIRST_CONTACT_MS 1000
#define FIRST_PAUSE_MS 50
#define MAX_DOUBLINGS 5

int retry_timeout_ms = DEFAULT_RETRY_TIMEOUT_MS;

void
define_retry_timeout(void)
{
    DefineCustomIntVariable("uschema.retry_timeout",
                            "Sets how long an operation on MongoDB is retried after a failure.",
                            NULL, &retry_timeout_ms, DEFAULT_RETRY_TIMEOUT_MS, 0,
                            MAX_RETRY_TIMEOUT_MS, PGC_USERSET, GUC_UNIT_MS, NULL, NULL, NULL);
}

void
start_backoff(Backoff *backoff)
{
    INSTR_TIME_SET_CURRENT(backoff->started);
    backoff->retries = 0;
}

static long
elapsed_ms(const Backoff *backoff)
{
    instr_time now;

    INSTR_TIME_SET_CURRENT(now);
    INSTR_TIME_SUBTRACT(now, backoff->started);
    return (long) INSTR_TIME_GET_MILLISEC(now);
}

bool
back_off(Backoff *backoff, bool known_to_work)
{
    int limit_ms = known_to_work ? retry_timeout_ms : Min(retry_timeout_ms, FIRST_CONTACT_MS);
    long now = elapsed_ms(backoff);
    int pause = FIRST_PAUSE_MS << Min(backoff->retries, MAX_DOUBLINGS);

    /* Add jitter, so that workers that failed together do not all retry together. */
    long wake = now + (long) pg_prng_uint64_range(&pg_global_prng_state, pause / 2, pause);

    /* Allow one retry even so: the first attempt may have spent all the time on a lost reply. */
    if (now >= limit_ms && (backoff->retries > 0 || !known_to_work || limit_ms == 0))
        return false;
    backoff->retries++;
    for (; now < wake; now = elapsed_ms(backoff))
    {
        (void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, wake - now,
                         PG_WAIT_EXTENSION);
        ResetLatch(MyLatch);
        CHECK_FOR_INTERRUPTS();
    }
    return true;
}
