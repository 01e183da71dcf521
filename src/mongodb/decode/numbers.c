/*
 * Decodes numbers.  Any BSON number is accepted for any numeric type, as long as no digit is lost.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "utils/numeric.h"

#include "mongodb/decode/decode.h"

#define DECIMAL_EXPONENT_BIAS 6176
#define DECIMAL_EXPONENT_SHIFT 49
#define INT64_DIGITS 18

typedef struct Rescaling
{
    const Decoder *decoder;
    Datum number;
    Datum result;
    bool exact;
} Rescaling;

/*
 * PostgreSQL prints 1e23 as 9.999999999999999e+22, because the shorter text lies halfway between
 * two doubles.  We prefer the shorter text, which reads back as the same double and is the number
 * that was migrated.  Only large integers are affected.
 */
static char *
double_text(double number)
{
    for (int digits = DBL_DIG; fabs(number) >= 1e15 && digits <= DBL_DIG + 1; digits++)
    {
        char *text = psprintf("%.*g", digits, number);

        if (strtod(text, NULL) == number)
            return text;
    }
    return double_to_shortest_decimal(number);
}

char *
number_text(const BsonValue *value)
{
    if (is_integer_value(value))
        return psprintf(INT64_FORMAT, integer_of(value));
    if (value->type == BSON_TYPE_DOUBLE)
        return double_text(load_double(value->bytes));
    if (value->type != BSON_TYPE_DECIMAL128)
        return NULL;

    bson_decimal128_t decimal = {.low = load_int64(value->bytes),
                                 .high = load_int64(value->bytes + 8)};
    char *text = palloc(BSON_DECIMAL128_STRING);

    bson_decimal128_to_string(&decimal, text);
    return text;
}

static bool
is_whole(double number)
{
    return FLOAT8_FITS_IN_INT64(number) && number == rint(number);
}

bool
decode_integer(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    int64 number;
    bool fits = true;

    if (likely(is_integer_value(value)))
        number = integer_of(value);
    else if (value->type == BSON_TYPE_DOUBLE && is_whole(load_double(value->bytes)))
        number = (int64) load_double(value->bytes);
    else
        return refuse_type(decoder, value, error);

    switch (decoder->oid)
    {
        case INT2OID:
            fits = number == (int16) number;
            *datum = Int16GetDatum((int16) number);
            break;
        case INT4OID:
            fits = number == (int32) number;
            *datum = Int32GetDatum((int32) number);
            break;
        case OIDOID:
            fits = number == (Oid) number;
            *datum = ObjectIdGetDatum((Oid) number);
            break;
        default:
            *datum = Int64GetDatum(number);
    }
    return fits || refuse_inexact(decoder, value, error);
}

bool
decode_double(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    if (likely(value->type == BSON_TYPE_DOUBLE))
    {
        *datum = Float8GetDatum(load_double(value->bytes));
        return true;
    }
    if (!is_integer_value(value))
        return refuse_type(decoder, value, error);

    double number = (double) integer_of(value);

    *datum = Float8GetDatum(number);
    return (is_whole(number) && (int64) number == integer_of(value)) ||
           refuse_inexact(decoder, value, error);
}

/* A real is migrated as the double of its shortest decimal. */
static bool
is_migrated_form(float4 real, double number)
{
    char text[FLOAT_SHORTEST_DECIMAL_LEN];

    if (real == number || isnan(number))
        return true;
    float_to_shortest_decimal_buf(real, text);
    return strtod(text, NULL) == number;
}

bool
decode_real(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    if (!decode_double(decoder, value, datum, error))
        return false;

    double number = DatumGetFloat8(*datum);
    float4 real = (float4) number;

    /* A decimal that was rounded twice, to a double and then to a real, can be off by one. */
    if (!is_migrated_form(real, number))
    {
        real = nextafterf(real, real < number ? INFINITY : -INFINITY);
        if (!is_migrated_form(real, number))
            return refuse_inexact(decoder, value, error);
    }
    *datum = Float4GetDatum(real);
    return true;
}

/* The usual Decimal128: a coefficient of up to 18 digits, with the scale that the type asks for. */
static bool
decode_small_decimal(const Decoder *decoder, const BsonValue *value, Datum *datum)
{
    int64 coefficient = load_int64(value->bytes);
    uint64 high = load_int64(value->bytes + 8);
    uint64 magnitude = high & PG_INT64_MAX;
    int scale = DECIMAL_EXPONENT_BIAS - (int) (magnitude >> DECIMAL_EXPONENT_SHIFT);
    const DataType *type = decoder->type;
    int64 limit = 1;

    if (magnitude % (UINT64CONST(1) << DECIMAL_EXPONENT_SHIFT) != 0 || scale < 0 ||
        scale > INT64_DIGITS || (decoder->typmod >= 0 && scale != type->scale))
        return false;
    for (int i = decoder->typmod >= 0 ? Min(type->precision, INT64_DIGITS) : INT64_DIGITS; i > 0;
         i--)
        limit *= 10;
    if (coefficient < 0 || coefficient >= limit)
        return false;
    *datum = NumericGetDatum(
        int64_div_fast_to_numeric(high == magnitude ? coefficient : -coefficient, scale));
    return true;
}

static void
rescale(void *argument)
{
    Rescaling *step = argument;
    Datum back;

    if (step->decoder->oid == MONEYOID)
    {
        step->result = DirectFunctionCall1(numeric_cash, step->number);
        back = DirectFunctionCall1(cash_numeric, step->result);
    }
    else
        back = step->result =
            DirectFunctionCall2(numeric, step->number, Int32GetDatum(step->decoder->typmod));
    step->exact = DatumGetBool(DirectFunctionCall2(numeric_eq, back, step->number));
}

static bool
decode_any_number(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    if (is_integer_value(value))
    {
        *datum = NumericGetDatum(int64_to_numeric(integer_of(value)));
        return true;
    }
    if (value->type == BSON_TYPE_UTF8 && decoder->migrated)
        return decode_other(&(Decoder){.oid = NUMERICOID, .typmod = -1}, value, datum, error);

    const char *text = number_text(value);

    if (text == NULL)
        return refuse_type(decoder, value, error);
    *datum = DirectFunctionCall3(numeric_in, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid),
                                 Int32GetDatum(-1));
    return true;
}

bool
decode_rescaled(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    Rescaling step = {.decoder = decoder};

    if (!decode_any_number(decoder, value, &step.number, error) ||
        !try_decoding(rescale, &step, error))
        return false;
    *datum = step.result;
    return step.exact || refuse_inexact(decoder, value, error);
}

bool
decode_numeric(const Decoder *decoder, const BsonValue *value, Datum *datum, RowError *error)
{
    if (value->type == BSON_TYPE_DECIMAL128 && decode_small_decimal(decoder, value, datum))
        return true;
    return decoder->typmod < 0 ? decode_any_number(decoder, value, datum, error)
                               : decode_rescaled(decoder, value, datum, error);
}
