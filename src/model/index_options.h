/*
 * What an index has beyond its fields: the rows that it covers, and how it compares text.  Like the
 * options of a foreign key, these are copied from the source's model through U-Schema to the
 * target's.
 */
#ifndef USCHEMA_MODEL_INDEX_OPTIONS_H
#define USCHEMA_MODEL_INDEX_OPTIONS_H

#include "model/element.h"

/* Any test but TEST_NULL fails for a NULL, as in SQL. */
typedef enum TermTest
{
    TEST_NULL,
    TEST_NOT_NULL,
    TEST_IN,
    TEST_NOT_EQUAL,
    TEST_LESS,
    TEST_AT_MOST,
    TEST_GREATER,
    TEST_AT_LEAST
} TermTest;

/*
 * One test of one field.  A predicate is a List of terms, ordered by `alternative`.  It holds if
 * all the terms of any one alternative do.  Terms are immutable, and all models share them.
 */
typedef struct PredicateTerm
{
    int alternative;
    int field; /* a position in IndexOptions.tested */
    TermTest test;
    List *values; /* char *, in the type's text form; several only for TEST_IN */
} PredicateTerm;

/* Why an index treats different texts in one of its fields as equal. */
typedef enum Folding
{
    FOLD_NONE,
    FOLD_LOWER,
    FOLD_UPPER,
    FOLD_OWN /* the field's type or collation does, in every comparison */
} Folding;

typedef struct IndexOptions
{
    List *predicate; /* PredicateTerm; NIL for all rows */
    List *tested;    /* the columns, features or properties that the predicate tests */
    List *folding;   /* int, a Folding for each field of the index; NIL without `collation` */
    char *collation; /* how the folded fields are compared, as an ICU locale; NULL if none is */
    bool spatial;
} IndexOptions;

/* Ignores letter case, but not accents. */
#define CASELESS_COLLATION "en-u-ks-level2"

/* The settings of an ICU collation that decide which texts are equal. */
typedef struct TextEquality
{
    char *language; /* "en" for the root collation */
    int strength;   /* 1 to 5 */
    bool case_level;
    bool numeric;
    bool ignores_punctuation;
    bool normalizes;
} TextEquality;

/* Reads an ICU locale in either of its syntaxes.  Returns false if it has any other setting. */
extern bool parse_text_equality(const char *locale, TextEquality *equality);

/* The locale in a form that is the same for equal settings. */
extern char *text_equality_locale(const TextEquality *equality);

extern Folding folding_at(const IndexOptions *options, int position);

/* Whether any field is folded in this way. */
extern bool has_folding(const IndexOptions *options, Folding folding);

/*
 * Whether a unique index with these options stands for no index of its own in the source, but for
 * the way in which a key compares its text.
 */
extern bool is_equality_of_key(const IndexOptions *options);

/* List of List of PredicateTerm: the alternatives. */
extern List *predicate_alternatives(const List *predicate);

/* How a language writes the parts of an index. */
typedef struct IndexSyntax
{
    const char *(*field)(const Element *field, const void *context);
    const char *(*value)(const char *text);
    const void *context;
    bool capitals; /* for keywords */
} IndexSyntax;

/* "lower(email), joined DESC" */
extern char *index_fields_text(const List *fields, const List *descending,
                               const IndexOptions *options, const IndexSyntax *syntax);

/* "deleted_at IS NULL AND state IN ('a', 'b') OR n > '1'" */
extern char *predicate_text(const IndexOptions *options, const IndexSyntax *syntax);

/* The SQL operator or words of a test, in lower case. */
extern const char *term_test_words(TermTest test);

#endif
