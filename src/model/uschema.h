/*
 * U-Schema, the pivot metamodel, in its union-schema form: one variation for each type.
 */
#ifndef USCHEMA_MODEL_USCHEMA_H
#define USCHEMA_MODEL_USCHEMA_H

#include "model/constraint.h"
#include "model/index_options.h"
#include "model/recipe.h"

typedef struct USchema
{
    Element element;
    List *types; /* UType */
} USchema;

/* An ELEMENT_ENTITY or an ELEMENT_RELATIONSHIP. */
typedef struct UType
{
    Element element;
    bool root;         /* stored on its own, as relationships are; may be embedded as well */
    List *features;    /* UFeature, in order; a root has exactly one key, the others at most one */
    List *constraints; /* UConstraint */
    Rows *rows;

    /*
     * If set, an instance is stored as the value of this feature, and not as an object.  The type
     * is then embedded, and stores no other feature.  The item is an attribute or a reference, and
     * has one value.
     */
    struct UFeature *item;
} UType;

/*
 * An ELEMENT_ATTRIBUTE, ELEMENT_KEY, ELEMENT_REFERENCE or ELEMENT_AGGREGATE.  References and
 * aggregates are called links.
 *
 *   attribute  Is `value`, computed from the owner's row.
 *   key        Consists of `members`.  With none, each row gets a generated identity.  Users never
 *              write a key's name, and it never clashes with another feature's.
 *   reference  Refers to the rows of `target` that `path` reaches.  A `held` reference is a value
 *              of the owner's row (a foreign key's one column).  Any other is `value`, usually
 *              identity_of(target), computed from each row that the path reaches.
 *   aggregate  Embeds an instance of `target` for each row that `path` reaches.
 *
 * It is a row error to find several rows without `many`, or no row or a NULL without `optional`.
 */
typedef struct UFeature
{
    Element element;
    UType *owner;

    /*
     * Whether the target stores it.  Two kinds of feature are not stored: columns whose values are
     * implied by nesting or by a parent's array, which can still be members of keys and references;
     * and references that only annotate other features (the ends of a relationship, or a second
     * foreign key on one column).
     */
    bool stored;
    bool many;
    bool optional; /* the lower bound is 0 */
    Recipe *value;

    /* Attributes and held references */
    Restriction *restriction;
    char *default_sql;
    char *collation; /* this and the next two as in FieldFacts; set only in imports */
    char identity;
    char generated;

    /* A key's features; or those of the owner that a link matches with `target_members`. */
    List *members;

    /* References and aggregates */
    UType *target;
    List *target_members;
    List *path; /* Step */
    bool held;
    UType *featured_by;        /* the relationship that describes the link */
    ConstraintOptions options; /* of the constraint that backs the link, if one does */
    char *constraint_name;     /* set only in a plan that imports */
    bool enforced;             /* the source has validated that constraint */
    bool keeps_id;             /* embedded instances carry their identity */

    /*
     * The order of the rows that `path` reaches, before that of their keys.  Each recipe reads the
     * rows of the step that is `order_steps` before the last one, so that a junction can order
     * them.
     */
    List *order;       /* Recipe */
    List *order_steps; /* int, for each recipe */
    List *descending;  /* int, for each recipe: the ORDER_ flags below */
    int limit;         /* the rows after so many are left out; 0 for no limit */

    /*
     * The link points from parent to child, its path has one step, and it is the only place that
     * stores the child's rows (aggregate) or which parent they belong to (reference).  The rows are
     * therefore counted as read here, and a row whose parent is missing is a row error.
     */
    bool owning;

    bool unindexed; /* a script has deleted the index of this key or array of references */
} UFeature;

#define ORDER_DESCENDING 1
#define ORDER_NULLS_FIRST 2

typedef enum UConstraintKind
{
    UCONSTRAINT_UNIQUE,
    UCONSTRAINT_INDEX,
    UCONSTRAINT_CHECK,

    /*
     * Unique among some rows, or in a looser equality than that of the values.  It is not a key:
     * nothing about the shape of the data follows from it.
     */
    UCONSTRAINT_RULE
} UConstraintKind;

/* What a target should keep of the source's other keys, indexes and checks. */
typedef struct UConstraint
{
    Element element;
    UType *owner;
    UConstraintKind kind;
    List *members;    /* UFeature, of the owner or of types nested in its row */
    List *descending; /* int, 0 or 1 for each member; NIL for none */
    bool nulls_not_distinct;
    char *expression; /* of a check, in SQL */
    IndexOptions options;

    /*
     * ADD INDEX made it.  Its members can be in any type that the owner embeds, and nothing proves
     * that they are unique.
     */
    bool scripted;
} UConstraint;

extern const struct ModelClass USchemaClass, UTypeClass, UFeatureClass, UConstraintClass;

/* Each of these appends the new element to its owner.  A new feature is `stored`. */
extern UType *add_type(USchema *schema, ElementKind kind, const char *name, Rows *rows);
extern UFeature *add_feature(UType *owner, ElementKind kind, const char *name);
extern UConstraint *add_constraint(UType *owner, UConstraintKind kind, const char *name);

static inline bool
is_unique_constraint(const UConstraint *constraint)
{
    return constraint->kind == UCONSTRAINT_UNIQUE || constraint->kind == UCONSTRAINT_RULE;
}

/* The type's key; NULL for an embedded type that has none. */
extern UFeature *type_key(const UType *type);

/* Whether it is one value of the owner's own row: an attribute, or a held reference. */
static inline bool
is_value_feature(const UFeature *feature)
{
    return feature->element.kind == ELEMENT_ATTRIBUTE ||
           (feature->element.kind == ELEMENT_REFERENCE && feature->held);
}

/* Whether it is an aggregate whose instances are stored as bare values. */
static inline bool
is_unwrapped(const UFeature *feature)
{
    return feature->element.kind == ELEMENT_AGGREGATE && feature->target->item != NULL;
}

/* The feature that gives the stored values: the item of such an aggregate, or else the feature. */
static inline const UFeature *
unwrapped(const UFeature *feature)
{
    return is_unwrapped(feature) ? feature->target->item : feature;
}

/* Whether the source declares the link with a constraint, such as a foreign key. */
static inline bool
has_constraint(const UFeature *link)
{
    return link->options.on_delete != 0;
}

/*
 * Whether a held reference takes its value from its target's row, and so is NULL if there is no
 * such row.
 */
extern bool is_read_from_target(const UFeature *reference);

/* The single value that identifies an instance: its key's value, its key's text, or a row id. */
extern Recipe *identity_recipe(const UType *type);

/* The value of a feature, or of each item of it; NULL for an aggregate of objects. */
extern Recipe *feature_recipe(const UFeature *feature);
extern DataType *feature_type(const UFeature *feature);

/* Recipe: the `value` of each of the features. */
extern List *value_recipes(const List *features);

/* Makes `reference` a declared join from its owner's `members` to the target's `target_members`. */
extern void join_reference(UFeature *reference, List *members, UType *target, List *target_members);

/*
 * Whether the type has a link without members.  The rows of such a link have no field that matches
 * one of the type's, so they can refer to it only through its key.
 */
extern bool has_link_without_members(const UType *type);

#endif
