/*
 * Typed pieces of SQL, and the equality between two of them.
 */
#ifndef USCHEMA_POSTGRES_READ_EXPRESSION_H
#define USCHEMA_POSTGRES_READ_EXPRESSION_H

#include "lib/stringinfo.h"
#include "nodes/pg_list.h"

#include "postgres/model/relational.h"

typedef struct Expression
{
    const char *sql;
    Oid type; /* never a domain */
    Oid collation;
    const Column *column; /* if it is just that */
    const char *name;     /* for the parts of a row's key */
} Expression;

extern Expression *new_expression(const char *sql, Oid type);

/* The SQL of each, with commas between. */
extern char *expression_list_sql(const List *expressions);

/* The constant of this type, from its text form. */
extern char *literal_sql(const char *text, Oid type, int32 typmod);

/* With a cast that hides its domain, if it has one. */
extern Expression *as_base_type(const Expression *expression);

/* Whether the two have one order and one equality. */
extern bool sort_alike(const Expression *a, const Expression *b);

/* Operands that are converted so that grouping by either agrees with the operator. */
typedef struct Equality
{
    const char *left;
    const char *right;
    const char *operator_sql;
} Equality;

/* Compares as a foreign key does, with the type and collation of the side that it refers to. */
extern Equality equate(const Expression *left, const Expression *right, bool refers_to_right);

/* An operator in the schema of another, as in OPERATOR(public.>=); NULL for the same name. */
extern char *operator_sql(Oid operator_id, const char *name);

#endif
