/*
 * Recipes, compiled for the documents of one frame.
 */
#ifndef USCHEMA_MONGODB_READ_EXTRACTOR_H
#define USCHEMA_MONGODB_READ_EXTRACTOR_H

#include "mongodb/decode/decoder.h"
#include "mongodb/read/frame.h"

typedef struct Extractor Extractor;

/* Sets `type` to that of the values.  NULL for a recipe that needs more than the document. */
extern Extractor *new_extractor(Frame *frame, const Recipe *recipe, Oid *type);

/* From what the frame holds now.  After a fault the value is NULL. */
extern void extract(const Extractor *extractor, Datum *value, bool *is_null, RowError *error);

#endif
