/*
 * module.c
 *     Marks the library as a PostgreSQL module. It needs no preloading.
 */
#include "postgres.h"

#include "compat.h"

PG_MODULE_MAGIC;
