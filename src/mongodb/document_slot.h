/*
 * The document writer's slots: one for the collection, and one for each of its properties.
 */
#ifndef USCHEMA_MONGODB_DOCUMENT_SLOT_H
#define USCHEMA_MONGODB_DOCUMENT_SLOT_H

#include "mongodb/encoder.h"
#include "mongodb/model/document.h"

#define NOT_OPEN (-1)

typedef struct DocumentSlot
{
    Encoder *encoder;
    const char *key; /* in UTF-8 */
    int key_length;
    bool many;
    bool omits_null;
    int depth; /* documents and arrays around each of its values */

    int instance_start; /* offsets in the buffer: of the element, */
    int body_start;     /* of its document, */
    int list_start;     /* and of the array, or NOT_OPEN */
    uint32 items;

    /* What its closed arrays take in the document of this number. */
    int64 measured_document;
    int list_bytes;

    int64 changes[CHANGE_KINDS];

    const TraceRow *trace;
    List *children;
} DocumentSlot;

/*
 * Says why the document of this number, which has reached `end` in the buffer, is too large, and
 * what would fix it.  `current` is the slot that was being written, or NULL.
 */
extern RowError oversize_error(const MigrationPlan *plan, const DocumentSlot *root,
                               const DocumentSlot *current, int64 document, int end);

#endif
