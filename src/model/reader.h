/*
 * How the engine reads U-Schema instances from a source.
 *
 * A Reader is bound once for each task, and then driven instance by instance.  Values travel as
 * Datums.  Anything that goes wrong, other than a RowError, is an ERROR.  A Reader allocates in the
 * memory context that is current when it is bound.  While instances flow, the current context is
 * one that the engine resets between them, at any depth: keep nothing there past the call, except
 * the text of a RowError.
 */
#ifndef USCHEMA_MODEL_READER_H
#define USCHEMA_MODEL_READER_H

#include "lib/stringinfo.h"

#include "model/row_error.h"
#include "model/uschema.h"

/* The order of root instances.  Those without a key have none. */
typedef enum ReadOrder
{
    READ_ANY_ORDER, /* whichever is cheapest */
    READ_KEY_ORDER,
    READ_FIRST_ROWS /* key order, for a task that stops early */
} ReadOrder;

/* The instances of a root type, or those that a feature reaches from another cursor's instance. */
typedef struct Cursor Cursor;
struct Cursor
{
    /* Adds a value to `values`, and returns its type. */
    Oid (*bind)(Cursor *cursor, const Recipe *recipe);

    /*
     * Moves to the next instance.  A nested cursor ends with each instance of its parent, and
     * starts again with the next; the engine always reads it to that end.  `values` hold until
     * the next call.  An instance that cannot be read sets `error`, which the engine clears.
     */
    bool (*next)(Cursor *cursor);

    /* Appends a few bytes from which key_text() can name this instance later: "(id)=(7)". */
    void (*mark)(Cursor *cursor, StringInfo marks);
    char *(*key_text)(Cursor *cursor, const char *mark);

    const char *source; /* the table or collection, for messages and rejects */
    Datum *values;
    bool *nulls;
    RowError error;
};

/*
 * Hears of a row that an owning feature should have reached, and did not.  The fault is `whole`
 * unless the row is stored elsewhere, and has lost only its tie to the parent.
 */
typedef void (*OrphanHandler)(void *context, const char *source, const char *key,
                              const RowError *error);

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
    Cursor *(*follow)(Cursor *parent, const UFeature *feature, bool finds_orphans);

    /* Optional; all is bound.  Raises an error for a recipe that the source cannot follow. */
    void (*prepare)(Cursor *root);
    void (*start)(Cursor *root, OrphanHandler on_orphan, void *context);

    /* Reports the remaining strays if the root was read to its end, and frees the cursors. */
    void (*close)(Cursor *root);
};

#endif
