/*
 * Encodes the numbers that people write in decimal: numeric, money, real, and those of JSON.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "common/int.h"
#include "common/shortest_dec.h"
#include "utils/cash.h"
#include "utils/fmgrprotos.h"
#include "utils/pg_locale.h"

#include "mongodb/encode/decimal.h"
#include "mongodb/encode/encode.h"

/* The high half of a Decimal128. */
#define DECIMAL_SIGN (UINT64CONST(1) << 63)
#define DECIMAL_INFINITY (UINT64CONST(0x78) << 56)
#define DECIMAL_NAN (UINT64CONST(0x7C) << 56)
#define DECIMAL_EXPONENT(exponent) ((uint64) ((exponent) + 6176) << 49)

typedef struct MoneyEncoder
{
    Encoder encoder;
    int scale;
} MoneyEncoder;

static inline uint8
append_decimal_bits(StringInfo buffer, bool negative, uint64 high, uint64 low)
{
    append_int64(buffer, (int64) low);
    append_int64(buffer, (int64) (negative ? high | DECIMAL_SIGN : high));
    return BSON_TYPE_DECIMAL128;
}

static inline uint8
append_decimal(StringInfo buffer, const Decimal *decimal)
{
    return append_decimal_bits(buffer, decimal->negative,
                               decimal->high | DECIMAL_EXPONENT(decimal->exponent), decimal->low);
}

static uint8
encode_number_as_string(const char *text, int length, Encoding *encoding)
{
    note_change(encoding, CHANGE_NUMBER_AS_STRING);
    return encode_string(text, length, encoding);
}

uint8
encode_numeric(Encoder *encoder, Datum value, Encoding *encoding)
{
    const struct varlena *numeric = plain_varlena(value);
    Decimal decimal;
    const char *text;

    switch (decimal_from_numeric(numeric, &decimal))
    {
        case NUMERIC_FITS:
            return append_decimal(encoding->buffer, &decimal);
        case NUMERIC_IS_NAN:
            return append_decimal_bits(encoding->buffer, false, DECIMAL_NAN, 0);
        case NUMERIC_IS_INFINITE:
            return append_decimal_bits(encoding->buffer, decimal.negative, DECIMAL_INFINITY, 0);
        case NUMERIC_TOO_PRECISE:
            break;
    }
    text = DatumGetCString(DirectFunctionCall1(numeric_out, PointerGetDatum(numeric)));
    return encode_number_as_string(text, (int) strlen(text), encoding);
}

static uint8
encode_money(Encoder *encoder, Datum value, Encoding *encoding)
{
    Cash units = DatumGetCash(value);
    Decimal decimal = {.low = units < 0 ? -(uint64) units : (uint64) units,
                       .exponent = -((MoneyEncoder *) encoder)->scale,
                       .negative = units < 0};

    return append_decimal(encoding->buffer, &decimal);
}

Encoder *
money_encoder(void)
{
    MoneyEncoder *self = palloc(sizeof(MoneyEncoder));
    unsigned char digits = (unsigned char) PGLC_localeconv()->frac_digits;

    self->encoder.encode = encode_money;
    self->scale = digits <= 10 ? digits : 2; /* cash_out's default if the locale has none */
    return &self->encoder;
}

/* The double nearest to the shortest decimal that reads back as this real. */
static inline double
widen_real(float4 real)
{
    char text[FLOAT_SHORTEST_DECIMAL_LEN];
    Decimal decimal;

    /*
     * In this range 11 decimal places are enough, and the products are exact, so trying one place
     * after another finds what printing would.
     */
    if (fabsf(real) >= 1e-3F && fabsf(real) < 0x1p24F)
    {
        for (int64 power = 1; power <= INT64CONST(100000000000); power *= 10)
        {
            double rounded = rint(real * (double) power) / (double) power;

            if ((float4) rounded == real)
                return rounded;
        }
    }
    if (real == 0 || !isfinite(real))
        return real;
    decimal_from_text(text, float_to_shortest_decimal_bufn(real, text), &decimal);
    return decimal_to_double(&decimal);
}

