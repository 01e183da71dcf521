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
    const char *join_condition; /* joins it to what precedes it; NULL if it comes first */
    List *identity;             /* Expression; set by the first item_identity() */
    bool numbered;              /* the rows have no identity other than row_number() */

    List *lookups;       /* FromItem: those that are LEFT JOINed to this one */
    List *element_joins; /* char *: joins that repeat each row for the elements of an array */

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
extern FromItem *new_from_item(const Rows *rows, int *aliases);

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

/* Adds a LEFT JOIN for each step of the path, unless the item has it already. */
extern Lookup look_up(FromItem *item, const List *path);

#endif
