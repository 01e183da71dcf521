/*
 * An Expression is a piece of SQL with its type and collation.  These functions build expressions,
 * and the equality between two of them.
 */
#ifndef USCHEMA_POSTGRES_READ_EXPRESSION_H
#define USCHEMA_POSTGRES_READ_EXPRESSION_H

#include "lib/stringinfo.h"

#include "postgres/model/relational.h"

typedef struct Expression
{
    const char *sql;
    Oid type; /* never a domain */
    Oid collation;
    const Column *column; /* set if it is nothing but a column */
    const char *name;     /* for messages, if it is part of a row's identity */

    /* As part of a sort key */
    bool descending;
    bool nulls_first;
} Expression;

extern Expression *new_expression(const char *sql, Oid type);

/* An expression of the same type and collation, with other SQL. */
extern Expression *with_sql(const Expression *expression, const char *sql);

/* Concatenates a list of strings, with the separator between them. */
extern char *join_sql(const List *parts, const char *separator);

/* The SQL of a list of Expression, with commas between them. */
extern char *expression_list_sql(const List *expressions);

/* A constant of this type, from its text form.  A NULL `text` gives SQL's NULL. */
extern char *literal_sql(const char *text, Oid type, int32 typmod);

/* The first argument of uschema.try_cast, for a cast of the value to that type. */
extern const char *cast_argument_sql(const Expression *value, const DataType *type);

/* Casts the expression to its base type, in case it is of a domain. */
extern Expression *as_base_type(const Expression *expression);

/* Whether the two have the same sort order and the same equality. */
extern bool sort_alike(const Expression *a, const Expression *b);

/* Both operands are cast so that grouping by either of them agrees with the operator. */
typedef struct Equality
{
    const char *left;
    const char *right;
    const char *operator_sql;
} Equality;

/* Compares as a foreign key does: with the type and collation of the referenced side. */
extern Equality *equate(const Expression *left, const Expression *right, bool refers_to_right);

/*
 * Writes an operator with its schema, as in OPERATOR(public.>=).  If `name` is not NULL, the result
 * is the operator of that name in the same schema.
 */
extern char *operator_sql(Oid operator_id, const char *name);

#endif
