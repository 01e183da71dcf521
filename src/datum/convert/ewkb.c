/*
 * Writes EWKB as GeoJSON.  ST_AsGeoJSON() would round the coordinates and drop measures; here each
 * coordinate reads back as the same double, and what GeoJSON has no place for is a row error.
 */
#include "postgres.h"

#include <math.h>

#include "common/shortest_dec.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"

#include "datum/convert/converter.h"
#include "datum/convert/ewkb.h"

#define HAS_Z 0x80000000
#define HAS_M 0x40000000
#define HAS_SRID 0x20000000
#define SHAPE_MASK 0x0FFFFFFF

#ifdef WORDS_BIGENDIAN
#define NATIVE_ORDER 0
#else
#define NATIVE_ORDER 1
#endif

typedef enum Shape
{
    SHAPE_POINT = 1,
    SHAPE_LINE,
    SHAPE_POLYGON,
    SHAPE_POINTS,
    SHAPE_LINES,
    SHAPE_POLYGONS,
    SHAPE_COLLECTION
} Shape;

typedef struct ShapeReader
{
    const char *next;
    const char *end;
    bool swaps;
    uint32 flags; /* these two are from the last header */
    int srid;
    StringInfoData json;
    RowError *error;
} ShapeReader;

static ShapeReader
new_reader(const bytea *ewkb)
{
    return (ShapeReader){.next = VARDATA(ewkb), .end = (const char *) ewkb + VARSIZE(ewkb)};
}

static inline void
take_bytes(ShapeReader *reader, void *bytes, int size)
{
    if (reader->end - reader->next < size)
        elog(ERROR, "PostGIS sent a shape that is cut short");
    memcpy(bytes, reader->next, size);
    reader->next += size;
}

static uint32
take_uint32(ShapeReader *reader)
{
    uint32 bits;

    take_bytes(reader, &bits, sizeof(bits));
    return reader->swaps ? pg_bswap32(bits) : bits;
}

static double
take_double(ShapeReader *reader)
{
    uint64 bits;
    double number;

    take_bytes(reader, &bits, sizeof(bits));
    bits = reader->swaps ? pg_bswap64(bits) : bits;
    memcpy(&number, &bits, sizeof(number));
    return number;
}

/* Returns a Shape, or a larger number for a curve or a surface. */
static uint32
take_header(ShapeReader *reader)
{
    char order;

    take_bytes(reader, &order, 1);
    reader->swaps = order != NATIVE_ORDER;
    reader->flags = take_uint32(reader);
    reader->srid = reader->flags & HAS_SRID ? (int) take_uint32(reader) : 0;
    return reader->flags & SHAPE_MASK;
}

/* Looks ahead from just after a header.  EWKB writes an empty point as one of NaNs. */
static bool
is_empty(ShapeReader reader, uint32 shape)
{
    if (shape != SHAPE_POINT)
        return take_uint32(&reader) == 0;

    double x = take_double(&reader);

    return isnan(x) && isnan(take_double(&reader));
}

int
ewkb_srid(const bytea *ewkb)
{
    ShapeReader reader = new_reader(ewkb);

    (void) take_header(&reader);
    return reader.srid;
}

bool
is_empty_ewkb(const bytea *ewkb)
{
    ShapeReader reader = new_reader(ewkb);
    uint32 shape = take_header(&reader);

    return is_empty(reader, shape);
}

static bool
refuse_shape(ShapeReader *reader, const char *problem, const char *remedy)
{
    return refuse_conversion(reader->error, ERRCODE_INVALID_PARAMETER_VALUE, problem, remedy);
}

static bool
refuse_empty_part(ShapeReader *reader)
{
    return refuse_shape(reader, "a part of the shape is empty",
                        "Take the empty parts out, as ST_CollectionExtract() does, in the table or "
                        "with COMPUTE before the cast.");
}

static void
write_number(ShapeReader *reader, char before, double number)
{
    StringInfo json = &reader->json;

    enlargeStringInfo(json, 1 + DOUBLE_SHORTEST_DECIMAL_LEN);
    json->data[json->len++] = before;
    json->len += double_to_shortest_decimal_bufn(number, json->data + json->len);
}

