/*
 * The document metamodel: collections with their properties and indexes.  As a source it is
 * inferred from a database, and as a target it is mapped from U-Schema.
 */
#ifndef USCHEMA_MONGODB_MODEL_DOCUMENT_H
#define USCHEMA_MONGODB_MODEL_DOCUMENT_H

#include "model/plan.h"

typedef struct DocumentSchema
{
    Element element;
    List *collections;
} DocumentSchema;

typedef struct Collection
{
    Element element;
    List *properties; /* _id first */
    List *indexes;
    char *description;      /* for the validator: what MongoDB cannot enforce */
    char *sequence_clauses; /* appended to it; not stored, as current values change */
} Collection;

typedef enum PropertyKind
{
    PROPERTY_ID,
    PROPERTY_FIELD,
    PROPERTY_REFERENCE,
    PROPERTY_EMBEDDED
} PropertyKind;

typedef struct Property
{
    Element element;
    Element *parent; /* a Collection or an embedded Property */
    PropertyKind kind;
    bool many;      /* an array, never null; the other members describe its items */
    bool optional;  /* may be null or absent; with `many`, may be empty */
    DataType *type; /* NULL when embedded */
    Restriction *restriction;
    Collection *target; /* of a reference; NULL if the rows it refers to are embedded */
    List *properties;   /* when embedded */
    char *description;

    /* What inference saw in the documents. */
    bool exclusive; /* an array of references in which no target appears twice, in any document */
    bool dangling;  /* a reference with values that its target lacks */
    bool catch_all; /* collects all fields that have no Property into one object */
} Property;

typedef struct CollectionIndex
{
    Element element;
    Collection *collection;
    List *properties; /* at any depth */
    List *descending; /* int, 0 or 1 for each property */
    bool unique;
    bool partial;         /* leaves out the documents where an optional property is null */
    bool dense;           /* inferred, and not sparse; version 0.1.0 took every index for sparse */
    IndexOptions options; /* with `spatial`, its GeoJSON fields are 2dsphere */
} CollectionIndex;

extern const DataModel document_model;
extern const ModelClass DocumentSchemaClass, CollectionClass, PropertyClass, CollectionIndexClass;

static inline DocumentSchema *
document_schema(const MigrationPlan *plan)
{
    return downcast(DocumentSchema, plan_schema(plan, &document_model));
}

/* Appends to the properties of a Collection or of an embedded Property. */
extern Property *add_property(Element *parent, PropertyKind kind, const char *name);

/* Whether the property's value, or for an array each of its items, may be null. */
extern bool may_hold_null(const Property *property);

/* The description, followed by the sequence_clauses. */
static inline const char *
collection_description(const Collection *collection)
{
    if (collection->sequence_clauses == NULL)
        return collection->description;
    return psprintf("%s%s", collection->description, collection->sequence_clauses);
}

static inline Collection *
property_collection(const Property *property)
{
    return downcast(Collection, container_of(&property->element));
}

/* NULL for a property at the top level of its collection. */
static inline Property *
parent_property(const Property *property)
{
    return property->parent->kind == ELEMENT_FIELD ? downcast(Property, property->parent) : NULL;
}

/* The property itself or the innermost one around it that is `many`; or NULL. */
static inline const Property *
enclosing_array(const Property *property)
{
    while (property != NULL && !property->many)
        property = parent_property(property);
    return property;
}

/* Ends the name of an index with a collation, if the rule's own name goes to one without. */
#define COLLATED_SUFFIX "_ci"

/* Whether an index of this name is one of those that a migration makes for the rule. */
extern bool is_index_of_rule(const char *name, const Element *rule);

/* Whether ADD INDEX asked for it. */
extern bool is_scripted_index(const CollectionIndex *index);

/*
 * Whether a job goes on if the documents do not fit the index: it is spatial, or only a unique rule
 * asks for it.  A key or a script's UNIQUE stops the job instead.
 */
extern bool is_dispensable_index(const CollectionIndex *index);

/* What a dispensable index becomes then: a list of one that is not unique, or NIL. */
extern List *fallback_indexes(const CollectionIndex *index);

/* The names that a feature and a type get in MongoDB, unless they are taken. */
extern char *stored_field_name(const char *name, bool camel);
extern char *stored_collection_name(const char *name);

#endif
