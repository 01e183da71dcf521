/*
 * The SQL expressions of Orion scripts.  PostgreSQL parses each one by itself, so it is never part
 * of the text of another statement.  An expression is immutable, and has no subquery.
 */
#ifndef USCHEMA_DATUM_SQL_EXPRESSION_H
#define USCHEMA_DATUM_SQL_EXPRESSION_H

#include "nodes/parsenodes.h"
#include "utils/queryenvironment.h"
#include "utils/tuplestore.h"

/* A value that an expression can read. */
typedef struct ExpressionInput
{
    const char *name; /* NULL in a stored expression, which reads its inputs by number */
    Oid type;         /* never a domain */
    Oid collation;
    void *origin; /* the caller's own */
} ExpressionInput;

typedef struct InputTable
{
    const char *name;
    List *inputs;
} InputTable;

/* An expression in the form in which a plan stores it. */
typedef struct StoredExpression
{
    char *sql;    /* valid under pin_settings(), with $1, $2 and so on for its inputs */
    List *inputs; /* ExpressionInput: those that it reads, in that order */
    Oid type;
    int32 typmod;

    /* With the inputs' names, if the text would mean something else under pin_settings(). */
    char *qualified;
} StoredExpression;

/*
 * Checks what a user wrote over the columns of some InputTables.  With `aggregates` it must call
 * aggregate functions, and otherwise it must not.  `settings` are its author_settings().
 */
extern StoredExpression parse_expression(const char *text, const List *tables, bool aggregates,
                                         const List *settings);

/* A stored expression, as the one output of a SELECT from a table of its inputs. */
typedef struct ExpressionQuery
{
    Query *query;
    QueryEnvironment *environment;
    EphemeralNamedRelation table; /* has no tuplestore yet */
    Expr *expression;
    bool is_builtin; /* all its functions are built into the server */
} ExpressionQuery;

/* Makes the same checks again, because a function can be altered after the plan was made. */
extern ExpressionQuery analyze_stored_expression(const char *sql, const List *inputs,
                                                 bool aggregates);

#endif
