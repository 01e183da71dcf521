/*
 * A scope: one Rows of a plan as an item of a FROM clause, with the joins that its recipes need.
 */
#ifndef USCHEMA_POSTGRES_READ_SCOPE_H
#define USCHEMA_POSTGRES_READ_SCOPE_H

#include "model/recipe.h"
#include "postgres/read/expression.h"

typedef struct Scope
{
    const Rows *rows;
    int *aliases; /* how many the statement has used */
    const char *alias;
    struct Scope *sides[2];
    const char *merge_condition;
    List *lookups;
    List *element_joins; /* char *: they repeat each row for the elements of an array */
    Expression *element; /* of the array that a step leaves by; or NULL */
    Expression *element_place;
    List *identity; /* Expression, once it was asked for */
    bool numbered;  /* the rows have no identity but their place in a sort */
} Scope;

/* The end of a path that leads from a scope to one row. */
typedef struct Lookup
{
    Scope *scope;
    const char *matches; /* an integer: 1 for one row, 2 for several, NULL for none */
} Lookup;

extern Scope *new_scope(const Rows *rows, int *aliases);

/* NULL unless its rows are those of one table. */
extern const Table *scope_table(const Scope *scope);

/* Expression: what tells its rows apart, and orders them.  The primary key, if there is one. */
extern List *scope_identity(Scope *scope);

/* The same from where the rows are stored, for an addressable table. */
extern List *scope_address(const Scope *scope);

/* Whether an outer join found a row of the scope. */
extern const char *presence_sql(Scope *scope);

/* Where the argument of a RECIPE_SIDE is computed. */
extern Scope *scope_side(const Scope *scope, const Recipe *recipe);

extern Lookup look_up(Scope *scope, const List *path);

/* For a recipe that is_joinable(); a cast that fails gives NULL. */
extern Expression *recipe_expression(Scope *scope, const Recipe *recipe);

/* Equality.  Where the step joins by elements, the array's scope gets a row for each of them. */
extern List *step_equalities(Scope *from, Scope *to, const Step *step);
extern const char *conjunction_sql(const List *conditions);

/* The two together. */
extern const char *step_condition(Scope *from, Scope *to, const Step *step);

/* Call it last: asking for expressions adds joins. */
extern const char *scope_sql(const Scope *scope);

#endif
