/*
 * Casts a field whose values are of several types.
 */
#ifndef USCHEMA_MONGODB_READ_MIXED_CAST_H
#define USCHEMA_MONGODB_READ_MIXED_CAST_H

#include "mongodb/decode/decoder.h"

/* A decoder of any BSON value, which gives that value cast to the type; `field` is for faults. */
extern Decoder *make_casting_decoder(const DataType *to, const char *field);

#endif
