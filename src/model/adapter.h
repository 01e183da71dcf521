/*
 * What the engine asks of a database: a Reader of U-Schema instances, and a Writer of them.
 *
 * Both are bound once for each task, and then driven instance by instance.  Values travel as
 * Datums.  A value or row that cannot be stored is a Fault, which the engine turns into an error
 * or a reject; anything else that goes wrong is an ERROR.  Adapters allocate in the memory context
 * that is current when they are bound.  While instances flow, the current context is one that the
 * engine resets between them, at any depth: keep nothing there past the call, but a Fault's text.
 */
#ifndef USCHEMA_MODEL_ADAPTER_H
#define USCHEMA_MODEL_ADAPTER_H

#include "lib/stringinfo.h"

#include "model/uschema.h"

typedef struct Fault
{
    int sqlstate;        /* 0 for no fault */
    const char *column;  /* in the source; where NULL, the engine names the feature at hand */
    const char *problem; /* a lower-case phrase: "the text is not valid UTF-8" */
    const char *remedy;  /* sentences, as for errhint */
    bool whole;          /* it condemns the root instance, not just the embedded one at hand */
} Fault;

/* The instances of a root type, or those that a feature reaches from another cursor's instance. */
typedef struct Cursor Cursor;
struct Cursor
{
    /* Adds a value to `values`, and returns its type. */
    Oid (*bind)(Cursor *cursor, const Recipe *recipe);

    /*
     * Moves to the next instance.  A nested cursor ends with each instance of its parent, and
     * starts again with the next; the engine always reads it to that end.  `values` hold until
     * the next call.  An instance that cannot be read sets `fault`, which the engine clears.
     */
    bool (*next)(Cursor *cursor);

    /* Appends a few bytes from which key_text() can name this instance later: "(id)=(7)". */
    void (*mark)(Cursor *cursor, StringInfo marks);
    char *(*key_text)(Cursor *cursor, const char *mark);

    const char *source; /* the table or collection, for messages and rejects */
    Datum *values;
    bool *nulls;
    Fault fault;
};

/*
 * Hears of a row that an owning feature should have reached, and did not.  The fault is `whole`
 * unless the row is stored elsewhere, and has lost only its tie to the parent.
 */
typedef void (*StrayHandler)(void *context, const char *source, const char *key,
                             const Fault *fault);

typedef struct Reader Reader;
struct Reader
{
    /*
     * Cuts a root type's instances into about `parts` ranges that cover them all.  Each is a string
     * that open() understands in any process under the same snapshot; "" is the whole.
     */
    List *(*split)(Reader *reader, const UType *type, int parts);

    /* About how many source rows the type has, less those it embeds. */
    int64 (*estimate)(Reader *reader, const UType *type);

    Cursor *(*open)(Reader *reader, const UType *type, const char *range);

    /* Follows the path of an aggregate, or of a reference that is not held. */
    Cursor *(*follow)(Cursor *parent, const UFeature *feature, bool finds_strays);

    /* Optional; all is bound.  Raises an error for a recipe that the source cannot follow. */
    void (*prepare)(Cursor *root);
    void (*start)(Cursor *root, StrayHandler on_stray, void *context);

    /* Reports the remaining strays if the root was read to its end, and frees the cursors. */
    void (*close)(Cursor *root);
};

/* Where a Writer puts one type or feature; each writer has its own struct for it. */
typedef struct Slot Slot;

typedef struct Writer Writer;
struct Writer
{
    /* For a T2 link with a scope.  `parent` is NULL for a root; `type` is invalid for no value. */
    Slot *(*bind)(Writer *writer, Slot *parent, const TraceLink *link, Oid type);

    /* Around an instance of a root or of an aggregate.  discard() undoes it, at any point. */
    void (*begin)(Writer *writer, Slot *slot);
    bool (*end)(Writer *writer, Slot *slot, Fault *fault);
    void (*discard)(Writer *writer, Slot *slot);

    /* Around the items of a feature with `many`. */
    void (*begin_list)(Writer *writer, Slot *slot);
    void (*end_list)(Writer *writer, Slot *slot);

    /*
     * Writes a value to each slot, and returns how many it wrote before a fault.  A missing
     * aggregate or reference is a NULL.
     */
    int (*put)(Writer *writer, Slot *const *slots, const Datum *values, const bool *nulls,
               int count, Fault *fault);

    /* The task is over: writes out what is buffered. */
    void (*flush)(Writer *writer);

    int64 bytes; /* written so far */
};

#endif
