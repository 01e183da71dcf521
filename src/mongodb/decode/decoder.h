/*
 * Decodes BSON values as Datums, exactly: a value that its type would round or cut is a RowError.
 */
#ifndef USCHEMA_MONGODB_DECODE_DECODER_H
#define USCHEMA_MONGODB_DECODE_DECODER_H

#include "model/reader.h"
#include "mongodb/decode/bson_walk.h"

typedef struct Decoder Decoder;
struct Decoder
{
    /* For a value that is not NULL.  Allocates in the current memory context. */
    bool (*decode)(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error);

    const DataType *type;
    Oid oid; /* with `typmod`, the type under any domain */
    int32 typmod;
    Oid domain; /* invalid unless it has constraints to check */
    bool migrated;
    void *parts; /* private state, such as the decoders of an array's elements */
};

/*
 * `migrated` means that this extension wrote the values.  Numbers and timestamps that BSON cannot
 * hold are then strings, and a BSON null in a JSON field is a JSON null rather than an SQL NULL.
 */
extern Decoder *make_decoder(const DataType *type, bool migrated);

extern bool decode_null(const Decoder *decoder, RowError *error);

static inline bool
decode_value(const Decoder *decoder, const BsonValue *value, Datum *datum, bool *is_null,
             RowError *error)
{
    *is_null =
        value->type == BSON_TYPE_EOD ||
        (value->type == BSON_TYPE_NULL && !(decoder->migrated && decoder->type->kind == DATA_JSON));
    if (*is_null)
        return likely(decoder->domain == InvalidOid) || decode_null(decoder, error);
    return decoder->decode(decoder, value, datum, error);
}

/* Whether a BSON date is within the range of PostgreSQL's timestamps. */
extern bool is_timestamp_date(int64 milliseconds);

/* A number of any BSON type, as text that numeric accepts; NULL for any other value. */
extern char *number_text(const BsonValue *value);

/* Any value as relaxed Extended JSON, for messages. */
extern char *value_text(const BsonValue *value);

#endif
