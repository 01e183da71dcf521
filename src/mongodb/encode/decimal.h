/*
 * Decimal numbers that fit Decimal128 exactly.  We do not use libbson's parser, because it silently
 * rounds some values and rejects others that fit.
 */
#ifndef USCHEMA_MONGODB_ENCODE_DECIMAL_H
#define USCHEMA_MONGODB_ENCODE_DECIMAL_H

/* The coefficient, of at most 34 digits in two halves, times ten to the exponent. */
typedef struct Decimal
{
    uint64 high;
    uint64 low;
    int exponent;
    bool negative;
} Decimal;

typedef enum NumericClass
{
    NUMERIC_FITS,
    NUMERIC_TOO_PRECISE,
    NUMERIC_IS_NAN,
    NUMERIC_IS_INFINITE /* only the Decimal's sign is set */
} NumericClass;

/*
 * These keep the scale, except that they drop trailing zeros if the number would not fit otherwise.
 * The numeric may have a short varlena header.  The text must be a JSON number.
 */
extern NumericClass decimal_from_numeric(const struct varlena *numeric, Decimal *decimal);
extern bool decimal_from_text(const char *text, int length, Decimal *decimal);

extern Decimal without_trailing_zeros(Decimal decimal);

/* The nearest double, for a coefficient that fits the low half. */
extern double decimal_to_double(const Decimal *decimal);

#endif
