/*
 * How each struct of model/ lies in its table.  One description drives both saving and loading: to
 * store a new field, add its line in classes.c, and its column in sql/install/ and sql/upgrade/.
 * In the plans that were stored before, it is NULL, false or 0.
 */
#ifndef USCHEMA_MODEL_CLASSES_H
#define USCHEMA_MODEL_CLASSES_H

#include "model/element.h"

typedef enum ClassId
{
    CLASS_RELATIONAL_SCHEMA,
    CLASS_TABLE,
    CLASS_COLUMN,
    CLASS_TABLE_KEY,
    CLASS_FOREIGN_KEY,
    CLASS_TABLE_CHECK,
    CLASS_TABLE_INDEX,
    CLASS_USCHEMA,
    CLASS_TYPE,
    CLASS_FEATURE,
    CLASS_CONSTRAINT,
    CLASS_DOCUMENT_SCHEMA,
    CLASS_COLLECTION,
    CLASS_PROPERTY,
    CLASS_COLLECTION_INDEX,
    CLASS_TRACE,
    CLASS_DATA_TYPE,
    CLASS_RESTRICTION,
    CLASS_RECIPE,
    CLASS_ROWS,
    CLASS_STEP,
    CLASS_LINEAGE,
    CLASS_SEQUENCE,
    CLASS_COUNT,
    CLASS_ELEMENT /* what a field points at, when the element's kind tells its class */
} ClassId;

/* NULL pointers, empty lists and a zero char are stored as NULL. */
typedef enum FieldKind
{
    FIELD_TEXT,
    FIELD_BOOL,
    FIELD_INT,
    FIELD_INT64,
    FIELD_CHAR,
    FIELD_ENUM,
    FIELD_TEXTS,
    FIELD_INTS,
    FIELD_OBJECT, /* a pointer, stored as its object's id */
    FIELD_OBJECTS,
    FIELD_COMPUTED /* text for those who read the table; not loaded */
} FieldKind;

typedef struct Field
{
    const char *column;
    FieldKind kind;
    size_t offset;
    ClassId target;            /* FIELD_OBJECT and FIELD_OBJECTS */
    const char *const *labels; /* FIELD_ENUM: by value, with NULL for those that cannot occur */
    int label_count;
    const char *(*compute)(const void *object);
} Field;

typedef struct StoredClass
{
    const char *table;
    size_t size;
    const Field *fields;
    int field_count;
    bool is_element;
    ElementKind element_kind; /* unless a field holds it */
    bool derived;             /* from the models: saved for those who read it, and never loaded */
} StoredClass;

extern const StoredClass stored_classes[CLASS_COUNT];

extern ClassId element_class(const Element *element);

#endif
