/*
 * Declarations that the decoders of the different types share.
 */
#ifndef USCHEMA_MONGODB_DECODE_DECODE_H
#define USCHEMA_MONGODB_DECODE_DECODE_H

#include "mongodb/decode/decoder.h"

typedef bool Decode(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error);

/* These set the row error and return false. */
extern bool refuse_decoding(RowError *error, int sqlstate, const char *problem, const char *remedy);
extern bool refuse_type(const Decoder *decoder, const BsonValue *value, RowError *error);
extern bool refuse_inexact(const Decoder *decoder, const BsonValue *value, RowError *error);
extern bool refuse_characters(RowError *error);

/* Runs `step` through attempt(), and turns an ERROR that it raises into a row error. */
extern bool try_decoding(void (*step)(void *argument), void *argument, RowError *error);

/* Decodes `text` with the type's input function. */
extern bool decode_input(const Decoder *decoder, const BsonValue *value, const char *text,
                         Datum *datum, RowError *error);

/* Appends a string's text in the database's encoding. */
extern bool append_decoded_string(StringInfo out, const char *utf8, int length, RowError *error);

/* numbers.c.  decode_rescaled is for money, and for numeric with a scale. */
extern Decode decode_integer, decode_double, decode_real, decode_numeric, decode_rescaled;

/* scalars.c */
extern Decode decode_boolean, decode_text, decode_other, decode_object_id, decode_uuid,
    decode_binary, decode_date, decode_timestamp;

/* json.c and nested.c */
extern Decode decode_json, decode_hstore;

/* These set `decode` and `parts`. */
extern void prepare_array_decoder(Decoder *decoder);
extern void prepare_composite_decoder(Decoder *decoder);
extern void prepare_range_decoder(Decoder *decoder);

#endif
