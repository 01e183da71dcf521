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
    CHANGE_KINDS
} ChangeKind;

/* What encoders share with the document writer. */
typedef struct Encoding
{
    StringInfo buffer;
    int limit; /* the buffer length past which the document is too large */
    int depth; /* documents and arrays open around the value, the root included */
    bool omit_nulls;
    uint32 changes; /* encoders set bit 1 << ChangeKind; the writer counts and clears them */
    bool too_large; /* encoders set it, instead of a fault, rather than run far past `limit` */
    RowError *error;
} Encoding;

typedef struct Encoder Encoder;
struct Encoder
{
    /*
     * Appends the bytes of a value that is not NULL, without its type and name, and returns the
     * BSON type.  Returns 0 after setting the fault or too_large; the writer then cuts the buffer
     * back.  May leave garbage in the current memory context.
     */
    uint8 (*encode)(Encoder *encoder, Datum value, Encoding *encoding);
};

/* For values of any type, domains too.  With `object_id`, they are texts of 24 hex digits. */
extern Encoder *make_encoder(Oid type, bool object_id, bool string_timestamps);

/* What became of such values, as in "12 values of orders.placed <phrase>"; and how to avoid it. */
extern const char *change_phrase(ChangeKind kind);
extern const char *change_remedy(ChangeKind kind);

#endif
