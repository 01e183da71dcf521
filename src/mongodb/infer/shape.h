/*
 * A shape is the union of everything that the validator allows, and that the documents hold, at one
 * path of a collection.  Shapes form a tree, from which inference derives the document model.
 */
#ifndef USCHEMA_MONGODB_INFER_SHAPE_H
#define USCHEMA_MONGODB_INFER_SHAPE_H

#include "mongodb/decode/bson_walk.h"
#include "mongodb/model/document.h"

/*
 * A form is a BSON type, or one of the three kinds of value below that need a different SQL type
 * from others of their BSON type.  A set of forms is a bit mask.
 */
#define FORM(type) ((uint32) 1 << (type))
#define FORM_UUID FORM(20)
#define FORM_WIDE_INTEGER FORM(21) /* an integer that a double would round */
#define FORM_JSON_ONLY FORM(22)    /* a value that only JSON can hold */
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
    bool opaque;         /* an object whose fields get no shapes of their own */
    bool is_time_series; /* a collection whose _ids may repeat, or be missing */

    /* From the validator. */
    bool declared;
    bool required;
    uint32 allowed;
    int max_length;
    Restriction *restriction;
    char *description;
    bool migrated;           /* it or an ancestor has a description that this extension wrote */
    bool is_column;          /* it is described as one column, whatever its structure */
    struct RepeatedKey *key; /* of a sub-document, while its _id has only repeated that key */

    /* From the documents. */
    uint32 seen;
    int64 values;
    int64 objects;
    int longest;     /* longest string, in characters; measured only with a max_length */
    bool overflowed; /* it has more fields than are listed */
    struct Candidate *candidate;

    Property *property; /* what it became */
} Shape;

/* The state of observing the documents of one collection. */
typedef struct Survey
{
    struct ReferenceSearch *references; /* NULL where there are no documents */
    int shapes;                         /* how many the current collection has */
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

/* The shape of _id is made before the collection's description is read, so it lacks `migrated`. */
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

/* Adds the $jsonSchemas of a validator, or of a condition inside one, to the collection's shape. */
extern void declare_condition(Shape *collection, const BsonValue *condition);

/* Applies what the descriptions say of the _ids of a collection and of its sub-documents. */
extern void declare_ids(Shape *shape);

/* For a shape with a `key`.  Makes its _id a field like any other if it differs from that key. */
extern void observe_embedded_id(Shape *shape, const BsonValue *object);

/* The shape of a collection, from its options alone. */
extern Shape *declared_shape(const StoredCollection *stored);

extern void observe(Survey *survey, Shape *shape, const BsonValue *value);

/* Adds a property for each field of the shape to a Collection or to an embedded Property. */
extern void add_properties(const Survey *survey, Shape *shape, Element *parent);

/* The search for references, which references.c explains. */
typedef struct ReferenceSearch ReferenceSearch;

extern ReferenceSearch *begin_reference_search(void);

/*
 * Registers a collection that may be referred to, with one of its _ids.  Call it for all such
 * collections before offer_value().
 */
extern void expect_ids(ReferenceSearch *search, const Shape *collection, const BsonValue *id);

/* Call it for every scalar value that is observed. */
extern void offer_value(ReferenceSearch *search, Shape *shape, const BsonValue *value);

/*
 * Turns properties into references.  Call it once all shapes have their properties.  `sampled`
 * lists the Shapes of the collections that were not read in full.
 */
extern void end_reference_search(ReferenceSearch *search, const List *sampled);

#endif
