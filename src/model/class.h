/*
 * A class describes one struct of a plan: the table that stores it, and the column of each member.
 *
 * One description drives both saving and loading.  To store a new member, add its line to its
 * class, and its column to sql/install/ and sql/upgrade/.  The member is NULL, false or 0 in the
 * plans that were stored before it existed.
 */
#ifndef USCHEMA_MODEL_CLASS_H
#define USCHEMA_MODEL_CLASS_H

#include "model/element.h"

/* NULL pointers, empty lists and a zero char are stored as NULL. */
typedef enum StoredKind
{
    STORED_TEXT,
    STORED_BOOL,
    STORED_INT,
    STORED_INT64,
    STORED_CHAR,
    STORED_ENUM,
    STORED_TEXTS,
    STORED_INTS,
    STORED_OBJECT, /* a pointer, stored as its object's id */
    STORED_OBJECTS,
    STORED_COMPUTED /* text for users who read the table; not loaded */
} StoredKind;

typedef struct StoredField
{
    const char *column;
    StoredKind kind;
    size_t offset;
    const struct ModelClass *target; /* of objects; NULL for elements, which have `class` */
    const char *const *labels;       /* of an enum: by value, NULL for those that cannot occur */
    int label_count;
    const char *(*compute)(const void *object);
} StoredField;

typedef struct ModelClass
{
    const char *table;
    size_t size;
    const StoredField *fields;
    int field_count;
    bool is_element;
    ElementKind element_kind;      /* unless a field stores it */
    const struct DataModel *model; /* NULL for the elements of U-Schema */
} ModelClass;

extern const ModelClass TraceRowClass, DataTypeClass, RestrictionClass, RecipeClass, RowsClass,
    StepClass, PredicateTermClass, LineageRowClass, SequenceClass;

/*
 * The classes that all data models share, ending with NULL.  LineageRowClass is not among them,
 * because lineage is saved but never loaded.
 */
extern const ModelClass *const shared_classes[];

#endif
