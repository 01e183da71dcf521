/*
 * Runs an import's SQL, as the current user.
 */
#ifndef USCHEMA_POSTGRES_WRITE_STATEMENT_H
#define USCHEMA_POSTGRES_WRITE_STATEMENT_H

extern void run_statement(const char *sql);

/* Runs the statement in a subtransaction, and returns its error or NULL.  See attempt(). */
extern ErrorData *attempt_statement(const char *sql);

/* The same for an ALTER TABLE that adds one foreign key, which is marked valid without a scan. */
extern ErrorData *attempt_key_without_scan(const char *sql);

/* The text of the one value that a query returns; "" for NULL or for no row. */
extern char *query_text(const char *sql);

/* Whether a query for one boolean returns true. */
extern bool query_holds(const char *sql);

/* Calls `handle` with the text of each row's columns, in bounded memory. */
extern void for_each_result(const char *sql, void (*handle)(void *context, char **texts),
                            void *context);

#endif