uint8
encode_real(Encoder *encoder, Datum value, Encoding *encoding)
{
    append_double(encoding->buffer, widen_real(DatumGetFloat4(value)));
    return BSON_TYPE_DOUBLE;
}

/* For a Decimal without trailing zeros. */
static bool
fits_int64(const Decimal *decimal, int64 *whole)
{
    uint64 magnitude = decimal->low;

    if (decimal->exponent < 0)
        return false;
    for (int i = 0; i < decimal->exponent; i++)
    {
        if (pg_mul_u64_overflow(magnitude, 10, &magnitude))
            return false;
    }
    *whole = (int64) (decimal->negative ? -magnitude : magnitude);
    return magnitude <= (uint64) PG_INT64_MAX + decimal->negative;
}

/* The shortest decimal that reads back as this double, as client languages would print it. */
static Decimal
shortest_decimal(double number)
{
    char text[DOUBLE_SHORTEST_DECIMAL_LEN];
    int length = 0;
    Decimal decimal;

    /*
     * PostgreSQL never prints a decimal that lies halfway between two doubles, but for a large
     * double that can be the shortest one.
     */
    for (int digits = DBL_DIG; fabs(number) >= 0x1p53 && digits <= 16 && length == 0; digits++)
    {
        length = snprintf(text, sizeof(text), "%.*e", digits - 1, number);
        if (strtod(text, NULL) != number)
            length = 0;
    }
    if (length == 0)
        length = double_to_shortest_decimal_bufn(number, text);
    decimal_from_text(text, length, &decimal);
    return without_trailing_zeros(decimal);
}

/* For a Decimal without trailing zeros: whether the nearest double reads back as the same. */
static bool
fits_double(const Decimal *decimal, double *number)
{
    const uint64 past_15_digits = UINT64CONST(1000000000000000);
    Decimal read_back;

    *number = decimal_to_double(decimal);
    if (!isfinite(*number))
        return false;
    if (decimal->low < past_15_digits && isnormal(*number))
        return true;
    read_back = shortest_decimal(*number);
    return read_back.low == decimal->low && read_back.exponent == decimal->exponent;
}

static uint8
append_narrowest(StringInfo buffer, const Decimal *decimal)
{
    Decimal reduced = without_trailing_zeros(*decimal);
    int64 whole;
    double number;

    if (reduced.high == 0 && fits_int64(&reduced, &whole))
        return append_integer(buffer, whole);
    if (reduced.high == 0 && fits_double(&reduced, &number))
    {
        append_double(buffer, number);
        return BSON_TYPE_DOUBLE;
    }
    return append_decimal(buffer, decimal);
}

uint8
encode_json_number(const char *text, int length, Encoding *encoding)
{
    Decimal decimal;

    if (decimal_from_text(text, length, &decimal))
        return append_narrowest(encoding->buffer, &decimal);
    return encode_number_as_string(text, length, encoding);
}

uint8
encode_jsonb_number(const struct varlena *numeric, Encoding *encoding)
{
    Decimal decimal;

    if (decimal_from_numeric(numeric, &decimal) == NUMERIC_FITS)
        return append_narrowest(encoding->buffer, &decimal);
    return encode_numeric(NULL, PointerGetDatum(numeric), encoding);
}

bool
append_decimal_text(StringInfo buffer, const char *text)
{
    const char *unsigned_text = text + (*text == '-' || *text == '+');
    Decimal decimal;
    char *end;

    if (pg_strcasecmp(unsigned_text, "NaN") == 0)
        return append_decimal_bits(buffer, false, DECIMAL_NAN, 0);
    if (pg_strcasecmp(unsigned_text, "Infinity") == 0 || pg_strcasecmp(unsigned_text, "Inf") == 0)
        return append_decimal_bits(buffer, *text == '-', DECIMAL_INFINITY, 0);

    /* If the text has only these characters, strtod() accepts it exactly if it is a number. */
    (void) strtod(text, &end);
    if (end == text || *end != '\0' || strspn(text, "0123456789+-.eE") != end - text)
        return false;
    text += *text == '+';
    return decimal_from_text(text, (int) (end - text), &decimal) &&
           append_decimal(buffer, &decimal);
}
