/*
 * How the engine writes U-Schema instances to a target.  The rules for values, errors and memory
 * are those of a Reader.
 */
#ifndef USCHEMA_MODEL_WRITER_H
#define USCHEMA_MODEL_WRITER_H

#include "model/row_error.h"
#include "model/uschema.h"

/* Where a Writer puts one type or feature; each writer has its own struct for it. */
typedef struct Slot Slot;

typedef struct Writer Writer;
struct Writer
{
    /* For a T2 link with a scope.  `parent` is NULL for a root; `type` is invalid for no value. */
    Slot *(*bind)(Writer *writer, Slot *parent, const TraceRow *trace, Oid type);

    /* Around an instance of a root or of an aggregate.  discard() undoes it, at any point. */
    void (*begin)(Writer *writer, Slot *slot);
    bool (*end)(Writer *writer, Slot *slot, RowError *error);
    void (*discard)(Writer *writer, Slot *slot);

    /* Around the items of a feature with `many`. */
    void (*begin_list)(Writer *writer, Slot *slot);
    void (*end_list)(Writer *writer, Slot *slot);

    /*
     * Writes a value to each slot, and returns how many it wrote before a fault.  A missing
     * aggregate or reference is a NULL.
     */
    int (*put)(Writer *writer, Slot *const *slots, const Datum *values, const bool *nulls,
               int count, RowError *error);

    /* The task is over: writes out what is buffered. */
    void (*flush)(Writer *writer);

    int64 bytes; /* written so far */
};

#endif
