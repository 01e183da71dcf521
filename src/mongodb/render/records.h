/*
 * The document model as an application sees it: a record for each kind of document, with the BSON
 * values that its fields hold.  Each format of application code prints these.
 */
#ifndef USCHEMA_MONGODB_RENDER_RECORDS_H
#define USCHEMA_MONGODB_RENDER_RECORDS_H

#include "model/names.h"
#include "mongodb/model/document.h"

typedef enum FormKind
{
    FORM_BOOL,
    FORM_INT,
    FORM_LONG,
    FORM_DOUBLE,
    FORM_DECIMAL,
    FORM_DECIMAL_OR_TEXT, /* a string if Decimal128 cannot hold it */
    FORM_STRING,
    FORM_UUID,
    FORM_BYTES,
    FORM_DATE,
    FORM_OBJECT_ID,
    FORM_JSON,
    FORM_GEOJSON,
    FORM_STRING_MAP,
    FORM_OBJECT, /* a composite, whose fields the model does not list */
    FORM_RECORD,
    FORM_LIST,
    FORM_SQL_ARRAY /* any of its items may be null, or a further array */
} FormKind;

typedef struct Bound
{
    const char *number; /* NULL for none */
    bool excluded;
} Bound;

/* The form of a stored value. */
typedef struct Form
{
    FormKind kind;
    bool nullable;
    int min_length; /* of a list */
    int max_length; /* of a list, or in a string's characters; 0 for no limit */
    List *allowed;  /* char *: the values of a string or an int; NIL for any */
    Bound minimum;
    Bound maximum;
    struct Form *item;
    const struct Record *record;
    const struct Record *refers_to;
} Form;

typedef enum DefaultKind
{
    DEFAULT_NONE,
    DEFAULT_NULL,
    DEFAULT_LITERAL, /* a string, a number, "true" or "false", as the form says */
    DEFAULT_EMPTY_LIST,
    DEFAULT_EMPTY_OBJECT,
    DEFAULT_NOW, /* in a string, it ends with default_literal: "Z" or nothing */
    DEFAULT_NEW_OBJECT_ID
} DefaultKind;

typedef struct RecordField
{
    const char *name;
    Form *form;
    bool may_be_absent; /* such a field has no default, which would change a document on loading */
    DefaultKind default_kind;
    const char *default_literal;
    const char *remark; /* a sentence for a comment; or NULL */
} RecordField;

typedef struct Record
{
    const char *name;       /* an identifier */
    const char *collection; /* NULL for an embedded document */
    List *fields;           /* RecordField */
} Record;

/*
 * Record: each after those that it embeds.  Their names are claimed from `names`.  A record that a
 * form only refers to is not listed if the plan is narrowed to other collections.
 */
extern List *plan_records(const MigrationPlan *plan, NameSet *names);

/* Takes the field's default from the source's, if that has an exact equivalent. */
extern void translate_default(RecordField *field, const DataType *type, const UFeature *feature);

static inline bool
is_number_form(const Form *form)
{
    return form->kind >= FORM_INT && form->kind <= FORM_DECIMAL_OR_TEXT;
}

static inline bool
is_decimal_form(const Form *form)
{
    return form->kind == FORM_DECIMAL || form->kind == FORM_DECIMAL_OR_TEXT;
}

static inline bool
is_whole_number(const char *number)
{
    return number[strspn(number, "-0123456789")] == '\0';
}

#endif
