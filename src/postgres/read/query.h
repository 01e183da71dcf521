/*
 * The SELECT behind a cursor: the rows that a chain of paths reaches from a range of a root.
 */
#ifndef USCHEMA_POSTGRES_READ_QUERY_H
#define USCHEMA_POSTGRES_READ_QUERY_H

#include "postgres/read/scope.h"

/* From a root through the paths of the features that lead to a cursor. */
typedef struct Route
{
    const Rows *root;
    const char *range;
    List *paths; /* each a List of Step, and none empty */
} Route;

typedef struct Select
{
    Scope *scope; /* of the rows that it returns */
    List *joins;
    List *filters; /* char * */
    List *outputs; /* Expression */

    /*
     * Expression: one value of it for each row, by which they are ordered.  It begins with the key
     * of the parent's SELECT, in values that sort alike.
     */
    List *key;
    List *key_columns; /* for each part, a Column of `scope` that equals it, or NULL */

    /* No join ties the last path to its parent, so rows that have none are returned too. */
    bool meets_orphans;
} Select;

/* Every row of the scope, with no outputs and no key yet. */
extern Select *select_scope(Scope *scope);

/* The rows at the end of the path, once for each way that leads to them. */
extern Select *select_reached(const Rows *rows, const List *path);

extern Select *select_route(const Route *route);

/*
 * For a route that ends in a path of one step: the rows of that step that select_route() returns in
 * no range, or NULL if there can be none.  A NULL in the link counts only `with_nulls`.
 */
extern Select *select_orphans(const Route *route, bool with_nulls, bool meets_orphans);

/* Leaves out the rows in which this SQL is NULL. */
extern void require_value(Select *select, const char *sql);

/* The position of the expression among the outputs, where it is added if it is new. */
extern int add_output(Select *select, Expression *expression);

extern char *select_sql(const Select *select, bool ordered);

#endif
