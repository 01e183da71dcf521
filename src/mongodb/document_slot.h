/*
 * The slots of the document writer.  There is one for the collection and one for each of its
 * properties, and they form a tree.
 */
#ifndef USCHEMA_MONGODB_DOCUMENT_SLOT_H
#define USCHEMA_MONGODB_DOCUMENT_SLOT_H

#include "mongodb/encoder.h"
#include "mongodb/model/document.h"

#define NOT_OPEN (-1)

/* What a BSON element takes besides its name and value: a type byte and the name's terminator. */
#define ELEMENT_OVERHEAD 2

/* How the values of a property are written.  It is all zero for a collection. */
typedef struct SlotFormat
{
    Encoder *encoder; /* NULL for an embedded document */
    const char *key;  /* in UTF-8 */
    int key_length;
    bool many;
    bool omits_null;
} SlotFormat;

typedef struct DocumentSlot
{
    SlotFormat format;
    int depth; /* documents and arrays around each of its values */

    int instance_start; /* offsets in the buffer: of the element, */
    int body_start;     /* of its document, */
    int list_start;     /* and of the array, or NOT_OPEN */
    uint32 items;

    /* `list_bytes` is the total size of this slot's finished arrays in `measured_document`. */
    int64 measured_document;
    int list_bytes;

    int64 changes[CHANGE_KINDS];

    const TraceRow *trace;
    List *children;
} DocumentSlot;

/* Takes the arguments of Writer.bind, for a property. */
extern SlotFormat slot_format(const TraceRow *trace, Oid type, const PlanOptions *options);

#endif
