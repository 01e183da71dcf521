/*
 * Drivers and MongoDB's tools change the types of numbers, and the order of fields where that means
 * nothing.  So a number is hashed by its text, and the hashes of a document's fields are summed.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "model/text.h"
#include "mongodb/bson_lookup.h"
#include "mongodb/fingerprint.h"

static uint64
hash_string(const char *text, uint64 seed)
{
    return hash_bytes_extended((const uint8 *) text, (int) strlen(text), seed);
}

/* NULL for a value that is no number. */
static const char *
canonical_number(const bson_iter_t *value)
{
    bson_decimal128_t decimal;

    if (BSON_ITER_HOLDS_INT(value))
        return psprintf(INT64_FORMAT, (int64) bson_iter_as_int64(value));

    /* PostgreSQL's printf spells NaN and the infinities as a Decimal128 does. */
    if (BSON_ITER_HOLDS_DOUBLE(value))
        return psprintf("%.17g", bson_iter_double(value));
    if (!BSON_ITER_HOLDS_DECIMAL128(value) || !bson_iter_decimal128(value, &decimal))
        return NULL;

    char *text = palloc(BSON_DECIMAL128_STRING);

    bson_decimal128_to_string(&decimal, text);
    return text;
}

/* It holds the positions of sequences, which each worker of a job reads at a time of its own. */
static bool
is_schema_description(const bson_iter_t *parent, const bson_iter_t *field)
{
    return strcmp(bson_iter_key(parent), "$jsonSchema") == 0 &&
           strcmp(bson_iter_key(field), "description") == 0;
}

uint64
field_fingerprint(const bson_iter_t *field)
{
    uint64 name = hash_string(bson_iter_key(field), 0);
    uint64 sum = bson_iter_type(field);
    const char *number = canonical_number(field);
    bson_iter_t part;

    check_stack_depth();
    if (number != NULL)
        return hash_string(number, name);
    if (!bson_iter_recurse(field, &part))
        return hash_bytes_extended(field->raw + field->off, (int) (field->next_off - field->off),
                                   0);
    while (bson_iter_next(&part))
    {
        if (!is_schema_description(field, &part))
            sum += field_fingerprint(&part);
    }
    return hash_bytes_extended((const uint8 *) &sum, sizeof(sum), name);
}

uint64
index_fingerprint(const char *index)
{
    static const char *const incidental[] = {"v", "ns", "name", "background", NULL};
    uint64 sum = 0;
    uint64 key = 0;
    bson_iter_t part;

    for (bson_iter_t field = iterate_document(index); bson_iter_next(&field);)
    {
        bool is_off = BSON_ITER_HOLDS_BOOL(&field) && !bson_iter_bool(&field);

        /* The order of the key's fields does count. */
        if (strcmp(bson_iter_key(&field), "key") == 0 && bson_iter_recurse(&field, &part))
        {
            while (bson_iter_next(&part))
                key = hash_combine64(key, field_fingerprint(&part));
        }
        else if (!is_off && !is_listed(bson_iter_key(&field), incidental))
            sum += field_fingerprint(&field);
    }
    return hash_combine64(key, sum);
}
