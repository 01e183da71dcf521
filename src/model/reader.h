/*
 * The interface through which the engine reads U-Schema instances from a source.
 *
 * For each task, the engine first opens cursors and binds recipes to them, and then fetches one
 * instance after another.  Values travel as Datums.  A row that cannot be read is a RowError, and
 * any other problem is an ERROR.
 *
 * A Reader allocates its state in the memory context that is current while it is being bound.
 * While instances are fetched, the current context is one that the engine resets before each
 * instance, whether it is a root or an embedded one.  Keep nothing there after a call returns,
 * except the text of a RowError.
 */
#ifndef USCHEMA_MODEL_READER_H
#define USCHEMA_MODEL_READER_H

#include "lib/stringinfo.h"

#include "model/row_error.h"
#include "model/uschema.h"

/* The order of root instances.  Instances without a key come in no particular order. */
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
    /* Adds a value to `values`, computed by the recipe, and returns its type. */
    Oid (*bind)(Cursor *cursor, const Recipe *recipe);

    /*
     * Moves to the next instance.  A nested cursor returns false at the end of each instance of its
     * parent, and starts again for the parent's next one; the engine always reads it to that end.
     * `values` are valid until the next call.  For an instance that cannot be read, this sets
     * `error`, which the engine clears.
     */
    bool (*next)(Cursor *cursor);

    /*
     * Appends the current instance's mark: a few bytes that identify it, and are cheap to save.
     * key_text() formats a mark for messages, as in "(id)=(7)", even after the cursor has moved on.
     */
    void (*mark)(Cursor *cursor, StringInfo marks);
    char *(*key_text)(Cursor *cursor, const char *mark);

    const char *source; /* the container's name, for messages and rejects */
    Datum *values;
    bool *nulls;
    RowError error;

    /* A filter or a limit leaves the current instance out.  It then has no values. */
    bool filtered;
};

/* The key of the current instance, for messages. */
static inline char *
current_key(Cursor *cursor)
{
    StringInfoData mark;

    initStringInfo(&mark);
    cursor->mark(cursor, &mark);
    return cursor->key_text(cursor, mark.data);
}

/*
 * Called for an orphan: a row that an owning feature should have reached, but did not.
 * `error->whole` is set if the row itself is lost, and is false if the row is stored elsewhere and
 * only the parent's reference to it is lost.  `error->sqlstate` is 0 if a filter leaves the row out
 * anyway.
 */
typedef void (*OrphanHandler)(void *context, const char *source, const char *key,
                              const RowError *error);

typedef struct Reader Reader;
struct Reader
{
    /*
     * Splits a root type's instances into about `parts` ranges that cover them all.  Each is a
     * string that open() accepts in any process under the same snapshot; "" means all instances.
     */
    List *(*split)(Reader *reader, const UType *type, int parts);

    /* About how many source rows the type has, not counting those that it embeds. */
    int64 (*estimate)(Reader *reader, const UType *type);

    Cursor *(*open)(Reader *reader, const UType *type, const char *range);

    /* Follows the path of an aggregate, or of a reference that is not held. */
    Cursor *(*follow)(Cursor *parent, const UFeature *feature, bool finds_orphans);

    /*
     * prepare is optional.  It is called once everything is bound, and raises an error for a recipe
     * that the source cannot compute.  start is called before the first instance is fetched.
     */
    void (*prepare)(Cursor *root);
    void (*start)(Cursor *root, OrphanHandler on_orphan, void *context);

    /* Reports the remaining orphans if the root was read to its end, and frees the cursors. */
    void (*close)(Cursor *root);
};

#endif
