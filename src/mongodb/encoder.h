/*
 * Encodes Datums as BSON values, straight into a buffer.
 */
#ifndef USCHEMA_MONGODB_ENCODER_H
#define USCHEMA_MONGODB_ENCODER_H

#include "lib/stringinfo.h"

#include "model/writer.h"

#define MAX_DOCUMENT_BYTES (16 * 1024 * 1024)
#define MAX_DOCUMENT_DEPTH 100

/* The ways in which the mapping may change a value; each is counted and reported. */
typedef enum ChangeKind
{
    CHANGE_NUMBER_AS_STRING,
    CHANGE_MICROSECONDS_CUT,
    CHANGE_INFINITY_CLAMPED,
    CHANGE_LOWER_BOUND_DROPPED,
    CHANGE_DUPLICATE_KEY_DROPPED,
    CHANGE_NULL_AS_JSON_NULL,
    CHANGE_EMPTY_SHAPE,
    CHANGE_KINDS
} ChangeKind;

/* State that the encoders share with the document writer. */
typedef struct Encoding
{
    StringInfo buffer;
    int limit; /* the buffer length past which the document is too large */
    int depth; /* documents and arrays open around the value, the root included */
    bool omit_nulls;
    uint32 changes; /* encoders set bit 1 << ChangeKind; the writer counts and clears them */
    bool too_large; /* set instead of `error`, to stop before running far past `limit` */
    RowError *error;
} Encoding;

typedef struct Encoder Encoder;
struct Encoder
{
    /*
     * Appends the bytes of a non-NULL value, without its type and name, and returns the BSON type.
     * If the value cannot be stored, sets encoding->error or too_large and returns 0; the writer
     * then truncates the buffer.  May leak memory in the current context.
     */
    uint8 (*encode)(Encoder *encoder, Datum value, Encoding *encoding);
};

/* Accepts any type, including domains.  With `object_id`, values are texts of 24 hex digits. */
extern Encoder *make_encoder(Oid type, bool object_id, bool string_timestamps);

/* For the values of a field, where `type` may say more than their PostgreSQL type does. */
extern Encoder *field_encoder(Oid values, const DataType *type, bool optional,
                              bool string_timestamps);

/* The <phrase> in "12 values of orders.placed <phrase>", and a hint on avoiding the change. */
extern const char *change_phrase(ChangeKind kind);
extern const char *change_remedy(ChangeKind kind);

#endif
