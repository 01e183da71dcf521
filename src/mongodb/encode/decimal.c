/*
 * Converts numerics and numbers in text form to Decimals.
 *
 * For speed, a numeric is read directly from its on-disk format, which PostgreSQL must keep stable
 * for pg_upgrade.  That format is a header followed by digits in base 10000, here called groups.
 * The first group is multiplied by 10000 ^ weight.
 */
#include "postgres.h"

#include "utils/fmgrprotos.h"

#include "compat.h"
#include "mongodb/encode/decimal.h"

#define MAX_DIGITS 34
#define MIN_EXPONENT (-6176)
#define MAX_EXPONENT 6111

#define HEADER_FORM 0xC000
#define FORM_NEGATIVE 0x4000
#define FORM_SHORT 0x8000
#define FORM_SPECIAL 0xC000
#define SPECIAL_INFINITE 0x1000
#define SPECIAL_NEGATIVE 0x2000
#define SHORT_NEGATIVE 0x2000
#define SHORT_SCALE(header) (((header) >> 7) & 0x3F)
#define SHORT_WEIGHT(header) (((header) &0x3F) - ((header) &0x40))
#define LONG_SCALE(header) ((header) &0x3FFF)

typedef struct StoredNumeric
{
    const char *groups; /* int16 each, unaligned */
    int count;
    int weight;
    int scale;
} StoredNumeric;

/* coefficient = coefficient * factor + addend, in 32-bit steps for compilers without int128. */
static inline void
push_digits(Decimal *decimal, uint32 factor, uint32 addend)
{
    uint64 bottom = (decimal->low & PG_UINT32_MAX) * factor + addend;
    uint64 middle = (decimal->low >> 32) * factor + (bottom >> 32);

    decimal->low = middle << 32 | (bottom & PG_UINT32_MAX);
    decimal->high = decimal->high * factor + (middle >> 32);
}

static inline uint16
load_uint16(const char *place)
{
    uint16 value;

    memcpy(&value, place, sizeof(value));
    return value;
}

/* Trailing groups of zeros are not stored. */
static inline uint32
group_at(const StoredNumeric *stored, int index)
{
    return index >= 0 && index < stored->count ? load_uint16(stored->groups + sizeof(int16) * index)
                                               : 0;
}

/* False if the number may need more than 34 digits at its own scale. */
static inline bool
read_groups(const StoredNumeric *stored, Decimal *decimal)
{
    int whole_groups = stored->weight + 1 + stored->scale / 4;
    uint32 first = group_at(stored, 0);
    int first_digits = 1 + (first >= 10) + (first >= 100) + (first >= 1000);
    uint32 last = group_at(stored, whole_groups);

    if (first_digits + 4 * stored->weight + stored->scale > MAX_DIGITS ||
        -stored->scale < MIN_EXPONENT)
        return false;
    for (int i = 0; i < whole_groups; i++)
        push_digits(decimal, 10000, group_at(stored, i));
    switch (stored->scale % 4)
    {
        case 1:
            push_digits(decimal, 10, last / 1000);
            break;
        case 2:
            push_digits(decimal, 100, last / 100);
            break;
        case 3:
            push_digits(decimal, 1000, last / 10);
            break;
        default:
            break;
    }
    decimal->exponent = -stored->scale;
    return true;
}

NumericClass
decimal_from_numeric(const struct varlena *numeric, Decimal *decimal)
{
    const char *data = VARDATA_ANY(numeric);
    uint16 header = load_uint16(data);
    StoredNumeric stored;
    const char *text;

    *decimal = (Decimal){0};
    if ((header & HEADER_FORM) == FORM_SHORT)
    {
        decimal->negative = (header & SHORT_NEGATIVE) != 0;
        stored.scale = SHORT_SCALE(header);
        stored.weight = SHORT_WEIGHT(header);
        stored.groups = data + sizeof(int16);
    }
    else if ((header & HEADER_FORM) == FORM_SPECIAL)
    {
        decimal->negative = (header & SPECIAL_NEGATIVE) != 0;
        return (header & SPECIAL_INFINITE) != 0 ? NUMERIC_IS_INFINITE : NUMERIC_IS_NAN;
    }
    else
    {
        decimal->negative = (header & HEADER_FORM) == FORM_NEGATIVE;
        stored.scale = LONG_SCALE(header);
        stored.weight = (int16) load_uint16(data + sizeof(int16));
        stored.groups = data + 2 * sizeof(int16);
    }
    stored.count = (int) ((data + VARSIZE_ANY_EXHDR(numeric) - stored.groups) / sizeof(int16));
    if (likely(read_groups(&stored, decimal)))
        return NUMERIC_FITS;

    text = DatumGetCString(DirectFunctionCall1(numeric_out, PointerGetDatum(numeric)));
    return decimal_from_text(text, (int) strlen(text), decimal) ? NUMERIC_FITS
                                                                : NUMERIC_TOO_PRECISE;
}

