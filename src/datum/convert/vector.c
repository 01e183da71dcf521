/*
 * Converts pgvector's types to real[].
 *
 * Their stored form is private to pgvector, so this reads what their send functions give, which is
 * the form that client libraries rely on.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "port/pg_bswap.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "datum/convert/converter.h"
#include "datum/types.h"

/* A number in a BSON array takes a type byte, a key of at least two bytes, and eight more. */
#define MAX_DIMENSIONS (MAX_CONVERTED_BYTES / 11)

#define DENSE_HEADER_BYTES 4   /* 16 bits of dimensions, and 16 unused */
#define SPARSE_HEADER_BYTES 12 /* 32 bits each of dimensions, of entries, and unused */

typedef struct VectorConverter
{
    Converter converter;
    FmgrInfo send;
} VectorConverter;

typedef struct Bytes
{
    const char *data;
    int64 size;
} Bytes;

static Bytes
sent_bytes(Converter *converter, Datum value)
{
    const bytea *sent = SendFunctionCall(&((VectorConverter *) converter)->send, value);

    return (Bytes){VARDATA(sent), VARSIZE(sent) - VARHDRSZ};
}

static void
require_form(bool is_expected)
{
    if (!is_expected)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("this version of pgvector sends its values in an unknown form"),
                errhint("Cast the column to String instead."));
}

static inline uint16
read_uint16(const char *place)
{
    uint16 bits;

    memcpy(&bits, place, sizeof(bits));
    return pg_ntoh16(bits);
}

static inline uint32
read_uint32(const char *place)
{
    uint32 bits;

    memcpy(&bits, place, sizeof(bits));
    return pg_ntoh32(bits);
}

static inline float4
read_real(const char *place)
{
    uint32 bits = read_uint32(place);
    float4 real;

    memcpy(&real, &bits, sizeof(real));
    return real;
}

/* An IEEE 754 half, each of which is exactly a real.  pgvector stores only finite ones. */
static inline float4
read_half(const char *place)
{
    uint16 bits = read_uint16(place);
    int exponent = (bits >> 10) & 0x1F;
    int fraction = bits & 0x3FF;
    float4 size = exponent == 0 ? ldexpf((float4) fraction, -24)
                                : ldexpf((float4) (0x400 | fraction), exponent - 25);

    return bits & 0x8000 ? -size : size;
}

/* Sets `value` to a new array of zeros, and returns its elements. */
static float4 *
new_reals(Datum *value, int count)
{
    Size size = ARR_OVERHEAD_NONULLS(1) + count * sizeof(float4);
    ArrayType *array = palloc0(size);

    require_form(count > 0);
    SET_VARSIZE(array, size);
    array->ndim = 1;
    array->elemtype = FLOAT4OID;
    ARR_DIMS(array)[0] = count;
    ARR_LBOUND(array)[0] = 1;
    *value = PointerGetDatum(array);
    return (float4 *) ARR_DATA_PTR(array);
}

static inline bool
convert_dense(Bytes sent, Datum *value, int64 width, float4 (*read)(const char *place))
{
    require_form(sent.size >= DENSE_HEADER_BYTES);

    int count = read_uint16(sent.data);
    float4 *reals = new_reals(value, count);

    require_form(sent.size == DENSE_HEADER_BYTES + count * width);
    for (int i = 0; i < count; i++)
        reals[i] = read(sent.data + DENSE_HEADER_BYTES + i * width);
    return true;
}

static bool
convert_vector(Converter *converter, Datum *value, RowError *error)
{
    return convert_dense(sent_bytes(converter, *value), value, 4, read_real);
}

static bool
convert_halfvec(Converter *converter, Datum *value, RowError *error)
{
    return convert_dense(sent_bytes(converter, *value), value, 2, read_half);
}

/* The header is followed by the position of each entry, from 0, and then by the value of each. */
static bool
convert_sparsevec(Converter *converter, Datum *value, RowError *error)
{
    Bytes sent = sent_bytes(converter, *value);

    require_form(sent.size >= SPARSE_HEADER_BYTES);

    uint32 count = read_uint32(sent.data);
    int64 entries = read_uint32(sent.data + 4);
    const char *positions = sent.data + SPARSE_HEADER_BYTES;

    require_form(sent.size == SPARSE_HEADER_BYTES + 8 * entries);
    if (count > MAX_DIMENSIONS)
        return refuse_size(error, psprintf("a vector of %u dimensions", count));

    float4 *reals = new_reals(value, (int) count);

    for (int64 i = 0; i < entries; i++)
    {
        uint32 position = read_uint32(positions + 4 * i);

        require_form(position < count);
        reals[position] = read_real(positions + 4 * (entries + i));
    }
    return true;
}

Converter *
vector_converter(Oid from)
{
    ConvertFunction *convert = is_extension_type(from, "vector", "vector")      ? convert_vector
                               : is_extension_type(from, "vector", "halfvec")   ? convert_halfvec
                               : is_extension_type(from, "vector", "sparsevec") ? convert_sparsevec
                                                                                : NULL;

    if (convert == NULL)
        return NULL;

    VectorConverter *self = palloc(sizeof(VectorConverter));
    Oid send;
    bool is_varlena;

    self->converter.convert = convert;
    getTypeBinaryOutputInfo(from, &send, &is_varlena);
    fmgr_info(send, &self->send);
    return &self->converter;
}
