/*
 * Finds the differences between a stored collection and the documents that a plan produces from its
 * source, using bounded memory.  Both verification and repair are built on this.
 */
#ifndef USCHEMA_MONGODB_COMPARE_COMPARE_H
#define USCHEMA_MONGODB_COMPARE_COMPARE_H

#include "engine/engine.h"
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
    Digest id;         /* under the comparison's key */
    bool is_duplicate; /* it is missing because another expected document has its _id */

    /* Identifies the document: {_id: value}, or its first fields if it has no meaningful _id. */
    const char *label;
} Difference;

typedef struct Comparison Comparison;
struct Comparison
{
    /*
     * The expected documents are those that `task` produces.  Each side is read once if both have
     * the same bytes, and otherwise twice.  Only the first reading calls the task's handlers.
     */
    const MigrationPlan *plan;
    const Task *task;
    Reader *reader;

    /* The stored documents are those of this collection. */
    DocumentDatabase *database;
    const char *stored_name;

    bool ignores_ids; /* documents are matched by content, so none is DIFFERENCE_CHANGED */
    MemoryContext changes_context; /* where to allocate `changes`; NULL if they are not wanted */

    /* Called only after all reading is over. */
    void (*on_difference)(Comparison *comparison, const Difference *difference);

    /* Set by compare_documents(). */
    Digest key;
    Tally tally;   /* of the first reading */
    List *changes; /* ValueChange: of the first reading */
    int64 expected;
    int64 found;
    int64 differences[DIFFERENCE_KINDS];
};

extern void compare_documents(Comparison *comparison);

/* Writes all expected documents to a sink, without calling the task's handlers. */
extern void read_expected_again(const Comparison *comparison, DocumentSink *sink);

/* Target.compare, for a server or a folder. */
extern List *verify_collections(Target *target, Reader *reader);

#endif
