/*
 * Recipes are the part of T1 that describes how each type and feature is read from the source.  A
 * Recipe is an expression that computes one value, Rows are where a type's instances come from, and
 * a Step is a join.
 *
 * Recipes refer to the source and never to features, so renaming or deleting one feature cannot
 * break another.  They are immutable and freely shared.  An Orion operation wraps or replaces them,
 * and so needs no code of its own in the engine.
 */
#ifndef USCHEMA_MODEL_RECIPE_H
#define USCHEMA_MODEL_RECIPE_H

#include "model/data_type.h"
#include "model/element.h"

struct UType;

typedef enum RowsKind
{
    ROWS_SOURCE, /* the instances of a container, or those embedded in a field */
    ROWS_NONE,
    ROWS_MERGE /* a full outer join */
} RowsKind;

/* Where the instances of a type come from. */
typedef struct Rows
{
    RowsKind kind;
    Element *source;
    struct Rows *sides[2];
    List *conditions[2]; /* Recipe over each side, equal in pairs */
    List *filters;       /* Recipe, boolean: a row is left out unless all of them are true */
} Rows;

/*
 * One join of a path; a path is a List of Steps.  A step goes from a row to those of `rows` where
 * `from` equals `to`, in the order of their source key.  The empty path stays at the row itself.  A
 * step into instances that the source embeds in a field has no conditions.
 *
 * One operand of a step can be a RECIPE_ELEMENT.  In `from`, each element finds its matches in
 * turn, so the array's order and its duplicates are kept.  In `to`, a row matches once if any of
 * its elements does.
 */
typedef struct Step
{
    Rows *rows;
    List *from;    /* Recipe over the row that the step leaves */
    List *to;      /* Recipe over `rows` */
    bool unique;   /* the source's keys allow one match at most */
    bool declared; /* it follows a declared reference of the source, from child to parent */
} Step;

typedef enum RecipeKind
{
    RECIPE_SOURCE,   /* `source`, a field of the row */
    RECIPE_CONSTANT, /* `literal` in the type's text form, or NULL */
    RECIPE_CAST,     /* PostgreSQL's cast of the argument; a failure is a row error */
    RECIPE_COALESCE, /* the first argument that is not NULL; all are of the recipe's type */
    RECIPE_SIDE,     /* the argument over one `side` of a merge; NULL without that side */
    RECIPE_LOOKUP,   /* the argument at the end of `path`; NULL for no row, an error for several */
    RECIPE_IDENTITY, /* identity_recipe(entity), whatever its key is when the plan runs */
    RECIPE_KEY_TEXT, /* the arguments' text joined by |; NULL when one is */
    RECIPE_ROW_ID,   /* a generated DATA_OBJECT_ID that is unique to the row */
    RECIPE_ELEMENT,  /* each element of the argument, an array; only as an operand of a Step */

    /*
     * `literal` is an SQL expression whose $1, $2 and so on are the arguments, which are fields.  A
     * failure is a row error.  `source` is the field whose value it replaces, or NULL.
     */
    RECIPE_EXPRESSION,
    RECIPE_AGGREGATE, /* the same, with aggregate functions over the rows at the end of `path` */

    /* False if the one step of `path` leads to a row that the step's filters leave out. */
    RECIPE_CASCADE,

    /*
     * Each step of `path` is a reference from the row's container to itself.  False if any chain of
     * them leads to a row that their filters leave out.
     */
    RECIPE_SELF_CASCADE
} RecipeKind;

/* How one value is computed from a row. */
typedef struct Recipe
{
    RecipeKind kind;
    DataType *type; /* NULL where it follows from others: ask recipe_type() */
    List *arguments;
    Element *source;
    char *literal;
    int side;
    List *path;
    struct UType *entity;
    char *written; /* an expression as the script has it, for display */

    /* The source's value that COMPUTE put this one in place of, and that a WHERE compares. */
    struct Recipe *replaced;
} Recipe;

extern Rows *source_rows(Element *source);
extern Rows *no_rows(void);
extern Rows *merged_rows(Rows *first, List *first_values, Rows *second, List *second_values);

/* The same rows with other filters, or with none. */
extern Rows *with_filters(const Rows *rows, List *filters);

/* The container, if these are its rows or some of them; otherwise NULL. */
extern Element *rows_container(const Rows *rows);

/* The name of their source, for messages. */
extern const char *rows_name(const Rows *rows);

extern Step *new_step(Rows *rows, List *from, List *to, bool unique);

/* The same join, to other rows of the same source. */
extern Step *step_to(const Step *step, Rows *rows);

/* The join of a merge, from its first side to its second. */
extern Step *merge_step(const Rows *rows);

/* Whether the path reaches one row at most. */
extern bool is_unique_path(const List *path);

extern Recipe *source_recipe(Element *source, DataType *type);
extern List *field_recipes(const List *fields); /* a source_recipe() for each */
extern Recipe *constant_recipe(const char *literal, DataType *type);
extern Recipe *cast_recipe(Recipe *argument, DataType *type);
extern Recipe *coalesce_recipe(Recipe *first, Recipe *second);
extern Recipe *side_recipe(int side, Recipe *argument);
extern Recipe *lookup_recipe(List *path, Recipe *argument);
extern Recipe *identity_of(struct UType *entity);
extern Recipe *key_text_recipe(List *arguments);
extern Recipe *row_id_recipe(void);
extern Recipe *element_recipe(Recipe *array);

/* A RECIPE_EXPRESSION or, with a path, a RECIPE_AGGREGATE. */
extern Recipe *expression_recipe(char *sql, List *arguments, DataType *type, List *path);
extern Recipe *cascade_recipe(RecipeKind kind, List *steps);

static inline bool
is_computed(const Recipe *recipe)
{
    return recipe->kind == RECIPE_EXPRESSION || recipe->kind == RECIPE_AGGREGATE;
}

/* The RECIPE_ELEMENT among the operands of one side of a step, or NULL. */
extern Recipe *element_operand(const List *operands);

/* Whether either side of the step has a RECIPE_ELEMENT. */
extern bool joins_by_elements(const Step *step);

/* Whether the two are the same recipe or constant, or read the same field. */
extern bool is_same_value(const Recipe *first, const Recipe *second);
extern bool is_same_step(const Step *first, const Step *second);
extern bool is_same_path(const List *first, const List *second);

/* Whether the step compares these pairs of values, in any order. */
extern bool has_conditions(const Step *step, const List *from, const List *to);

/* Like is_same_step(), but ignores the order of the conditions and the filters of the rows. */
extern bool is_same_join(const Step *first, const Step *second);

/* If the filter is a cascade along this step: the filters at its far end that it follows. */
extern List *cascaded_filters(const Recipe *filter, const Step *step);

/* Whether the step never leads from a row that is kept to one that a filter leaves out. */
extern bool keeps_targets(const Rows *from, const Step *step);

extern DataType *recipe_type(const Recipe *recipe);

/* Whether a join can compare the value: the recipe contains no identity, key text or row id. */
extern bool is_joinable(const Recipe *recipe);

/* The source element that the value comes from, through casts, sides and lookups; or NULL. */
extern Element *recipe_origin(const Recipe *recipe);

#endif
