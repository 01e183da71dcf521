/*
 * Runs an import's SQL, as the current user.
 */
#ifndef USCHEMA_POSTGRES_WRITE_STATEMENT_H
#define USCHEMA_POSTGRES_WRITE_STATEMENT_H

extern void run_statement(const char *sql);

/* attempt() of the same. */
extern ErrorData *attempt_statement(const char *sql);

/* For an ALTER TABLE that adds one foreign key: makes it valid without looking at the rows. */
extern ErrorData *attempt_proven_key(const char *sql);

/* Of a query that gives one boolean. */
extern bool query_holds(const char *sql);

/* Calls `handle` with the text of each row's columns, in bounded memory. */
extern void for_each_result(const char *sql, void (*handle)(void *context, char **texts),
                            void *context);

#endif
