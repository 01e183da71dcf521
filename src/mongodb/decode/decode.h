/*
 * What the files of the decoder share.
 */
#ifndef USCHEMA_MONGODB_DECODE_DECODE_H
#define USCHEMA_MONGODB_DECODE_DECODE_H

#include "mongodb/decode/decoder.h"

typedef bool Decode(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error);

/* These set the fault, and return false. */
extern bool refuse_type(const Decoder *decoder, const BsonValue *value, RowError *error);
extern bool refuse_inexact(const Decoder *decoder, const BsonValue *value, RowError *error);
extern bool refuse_characters(RowError *error);

/* attempt(), with the error as a fault. */
extern bool try_decoding(void (*step)(void *argument), void *argument, RowError *error);

/* Through the type's input function. */
extern bool decode_input(const Decoder *decoder, const BsonValue *value, const char *text,
                         Datum *datum, RowError *error);

/* Appends a string's text in the database's encoding. */
extern bool append_decoded_string(StringInfo out, const char *utf8, int length, RowError *error);

extern Decode decode_integer;
extern Decode decode_double;
extern Decode decode_real;
extern Decode decode_numeric;
extern Decode decode_rescaled; /* money, and numeric with a scale */

extern Decode decode_boolean;
extern Decode decode_text;
extern Decode decode_other;
extern Decode decode_object_id;
extern Decode decode_uuid;
extern Decode decode_binary;
extern Decode decode_date;
extern Decode decode_timestamp;

extern Decode decode_json;
extern Decode decode_hstore;

/* These set `decode` and `parts`. */
extern void prepare_array_decoder(Decoder *decoder);
extern void prepare_composite_decoder(Decoder *decoder);
extern void prepare_range_decoder(Decoder *decoder);

#endif
