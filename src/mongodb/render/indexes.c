/*
 * Builds the specifications of a collection's indexes.
 *
 * A partial index must cover every value except null, and MongoDB's query planner must be able to
 * prove that a query is covered.  It can prove that for a range that starts at a type's least
 * value, but not for a $type filter.  Values outside such a range, such as NaN, are added with $or.
 */
#include "postgres.h"

#include "mongodb/render/bson_types.h"
#include "mongodb/render/collection_json.h"

static Json *
least_value(const char *bson_type)
{
    static const char *const values[][3] = {
        {"bool", "false", "false"},
        {"string", "\"\"", "\"\""},
        {"object", "{}", "{}"},
        {"int", "-2147483648", "-2147483648"},
        {"long", "{\"$numberLong\": \"-9223372036854775808\"}",
         "NumberLong(\"-9223372036854775808\")"},
        {"double", "{\"$numberDouble\": \"-Infinity\"}", "-Infinity"},
        {"decimal", "{\"$numberDouble\": \"-Infinity\"}", "-Infinity"},
        {"binData", "{\"$binary\": {\"base64\": \"\", \"subType\": \"00\"}}", "BinData(0, \"\")"},
        /* The year 1: most drivers could not read BSON's least date back from listIndexes. */
        {"date", "{\"$date\": {\"$numberLong\": \"-62135596800000\"}}",
         "ISODate(\"0001-01-01T00:00:00Z\")"},
        {"objectId", "{\"$oid\": \"000000000000000000000000\"}",
         "ObjectId(\"000000000000000000000000\")"},
    };

    for (size_t i = 0; i < lengthof(values); i++)
    {
        if (strcmp(bson_type, values[i][0]) == 0)
            return json_extended(values[i][1], values[i][2]);
    }
    elog(ERROR, "BSON type %s has no least value", bson_type);
}

/* Json: conditions on a value, one of which holds unless it is null or absent. */
static List *
presence_conditions(const DataType *type, const PlanOptions *options)
{
    while (type != NULL && type->kind == DATA_ARRAY)
        type = type->element;

    const char *name =
        type == NULL || type->kind == DATA_MULTIRANGE ? "object" : stored_type_name(type, options);

    /* JSON may be of any type, but its SQL NULL is always absent. */
    if (name == NULL)
        return list_make1(json_pair("$exists", json_literal("true")));

    List *conditions = list_make1(json_pair("$gte", least_value(name)));

    if (type == NULL)
        return conditions;
    if (type->kind == DATA_REAL || type->kind == DATA_DOUBLE || type->kind == DATA_NUMERIC)
        conditions = lappend(conditions, json_pair("$eq", JSON_NAN));
    if (may_overflow_decimal(type))
        conditions = lappend(conditions, json_pair("$gte", least_value("string")));
    if (strcmp(name, "date") == 0)
        conditions = lappend(conditions, json_pair("$lt", least_value("date")));
    return conditions;
}

static bool
may_be_missing(const Property *property)
{
    while (!property->optional && property->parent->kind == ELEMENT_FIELD)
        property = downcast(Property, property->parent);
    return property->optional;
}

static Json *
partial_filter(const CollectionIndex *index, const PlanOptions *options)
{
    Json *filter = new_json_object();
    Json *choices = new_json_array();
    Json *last_choice = NULL;

    for_each_item (Property, property, index->properties)
    {
        if (!may_be_missing(property))
            continue;

        const char *path = field_path(&property->element);
        List *conditions = presence_conditions(property->type, options);

        if (list_length(conditions) == 1)
        {
            json_set(filter, path, linitial(conditions));
            continue;
        }
        last_choice = new_json_array();
        for_each_item (Json, condition, conditions)
            json_append(last_choice, json_pair(path, condition));
        json_append(choices, json_pair("$or", last_choice));
    }
    if (json_size(choices) == 1)
        json_set(filter, "$or", last_choice);
    else if (json_size(choices) > 1)
        json_set(filter, "$and", choices);
    return filter;
}

Json *
index_key(const CollectionIndex *index)
{
    Json *key = new_ordered_json_object();

    for (int i = 0; i < list_length(index->properties); i++)
    {
        bool descending = i < list_length(index->descending) && list_nth_int(index->descending, i);

        json_set(key, field_path(list_nth(index->properties, i)),
                 json_literal(descending ? "-1" : "1"));
    }
    return key;
}

Json *
add_index_options(Json *specification, const CollectionIndex *index, const PlanOptions *options)
{
    Json *filter = index->partial ? partial_filter(index, options) : new_json_object();

    json_set(specification, "name", json_string(index->element.name));
    if (index->unique)
        json_set(specification, "unique", json_literal("true"));
    if (json_size(filter) > 0)
        json_set(specification, "partialFilterExpression", filter);
    return specification;
}
