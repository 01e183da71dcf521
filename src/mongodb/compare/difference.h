/*
 * Finds how the documents stored in a collection differ from those expected, in bounded memory.
 */
#ifndef USCHEMA_MONGODB_COMPARE_DIFFERENCE_H
#define USCHEMA_MONGODB_COMPARE_DIFFERENCE_H

#include "mongodb/compare/digest.h"
#include "mongodb/document_stream.h"
#include "mongodb/sink.h"

typedef enum DifferenceKind
{
    DIFFERENCE_MISSING,
    DIFFERENCE_EXTRA,
    DIFFERENCE_CHANGED,
    DIFFERENCE_KINDS
} DifferenceKind;

typedef struct Difference
{
    DifferenceKind kind;
    Digest id;    /* under the comparison's key */
    bool is_twin; /* it is missing because another expected document has its _id */

    /* A BSON document of the _id alone; or, where one without an _id is missing, its first fields.
     */
    const char *label;
} Difference;

typedef struct Comparison Comparison;
struct Comparison
{
    const char *collection; /* for messages */
    bool ignores_ids;       /* documents are alike or not, and so never CHANGED */

    /* Each is called once if both sides have the same bytes, and otherwise twice. */
    void (*write_expected)(Comparison *comparison, DocumentSink *sink);
    DocumentStream *(*open_stored)(Comparison *comparison);

    /* Called only after all reading is over. */
    void (*on_difference)(Comparison *comparison, const Difference *difference);

    /* Set by compare_documents(). */
    Digest key;
    int64 expected;
    int64 found;
    int64 differences[DIFFERENCE_KINDS];
};

extern void compare_documents(Comparison *comparison);

#endif
