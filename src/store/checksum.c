/*
 * The checksum of plans in format 2.
 *
 * It hashes the names of tables and columns, never their numbers or positions, and skips every
 * value that is NULL, false or 0.  So a later version can add a class or a field anywhere, and the
 * plans that were stored before it keep their checksums.
 */
#include "postgres.h"

#include "store/checksum.h"
#include "store/row_text.h"

#define FNV_OFFSET_BASIS UINT64CONST(14695981039346656037)
#define FNV_PRIME UINT64CONST(1099511628211)

/* Only ASCII bytes are hashed, so this marker cannot be confused with a byte of a text. */
#define END_OF_TEXT 0x80

/* Bytes outside ASCII are left out, as a restore into another encoding changes them. */
static uint64
mix_text(uint64 hash, const char *text)
{
    for (; *text != '\0'; text++)
    {
        if (!IS_HIGHBIT_SET(*text))
            hash = (hash ^ (uint8) *text) * FNV_PRIME;
    }
    return (hash ^ END_OF_TEXT) * FNV_PRIME;
}

/* Spreads the last bytes over the whole hash, so that two changes do not cancel in a sum. */
static uint64
spread(uint64 hash)
{
    hash = (hash ^ (hash >> 32)) * FNV_PRIME;
    return hash ^ (hash >> 29);
}

bool
is_unset(const StoredField *field, const char *text)
{
    if (text == NULL)
        return true;
    if (field->kind == STORED_BOOL)
        return strcmp(text, bool_literal(false)) == 0;
    return (field->kind == STORED_INT || field->kind == STORED_INT64) && strcmp(text, "0") == 0;
}

uint64
header_checksum(const MigrationPlan *plan)
{
    return mix_text(FNV_OFFSET_BASIS, plan->kind->name);
}

uint64
row_checksum(const ModelClass *class, const char *const *row)
{
    uint64 identity = mix_text(mix_text(FNV_OFFSET_BASIS, class->table), row[0]);
    uint64 checksum = spread(identity);

    for (int i = 0; i < class->field_count; i++)
    {
        const StoredField *field = &class->fields[i];

        if (!is_unset(field, row[i + 1]))
            checksum += spread(mix_text(mix_text(identity, field->column), row[i + 1]));
    }
    return checksum;
}
