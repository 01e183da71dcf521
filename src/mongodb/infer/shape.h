/*
 * Shapes: the union of all that a validator allows, and that documents hold, at one path.
 */
#ifndef USCHEMA_MONGODB_INFER_SHAPE_H
#define USCHEMA_MONGODB_INFER_SHAPE_H

#include "mongodb/decode/bson_walk.h"
#include "mongodb/model/document.h"

/* A set of forms has a bit for each BSON type, and these for values that need a type apart. */
#define FORM(type) ((uint32) 1 << (type))
#define FORM_UUID FORM(20)
#define FORM_WIDE_INTEGER FORM(21) /* that a double would round */
#define FORM_ODD FORM(22)          /* that only JSON can hold */
#define FORMS_INTEGER (FORM(BSON_TYPE_INT32) | FORM(BSON_TYPE_INT64) | FORM_WIDE_INTEGER)
#define FORMS_NUMBER (FORMS_INTEGER | FORM(BSON_TYPE_DOUBLE) | FORM(BSON_TYPE_DECIMAL128))

/* The most fields that get a column of their own in one table. */
#define MAX_TABLE_FIELDS 500

typedef struct Shape
{
    const char *name; /* in UTF-8; an array's items have the array's */
    struct Shape *parent;
    int depth; /* 0 for a collection */
    List *fields;
    struct Shape *item;
    bool opaque;         /* an object whose fields are not told apart */
    bool is_time_series; /* a collection whose _ids may repeat, or be missing */

    /* From the validator. */
    bool declared;
    bool required;
    uint32 allowed;
    int max_length;
    Restriction *restriction;
    char *description;
    bool migrated;  /* it, or what it lies in, has a description that this extension wrote */
    bool is_column; /* which says that it is one value, whatever its structure */

    /* From the documents. */
    uint32 seen;
    int64 values;
    int64 objects;
    int longest;     /* string, in characters; measured only against a max_length */
    bool overflowed; /* it has more fields than are listed */
    struct Candidate *candidate;

    Property *property; /* what it became */
} Shape;

/* The survey of one database. */
typedef struct Survey
{
    struct ReferenceSearch *references; /* NULL where there are no documents */
    int shapes;                         /* in the collection at hand */
    bool sampled;                       /* not all of its documents were read */
} Survey;

extern Shape *new_shape(Shape *parent, const char *name);
extern Shape *item_shape(Shape *array);

static inline bool
is_item(const Shape *shape)
{
    return shape->parent != NULL && shape->parent->item == shape;
}

static inline bool
is_id(const Shape *shape)
{
    return shape->depth == 1 && strcmp(shape->name, "_id") == 0;
}

/* A collection's _id has its shape before the description is read, and so lacks `migrated`. */
static inline bool
has_migrated_type(const Shape *shape)
{
    return shape->migrated || (is_id(shape) && shape->parent->migrated);
}

/* A validator's fields come before any that documents add. */
static inline bool
has_declared_fields(const Shape *shape)
{
    return shape->fields != NIL && ((Shape *) linitial(shape->fields))->declared;
}

/* Adds what the $jsonSchema in the options of a collection says. */
extern void declare_condition(Shape *collection, const BsonValue *condition);

/* Of a collection, from its options alone. */
extern Shape *declared_shape(const StoredCollection *stored);

extern void observe(Survey *survey, Shape *shape, const BsonValue *value);

/* Adds a property for each field of the shape to a Collection or to an embedded Property. */
extern void add_properties(const Survey *survey, Shape *shape, Element *parent);

/* The search for references, which references.c explains. */
typedef struct ReferenceSearch ReferenceSearch;

extern ReferenceSearch *begin_reference_search(void);

/* For every collection that may be referred to, before any value is offered: one of its _ids. */
extern void expect_ids(ReferenceSearch *search, const Shape *collection, const BsonValue *id);

/* Every scalar that is observed. */
extern void offer_value(ReferenceSearch *search, Shape *shape, const BsonValue *value);

/* Once the shapes have their properties: makes references of them.  `sampled` lists collections. */
extern void end_reference_search(ReferenceSearch *search, const List *sampled);

#endif
