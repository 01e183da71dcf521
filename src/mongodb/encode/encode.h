/*
 * Declarations that the encoders of the different types share.  Like Encoder.encode, every function
 * that returns a BSON type returns 0 after setting the Encoding's error or too_large.
 */
#ifndef USCHEMA_MONGODB_ENCODE_ENCODE_H
#define USCHEMA_MONGODB_ENCODE_ENCODE_H

#include "compat.h"
#include "mongodb/bson_append.h"
#include "mongodb/encoder.h"

typedef uint8 EncodeFunction(Encoder *encoder, Datum value, Encoding *encoding);

/* What output_encoder() returns: an encoder that calls the type's output function. */
typedef struct OutputEncoder
{
    Encoder encoder;
    FmgrInfo output;
    bool is_varlena;
} OutputEncoder;

/* scalars.c */
extern EncodeFunction encode_boolean, encode_smallint, encode_integer, encode_bigint, encode_oid,
    encode_double, encode_uuid, encode_bytea, encode_object_id;

/* numbers.c */
extern EncodeFunction encode_real, encode_numeric;
extern Encoder *money_encoder(void);
extern uint8 encode_json_number(const char *text, int length, Encoding *encoding);
extern uint8 encode_jsonb_number(const struct varlena *numeric, Encoding *encoding);

/* Appends a Decimal128.  Returns false unless the text is a number that fits one exactly. */
extern bool append_decimal_text(StringInfo buffer, const char *text);

/* strings.c */
extern EncodeFunction encode_text, encode_char, encode_name;
extern Encoder *enum_encoder(void);
extern Encoder *output_encoder(Oid type);

/* These take text in the database's encoding.  The first appends its bare UTF-8 bytes. */
extern bool encode_characters(const char *text, int length, Encoding *encoding);
extern uint8 encode_string(const char *text, int length, Encoding *encoding);
extern bool encode_key(const char *text, int length, Encoding *encoding);

/* dates.c */
extern EncodeFunction encode_date, encode_timestamp, encode_timestamp_string,
    encode_timestamptz_string, encode_interval;

/* json.c and jsonb.c */
extern EncodeFunction encode_json, encode_jsonb;

/* geojson.c */
extern Encoder *geojson_encoder(bool optional);

/* nested.c */
extern Encoder *array_encoder(Oid type, Encoder *element_encoder);
extern Encoder *composite_encoder(Oid type, bool string_timestamps);
extern Encoder *range_encoder(Oid type, bool string_timestamps); /* or multirange */
extern Encoder *hstore_encoder(Oid type);

/* limits.c */
extern uint8 refuse_value(Encoding *encoding, int sqlstate, const char *problem,
                          const char *remedy);

/*
 * Whether a TOASTed value is certain to make the document too large, decided without detoasting it.
 * The caller guarantees at least one byte of BSON for every `shrink` bytes of the value.
 */
extern bool cannot_fit(Datum value, int shrink, Encoding *encoding);

/* Opens a document or an array.  Returns the offset for leave_document(), or -1 if too deep. */
extern int enter_document(Encoding *encoding);

/* Closes it, and returns `type` if its contents were `encoded`. */
extern uint8 leave_document(Encoding *encoding, int start, uint8 type, bool encoded);

static inline bool
has_room(Encoding *encoding, int64 size)
{
    if (likely(size <= encoding->limit - encoding->buffer->len))
        return true;
    encoding->too_large = true;
    return false;
}

/*
 * Sets the type of the element that starts at `key`.  Returns false if encoding its value failed.
 */
static inline bool
finish_element(Encoding *encoding, int key, uint8 type)
{
    Assert(key >= 0 && key < encoding->buffer->len);
    encoding->buffer->data[key] = (char) type;
    return type != 0 && has_room(encoding, 0);
}

static inline void
note_change(Encoding *encoding, ChangeKind kind)
{
    encoding->changes |= 1U << kind;
}

static inline bool
is_toasted(Datum value)
{
    const char *stored = DatumGetPointer(value);

    return VARATT_IS_COMPRESSED(stored) || VARATT_IS_EXTERNAL(stored);
}

/* Returns a varlena for VARDATA_ANY, without copying it unless it is TOASTed. */
static inline const struct varlena *
plain_varlena(Datum value)
{
    return unlikely(is_toasted(value)) ? PG_DETOAST_DATUM_PACKED(value)
                                       : (const struct varlena *) DatumGetPointer(value);
}

#endif
