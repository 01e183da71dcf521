/*
 * Computes fingerprints of collection options and indexes.
 *
 * Drivers and MongoDB's tools change the BSON types of numbers, and reorder fields where their
 * order has no meaning.  To be insensitive to both, we hash a number as text and sum the hashes of
 * a document's fields.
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

/* Returns the same text for equal numbers of any BSON type, or NULL if the value is no number. */
static const char *
canonical_number(const bson_iter_t *value)
{
    bson_decimal128_t decimal;

    if (BSON_ITER_HOLDS_INT(value))
        return psprintf(INT64_FORMAT, (int64) bson_iter_as_int64(value));

    /* PostgreSQL's printf formats NaN and the infinities in the same way as Decimal128. */
    if (BSON_ITER_HOLDS_DOUBLE(value))
        return psprintf("%.17g", bson_iter_double(value));
    if (!BSON_ITER_HOLDS_DECIMAL128(value) || !bson_iter_decimal128(value, &decimal))
        return NULL;

    char *text = palloc(BSON_DECIMAL128_STRING);

    bson_decimal128_to_string(&decimal, text);
    return text;
}

/*
 * The schema's description is not hashed.  It holds the current values of sequences, which the
 * workers of a job read at different times.
 */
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

/* The server fills in a collation's other settings, from its locale. */
static uint64
collation_fingerprint(const char *collation)
{
    return hash_string(psprintf("%s " INT64_FORMAT " %d %d", string_at(collation, "locale"),
                                integer_at(collation, "strength", 3),
                                is_true_at(collation, "caseLevel"),
                                is_true_at(collation, "numericOrdering")),
                       0);
}

uint64
index_fingerprint(const char *index)
{
    static const char *const incidental[] = {
        "v", "ns", "name", "background", "2dsphereIndexVersion", NULL};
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
        else if (strcmp(bson_iter_key(&field), "collation") == 0)
            sum += collation_fingerprint(as_document(&field));
        else if (!is_off && !is_listed(bson_iter_key(&field), incidental))
            sum += field_fingerprint(&field);
    }
    return hash_combine64(key, sum);
}
