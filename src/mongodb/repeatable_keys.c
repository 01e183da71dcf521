/*
 * Most keys are keys of the source and are stored exactly, so they cannot repeat in MongoDB.  This
 * file finds the others.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"

#include "model/lineage.h"
#include "mongodb/repeatable_keys.h"

/*
 * Whether different values of the type can become equal in UTF-8.  The East Asian encodings have
 * several codes for some Unicode characters.
 */
static bool
may_merge_in_utf8(const DataType *type)
{
    return (is_character_type(type) || type->kind == DATA_ENUM) &&
           GetDatabaseEncoding() != PG_UTF8 && pg_database_encoding_max_length() > 1;
}

/*
 * Whether different values give different _ids: as themselves, or `as_text` in the text of a key.
 */
static bool
stays_distinct(const DataType *type, bool as_text)
{
    switch (type->kind)
    {
        case DATA_BOOLEAN:
        case DATA_SMALLINT:
        case DATA_INTEGER:
        case DATA_BIGINT:
        case DATA_OID:
        case DATA_NUMERIC:
        case DATA_UUID:
        case DATA_BINARY:
            return true;
        case DATA_TEXT:
        case DATA_CHAR:
        case DATA_ENUM:
            return !may_merge_in_utf8(type);
        case DATA_REAL:
        case DATA_DOUBLE:
        case DATA_DATE:
        case DATA_TIMESTAMP:
        case DATA_TIMESTAMPTZ:
        case DATA_INTERVAL:
            return as_text;
        default:
            return false;
    }
}

bool
may_repeat_ids(const Collection *collection)
{
    const Property *property = linitial(collection->properties);
    const UType *type = downcast(UFeature, feature_trace(&property->element)->source)->owner;
    Recipe *id = identity_recipe(type);
    bool as_text = id->kind == RECIPE_KEY_TEXT;
    List *columns = NIL;

    if (id->kind == RECIPE_ROW_ID)
        return false;
    for_each_item (Recipe, part, as_text ? id->arguments : list_make1(id))
    {
        if (part->kind == RECIPE_SOURCE && stays_distinct(recipe_type(part), as_text))
            columns = lappend(columns, part->source);
    }
    for_each_item (Element, key, container_facts(rows_container(type->rows)).keys)
    {
        if (is_subset(key_facts(key).fields, columns) && are_not_null(key_facts(key).fields))
            return false;
    }
    return true;
}

/*
 * Whether the values of a unique index can repeat.  Nothing in the source backs one from a script,
 * and MongoDB's collations and filters are not quite PostgreSQL's.  A key can repeat only through
 * infinite dates, which are stored as the first and the last day, and through text that is
 * converted to UTF-8.
 */
bool
may_repeat_values(const CollectionIndex *index, const PlanOptions *options)
{
    if (is_scripted_index(index) || is_dispensable_index(index))
        return true;
    for_each_item (Property, property, index->properties)
    {
        DataKind kind = property->type->kind;

        if (kind == DATA_DATE ||
            ((kind == DATA_TIMESTAMP || kind == DATA_TIMESTAMPTZ) && !options->string_timestamps) ||
            may_merge_in_utf8(property->type))
            return true;
    }
    return false;
}
