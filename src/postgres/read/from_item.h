/*
 * A FromItem is one Rows of a plan as an item of a FROM clause.  It has an alias, and collects the
 * joins that the recipes over those rows need.
 */
#ifndef USCHEMA_POSTGRES_READ_FROM_ITEM_H
#define USCHEMA_POSTGRES_READ_FROM_ITEM_H

#include "model/recipe.h"
#include "postgres/read/expression.h"

typedef struct FromItem
{
    const Rows *rows;
    int *aliases; /* the number of aliases that the whole statement has used */
    const char *alias;
    struct FromItem *sides[2];  /* of a ROWS_MERGE */
    struct FromItem *owner;     /* the item that this is a side or a lookup of; or NULL */
    const char *filter;         /* SQL for rows->filters; NULL if there are none */
    const char *join_condition; /* joins it to what precedes it; NULL if it comes first */
    List *identity;             /* Expression; set by the first item_identity() */
    bool numbered;              /* the rows have no identity other than row_number() */

    List *lookups;       /* FromItem: those that are LEFT JOINed to this one */
    List *value_joins;   /* char *: LEFT JOINs of subqueries, with one row for each row at most */
    List *element_joins; /* char *: joins that repeat each row for the elements of an array */
    List **with_queries; /* those of the WITH clause that the item is in (cascade.c), or NULL */

    /* Set once a step has joined from the elements of one of this item's arrays. */
    Expression *element;
    Expression *element_place;

    /* Set in an item that is one of another's `lookups`.  A unique step needs no count. */
    const Step *step;
    const char *count;      /* SQL for the number of rows that match */
    const char *count_join; /* the join that supplies that number */
} FromItem;

/* The row at the end of a path, which is expected to match one row at most. */
typedef struct Lookup
{
    FromItem *item;
    const char *matches; /* SQL for an integer: 1 for one row, 2 for several, NULL for none */
} Lookup;

/* full_join.c: step_condition(), in a form that a FULL JOIN can run. */
extern const char *full_join_condition(FromItem *first, FromItem *second, const Step *step);

/* from_item.c */

extern char *new_alias(int *aliases);

/* The item has only the rows that pass their filters.  A filter that fails does not pass. */
extern FromItem *new_from_item(const Rows *rows, int *aliases);

/* The item has all rows, whatever their filters. */
extern FromItem *unfiltered_item(const Rows *rows, int *aliases);

/* A condition that is true if the item's row passes all these filters. */
extern const char *filters_sql(FromItem *item, const List *filters);

/* Returns NULL unless the item's rows are those of one table. */
extern const Table *item_table(const FromItem *item);

/* Expression: the values that identify and order its rows.  The primary key, if there is one. */
extern List *item_identity(FromItem *item);

/* Expression: the ctid, and the tableoid if partitioned.  The table must be addressable. */
extern List *item_address(const FromItem *item);

/* A condition that is true where an outer join found a row of the item. */
extern const char *presence_sql(FromItem *item);

/* The side of a merge over which the argument of a RECIPE_SIDE is computed. */
extern FromItem *item_side(const FromItem *item, const Recipe *recipe);

/* The recipe must satisfy is_joinable().  A cast that fails gives NULL. */
extern Expression *recipe_expression(FromItem *item, const Recipe *recipe);

/* Call this last, because asking for an expression can add joins to the item. */
extern const char *from_item_sql(const FromItem *item);

/* joins.c */

/* Equality: the step's conditions.  An item whose array is joined gets a row for each element. */
extern List *step_equalities(FromItem *from, FromItem *to, const Step *step);

/* Joins a list of Equality with AND. */
extern const char *conjunction_sql(const List *conditions);

/* conjunction_sql() of step_equalities(). */
extern const char *step_condition(FromItem *from, FromItem *to, const Step *step);

/* Expression: like item_identity(), but never NULL for a row that exists. */
extern List *row_key(FromItem *item);

/* The row's key for the select list of a subquery, with its parts named k1, k2 and so on. */
extern const char *named_key_sql(FromItem *item);

/* Expression: the columns of named_key_sql(), as the query around that subquery refers to them. */
extern List *subquery_key(FromItem *item, const char *alias);

/* The condition that joins such a subquery back to the item. */
extern const char *same_row_sql(FromItem *item, const char *alias);

/* Adds a LEFT JOIN for each step of the path, unless the item has it already. */
extern Lookup look_up(FromItem *item, const List *path);

/* computed.c: for a RECIPE_EXPRESSION or a RECIPE_AGGREGATE */

/* `item` has the rows that the arguments are read from. */
extern struct Computation *recipe_computation(FromItem *item, const Recipe *recipe);
extern Expression *computed_expression(FromItem *item, const Recipe *recipe);

/* cascade.c: for a RECIPE_CASCADE or a RECIPE_SELF_CASCADE */
extern Expression *cascade_expression(FromItem *item, const Recipe *recipe);

#endif
