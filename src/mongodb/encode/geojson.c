/*
 * Encodes the result of a cast to GeoJSON.  It differs from other JSON in two ways: every number is
 * a double, and a shape without coordinates, which a 2dsphere index would refuse, becomes null.
 */
#include "postgres.h"

#include "mongodb/encode/json.h"

typedef struct GeoJsonEncoder
{
    Encoder encoder;
    bool optional;
} GeoJsonEncoder;

/* A number in GeoJSON is always followed by a comma or a bracket, where strtod() stops. */
static uint8
encode_coordinate(const char *text, int length, Encoding *encoding)
{
    append_double(encoding->buffer, strtod(text, NULL));
    return BSON_TYPE_DOUBLE;
}

static uint8
encode_geojson(Encoder *encoder, Datum value, Encoding *encoding)
{
    static const JsonDialect dialect = {encode_characters, encode_coordinate, NULL};
    static const char empty_ending[] = ":[]}";
    const int ending_length = sizeof(empty_ending) - 1;
    const text *json = plain_varlena(value);
    const char *text = VARDATA_ANY(json);
    int length = (int) VARSIZE_ANY_EXHDR(json);

    Assert(length > ending_length && text[length - 1] == '}');
    if (memcmp(text + length - ending_length, empty_ending, ending_length) != 0)
        return encode_json_text(text, length, &dialect, encoding);
    if (!((GeoJsonEncoder *) encoder)->optional)
        return refuse_value(encoding, ERRCODE_NULL_VALUE_NOT_ALLOWED,
                            "the shape is empty, and the field cannot be null",
                            "MongoDB cannot index a shape that has no coordinates. Correct the "
                            "value, or leave the row out with FILTER.");
    note_change(encoding, CHANGE_EMPTY_SHAPE);
    return BSON_TYPE_NULL;
}

Encoder *
geojson_encoder(bool optional)
{
    GeoJsonEncoder *self = palloc(sizeof(GeoJsonEncoder));

    *self = (GeoJsonEncoder){{encode_geojson}, optional};
    return &self->encoder;
}