/*
 * Reads the exponent after the "e".  To avoid overflow it stops once the exponent is too large for
 * any number of digits to compensate.
 */
static int64
read_exponent(const char *text, const char *end)
{
    int64 exponent = 0;

    for (const char *next = text; next < end && exponent <= PG_INT32_MAX; next++)
    {
        if (*next != '-' && *next != '+')
            exponent = exponent * 10 + (*next - '0');
    }
    return text < end && *text == '-' ? -exponent : exponent;
}

bool
decimal_from_text(const char *text, int length, Decimal *decimal)
{
    const char *end = text + length;
    int digits = 0; /* in the coefficient */
    int zeros = 0;  /* after those digits; held back in case they are trailing */
    int64 exponent = 0;
    int64 fitted;
    bool in_fraction = false;

    *decimal = (Decimal){.negative = *text == '-'};
    for (text += decimal->negative; text < end && *text != 'e' && *text != 'E'; text++)
    {
        exponent -= in_fraction;
        if (*text == '.')
            in_fraction = true;
        else if (*text == '0')
            zeros += digits > 0;
        else
        {
            digits += zeros + 1;
            if (digits > MAX_DIGITS)
                return false;
            for (; zeros > 0; zeros--)
                push_digits(decimal, 10, 0);
            push_digits(decimal, 10, *text - '0');
        }
    }
    if (text < end)
        exponent += read_exponent(text + 1, end);

    /* Of the exponents that can represent this number, take the nearest to the one written. */
    fitted = Min(Max(exponent, MIN_EXPONENT), MAX_EXPONENT);
    if (digits > 0)
    {
        int64 greatest = exponent + zeros;

        fitted = Max(fitted, greatest - (MAX_DIGITS - digits));
        if (fitted > Min(greatest, MAX_EXPONENT))
            return false;
        for (int64 i = fitted; i < greatest; i++)
            push_digits(decimal, 10, 0);
    }
    decimal->exponent = (int) fitted;
    return true;
}

Decimal
without_trailing_zeros(Decimal decimal)
{
    while (decimal.high != 0 || decimal.low != 0)
    {
        uint64 middle = (decimal.high % 10) << 32 | decimal.low >> 32;
        uint64 bottom = (middle % 10) << 32 | (decimal.low & PG_UINT32_MAX);

        if (bottom % 10 != 0)
            return decimal;
        decimal.high /= 10;
        decimal.low = (middle / 10) << 32 | bottom / 10;
        decimal.exponent++;
    }
    return (Decimal){0};
}

double
decimal_to_double(const Decimal *decimal)
{
    static const double exact_powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                          1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                          1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    size_t power = abs(decimal->exponent);
    double magnitude;

    Assert(decimal->high == 0);

    /* One operation on two exact doubles rounds correctly. */
    if (decimal->low < UINT64CONST(1) << 53 && power < lengthof(exact_powers))
        magnitude = decimal->exponent < 0 ? (double) decimal->low / exact_powers[power]
                                          : (double) decimal->low * exact_powers[power];
    else
    {
        char text[sizeof("18446744073709551615e-6176")];

        snprintf(text, sizeof(text), UINT64_FORMAT "e%d", decimal->low, decimal->exponent);
        magnitude = strtod(text, NULL);
    }
    return decimal->negative ? -magnitude : magnitude;
}
