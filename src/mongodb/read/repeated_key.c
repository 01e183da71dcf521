/*
 * Checks that a document's _id is the one that a migration would derive from its key fields.
 *
 * A composite key is stored as the texts of its columns, separated by "|".  Integers and strings
 * are compared with their part of that text.  For other types any text is accepted, because only
 * the source database could format the value.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "model/data_type.h"
#include "mongodb/description/untrusted_sql.h"
#include "mongodb/read/repeated_key.h"

typedef struct KeyField
{
    const char *name; /* NULL for a column without a field */
    bool is_plain;    /* the value can be compared with its text */
    bool is_implied;  /* it has no field because the parent document supplies it */
} KeyField;

struct RepeatedKey
{
    const List *columns;
    KeyField fields[FLEXIBLE_ARRAY_MEMBER];
};

RepeatedKey *
begin_repeated_key(const char *id_description)
{
    const Description *description = parse_description(id_description);

    if (!description->derived)
        return NULL;

    RepeatedKey *key = palloc0(offsetof(RepeatedKey, fields) +
                               list_length(description->derived_from) * sizeof(KeyField));

    key->columns = description->derived_from;
    return key;
}

RepeatedKey *
begin_embedded_key(const char *id_description, const char *table_description)
{
    RepeatedKey *key = begin_repeated_key(id_description);
    const Description *table = parse_description(table_description);

    if (key == NULL || table->table == NULL)
        return NULL;
    for_each_item (char, column, table->link != NULL ? table->link->columns : NIL)
    {
        for (int i = 0; i < list_length(key->columns); i++)
            key->fields[i].is_implied |= strcmp(column, list_nth(key->columns, i)) == 0;
    }
    return key;
}

static bool
is_plain_column(const ColumnClause *column)
{
    bool replaced;
    const DataType *type = described_type(column, &replaced);

    return type != NULL &&
           (is_integer_type(type) || is_character_type(type) || type->kind == DATA_ENUM);
}

void
offer_key_field(RepeatedKey *key, const char *name, const char *description)
{
    const ColumnClause *column = described_column(parse_description(description));

    for (int i = 0; column != NULL && i < list_length(key->columns); i++)
    {
        if (strcmp(column->name, list_nth(key->columns, i)) == 0)
            key->fields[i] = (KeyField){.name = name, .is_plain = is_plain_column(column)};
    }
}

bool
is_single_key(const RepeatedKey *key)
{
    return list_length(key->columns) == 1;
}

static bool
is_same_bson(const BsonValue *first, const BsonValue *second)
{
    if (is_integer_value(first) && is_integer_value(second))
        return integer_of(first) == integer_of(second);
    return first->type == second->type && first->size == second->size &&
           memcmp(first->bytes, second->bytes, first->size) == 0;
}

/*
 * Skips one part of a key's text and returns its end.  Returns NULL if `expected` is given and the
 * part differs from it.
 */
static const char *
take_part(const char *text, const char *expected)
{
    for (; *text != '\0' && *text != '|'; text++)
    {
        text += text[0] == '\\' && text[1] != '\0';
        if (expected != NULL && *expected++ != *text)
            return NULL;
    }
    return expected == NULL || *expected == '\0' ? text : NULL;
}

static const char *
take_field(const char *text, const KeyField *field, const BsonValue *value)
{
    char digits[MAXINT8LEN + 1];

    if (!field->is_plain)
        return take_part(text, NULL);
    if (value->type == BSON_TYPE_OID)
    {
        char hexadecimal[2 * OBJECT_ID_BYTES + 1] = {0};

        (void) hex_encode((const char *) value->bytes, OBJECT_ID_BYTES, hexadecimal);
        return take_part(text, hexadecimal);
    }
    if (!is_integer_value(value))
        return value->type == BSON_TYPE_UTF8 ? take_part(text, string_of(value)) : NULL;
    pg_lltoa(integer_of(value), digits);
    return take_part(text, digits);
}

bool
id_repeats_key(const RepeatedKey *key, const BsonValue *document)
{
    BsonValue id = find_field(document, "_id");
    const char *text = id.type == BSON_TYPE_UTF8 ? string_of(&id) : NULL;

    if (id.type == BSON_TYPE_EOD || key->columns == NIL)
        return id.type == BSON_TYPE_EOD || id.type == BSON_TYPE_OID;
    for (int i = 0; i < list_length(key->columns); i++)
    {
        const KeyField *field = &key->fields[i];

        if (field->name == NULL && !field->is_implied)
            return false;

        BsonValue value = field->is_implied ? id : find_field(document, field->name);

        if (is_single_key(key) && is_same_bson(&id, &value))
            return true;
        if (text == NULL || (i > 0 && *text++ != '|'))
            return false;
        text = take_field(text, field, &value);
    }
    return text != NULL && *text == '\0';
}
