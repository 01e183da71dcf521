/*
 * module.c
 *     Marks the library as a PostgreSQL module, and defines its settings. It needs no preloading.
 */
#include "postgres.h"

#include "compat.h"
#include "mongodb/retry.h"

PG_MODULE_MAGIC;

void
_PG_init(void)
{
    define_retry_timeout();
}
