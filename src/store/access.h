/*
 * Runs SQL on the tables of the schema uschema as their owner, since no role may write them.
 *
 * Row security does not apply to the owner, so each statement must itself select only the caller's
 * rows.  Statements are constants with parameters, and name nothing outside uschema and pg_catalog:
 * no user's code may run while the role is switched.  All these functions need a transaction, and
 * none needs an SPI connection or an active snapshot.
 */
#ifndef USCHEMA_STORE_ACCESS_H
#define USCHEMA_STORE_ACCESS_H

#include "executor/spi.h"

/*
 * Runs one statement whose parameters are all text (write $1::bigint; a NULL pointer is NULL), and
 * returns its rows in the current memory context: each a char *[] of the columns' text, or NULLs.
 */
extern List *store_rows(const char *sql, int count, const char *const *parameters);

/* The same with one or more parameters in place: store_query("... $1::bigint", int64_text(id)) */
#define store_query(sql, ...)                                                                      \
    store_rows((sql), lengthof(((const char *const[]){__VA_ARGS__})),                              \
               (const char *const[]){__VA_ARGS__})

static inline char *
int64_text(int64 value)
{
    return psprintf(INT64_FORMAT, value);
}

/* For several statements, or parameters of other types. */
typedef struct StoreAccess
{
    Oid caller;
    int security_context;
    int settings_level;
} StoreAccess;

/* Leaves the memory context as it is.  After an ERROR, the abort does what close_store() does. */
extern StoreAccess open_store(void);
extern void close_store(StoreAccess access);

/* As store_rows(), for a SELECT under the one snapshot that open_store() took. */
extern List *store_read(const char *sql, int count, const char *const *parameters);

/* The result lasts until close_store().  With `read_only`, it uses open_store()'s snapshot. */
extern SPITupleTable *store_execute(const char *sql, int count, Oid *types, Datum *values,
                                    const char *nulls, bool read_only);

#endif
