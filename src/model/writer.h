/*
 * The interface through which the engine writes U-Schema instances to a target.  The rules for
 * values, errors and memory are the same as in reader.h.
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
    /*
     * Makes the Slot for a trace row of T2 that has a scope.  `parent` is NULL for a root.  `type`
     * is that of the values, or InvalidOid for a root or an aggregate.
     */
    Slot *(*bind)(Writer *writer, Slot *parent, const TraceRow *trace, Oid type);

    /*
     * begin and end enclose an instance of a root or of an aggregate.  discard drops the unfinished
     * instance, and can be called at any point after begin.
     */
    void (*begin)(Writer *writer, Slot *slot);
    bool (*end)(Writer *writer, Slot *slot, RowError *error);
    void (*discard)(Writer *writer, Slot *slot);

    /* These enclose the items of a feature that has `many`. */
    void (*begin_list)(Writer *writer, Slot *slot);
    void (*end_list)(Writer *writer, Slot *slot);

    /*
     * Writes one value to each slot, and returns how many it wrote.  If that is less than `count`,
     * it has set `error`. A missing aggregate or reference is written as a NULL.
     */
    int (*put)(Writer *writer, Slot *const *slots, const Datum *values, const bool *nulls,
               int count, RowError *error);

    /* The task is over: writes out what is buffered. */
    void (*flush)(Writer *writer);

    int64 bytes; /* written so far */
};

#endif
