/*
 * Sequences, in a form that all data models share.
 *
 * U-Schema has no element for a sequence, so a sequence goes from the source's model to the
 * target's without passing through U-Schema.  A model that has sequences of its own lists them
 * through schema_sequences().  A source that only records them as metadata reports them through
 * DataModel.declared_sequences.
 */
#ifndef USCHEMA_MODEL_SEQUENCE_H
#define USCHEMA_MODEL_SEQUENCE_H

#include "model/element.h"

/* Marks a serial column.  It is a third value for fields that hold a pg_attribute.attidentity. */
#define IDENTITY_SERIAL 's'

typedef struct Sequence
{
    char *name;
    char *source_schema; /* of the original, which defaults refer to by name */
    char *source_name;
    char *type; /* smallint, integer or bigint */
    int64 start;
    int64 increment;
    int64 minimum;
    int64 maximum;
    int64 cache;
    bool cycle;
    bool has_current_value; /* whether last_value and is_called are known */
    int64 last_value;
    bool is_called; /* if false, last_value is what nextval returns next */
    List *columns;  /* Element: the fields that use it */
    Element *owner; /* the field with which it is dropped; or NULL */
} Sequence;

/*
 * One mention of a sequence in a source's metadata.  It is untrusted, so its options need not be
 * valid, and several declarations may name the same sequence.
 */
typedef struct SequenceDeclaration
{
    Sequence sequence; /* without `columns` and `owner` */
    bool has_users;    /* it names columns that use the sequence, which a script may have deleted */
    bool has_owner;    /* likewise, an owner */
} SequenceDeclaration;

/* What a source declares about the sequences of one feature. */
typedef struct FeatureSequences
{
    List *used;         /* SequenceDeclaration */
    List *owned;        /* SequenceDeclaration */
    char cast_identity; /* of its field, if the feature casts that to another integer type */
} FeatureSequences;

/* Whether a default is a single call of nextval, as that of a serial column is. */
static inline bool
is_serial_default(const char *default_sql)
{
    static const char start[] = "nextval('";
    static const char end[] = "'::regclass)";
    const char *rest = strstr(default_sql, end);

    return strncmp(default_sql, start, strlen(start)) == 0 && rest != NULL &&
           strcmp(rest, end) == 0;
}

static inline bool
is_in_sequence_range(const Sequence *sequence, int64 value)
{
    return value >= sequence->minimum && value <= sequence->maximum;
}

/* The sequence's name in the source, qualified and quoted. */
extern const char *sequence_source(const Sequence *sequence);

extern bool have_same_source(const Sequence *first, const Sequence *second);

/* The options in the syntax of CREATE SEQUENCE. */
extern char *sequence_options_sql(const Sequence *sequence);

/* Takes the current value of `other`, if that is known, within the range, and further ahead. */
extern void advance_sequence(Sequence *sequence, const Sequence *other);

#endif