static bool
write_position(ShapeReader *reader)
{
    double longitude = take_double(reader);
    double latitude = take_double(reader);
    double height = reader->flags & HAS_Z ? take_double(reader) : 0;

    if (!(fabs(longitude) <= 180 && fabs(latitude) <= 90 && isfinite(height)))
        return refuse_conversion(
            reader->error, ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE,
            isfinite(height) ? psprintf("longitude %.15g, latitude %.15g is not on the globe",
                                        longitude, latitude)
                             : "a height is not finite",
            "Check the value's SRID, and that it has the longitude first, from -180 to 180.");
    write_number(reader, '[', longitude);
    write_number(reader, ',', latitude);
    if (reader->flags & HAS_Z)
        write_number(reader, ',', height);
    appendStringInfoChar(&reader->json, ']');
    return true;
}

static bool
write_list(ShapeReader *reader, bool (*write_item)(ShapeReader *reader))
{
    uint32 count = take_uint32(reader);

    if (count == 0)
        return refuse_empty_part(reader);
    for (uint32 i = 0; i < count; i++)
    {
        CHECK_FOR_INTERRUPTS();
        appendStringInfoChar(&reader->json, i == 0 ? '[' : ',');
        if (!write_item(reader))
            return false;
    }
    appendStringInfoChar(&reader->json, ']');
    return true;
}

static bool
write_positions(ShapeReader *reader)
{
    return write_list(reader, write_position);
}

static bool write_part(ShapeReader *reader);

static bool
write_coordinates(ShapeReader *reader, uint32 shape)
{
    check_stack_depth();
    if (is_empty(*reader, shape))
        return refuse_empty_part(reader);
    if (shape == SHAPE_POINT)
        return write_position(reader);
    return write_list(reader, shape == SHAPE_LINE      ? write_position
                              : shape == SHAPE_POLYGON ? write_positions
                                                       : write_part);
}

/* Each part of a multi-shape has a header of its own. */
static bool
write_part(ShapeReader *reader)
{
    return write_coordinates(reader, take_header(reader));
}

static bool write_member(ShapeReader *reader);

static bool
write_geometry(ShapeReader *reader, bool is_member)
{
    static const char *const openings[] = {
        [SHAPE_POINT] = "{\"type\":\"Point\",\"coordinates\":",
        [SHAPE_LINE] = "{\"type\":\"LineString\",\"coordinates\":",
        [SHAPE_POLYGON] = "{\"type\":\"Polygon\",\"coordinates\":",
        [SHAPE_POINTS] = "{\"type\":\"MultiPoint\",\"coordinates\":",
        [SHAPE_LINES] = "{\"type\":\"MultiLineString\",\"coordinates\":",
        [SHAPE_POLYGONS] = "{\"type\":\"MultiPolygon\",\"coordinates\":",
        [SHAPE_COLLECTION] = "{\"type\":\"GeometryCollection\",\"geometries\":",
    };
    uint32 shape = take_header(reader);

    if (shape < SHAPE_POINT || shape > SHAPE_COLLECTION)
        return refuse_shape(reader, "the shape is a curve or a surface, which GeoJSON lacks",
                            "Convert it with ST_CurveToLine() or ST_ForceSFS(), in the table or "
                            "with COMPUTE before the cast.");
    if (reader->flags & HAS_M)
        return refuse_shape(reader, "the shape has measures, which GeoJSON lacks",
                            "Drop them with ST_Force2D() or ST_Force3DZ(), in the table or with "
                            "COMPUTE before the cast.");
    if (shape == SHAPE_COLLECTION && is_member)
        return refuse_shape(reader, "the shape is a collection of collections",
                            "A spatial index would refuse it. Flatten it with "
                            "ST_CollectionHomogenize(), in the table or with COMPUTE before the "
                            "cast.");

    appendStringInfoString(&reader->json, openings[shape]);
    if (!is_member && is_empty(*reader, shape))
        appendStringInfoString(&reader->json, "[]");
    else if (shape == SHAPE_COLLECTION ? !write_list(reader, write_member)
                                       : !write_coordinates(reader, shape))
        return false;
    appendStringInfoChar(&reader->json, '}');
    return true;
}

static bool
write_member(ShapeReader *reader)
{
    return write_geometry(reader, true);
}

bool
ewkb_to_geojson(const bytea *ewkb, Datum *json, RowError *error)
{
    ShapeReader reader = new_reader(ewkb);

    reader.error = error;
    initStringInfo(&reader.json);
    appendStringInfoSpaces(&reader.json, VARHDRSZ);
    if (!write_geometry(&reader, false))
        return false;
    SET_VARSIZE(reader.json.data, reader.json.len);
    *json = PointerGetDatum(reader.json.data);
    return true;
}
