/*
 * The sizes of documents: why one is too large, and what the user can do about it.
 */
#ifndef USCHEMA_MONGODB_OVERSIZE_H
#define USCHEMA_MONGODB_OVERSIZE_H

#include "mongodb/document_slot.h"

/* A document of this size is too near the limit, because arrays grow. */
#define NEAR_LIMIT_BYTES (MAX_DOCUMENT_BYTES / 2.0)

/*
 * The row error for the document with this number, which has reached `end` in the writer's buffer.
 * `current` is the slot that was being written, or NULL.
 */
extern RowError oversize_error(const MigrationPlan *plan, const DocumentSlot *root,
                               const DocumentSlot *current, int64 document, int end);

/* The size in BSON of a boolean, an integer, a float or a date; 0 for any other type. */
extern int fixed_value_bytes(const DataType *type);

/* A sentence that ends with the call that takes the feature's array out of its documents. */
extern const char *array_remedy(const MigrationPlan *plan, const UFeature *feature);

#endif
