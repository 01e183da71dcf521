/*
 * An Extractor is a recipe that has been compiled to read its inputs from a Frame.
 */
#ifndef USCHEMA_MONGODB_READ_EXTRACTOR_H
#define USCHEMA_MONGODB_READ_EXTRACTOR_H

#include "mongodb/decode/decoder.h"
#include "mongodb/read/frame.h"

typedef struct Extractor Extractor;

/* Sets `type` to the result type.  Returns NULL if the recipe needs more than one document. */
extern Extractor *new_extractor(Frame *frame, const Recipe *recipe, Oid *type);

/* Computes the value from the frame's current contents.  After a row error it is NULL. */
extern void extract(const Extractor *extractor, Datum *value, bool *is_null, RowError *error);

/*
 * Returns a decoder that accepts a value of any BSON type and casts it to `to`.  `field` names the
 * field in row errors.  Defined in mixed_cast.c.
 */
extern Decoder *make_casting_decoder(const DataType *to, const char *field);

#endif
