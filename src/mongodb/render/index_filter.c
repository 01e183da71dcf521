/*
 * Builds the filter of a partial index, from its predicate and from the nulls that it must leave
 * out.
 *
 * A filter may only compare fields with values, and nest $and and $or a few levels deep.  It has no
 * $ne, so that becomes two ranges.  To leave out null, we use a range that starts at the type's
 * least value: MongoDB's query planner can prove that a query is within it, which it cannot for a
 * $type filter.  Values outside such a range, such as NaN, are added with $or.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/formatting.h"

#include "mongodb/render/bson_types.h"
#include "mongodb/render/collection_json.h"

typedef struct FieldTest
{
    const Property *property;
    TermTest test;
    List *values; /* char * */
} FieldTest;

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

static bool
may_be_nan(const DataType *type)
{
    return type->kind == DATA_REAL || type->kind == DATA_DOUBLE || type->kind == DATA_NUMERIC;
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
    if (may_be_nan(type))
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
    if (property->type != NULL && property->type->kind == DATA_ARRAY)
        return true; /* it may be empty */
    while (!property->optional && property->parent->kind == ELEMENT_FIELD)
        property = downcast(Property, property->parent);
    return property->optional;
}

static bool
has_text(const List *texts, const char *wanted)
{
    for_each_item (char, text, texts)
    {
        if (strcmp(text, wanted) == 0)
            return true;
    }
    return false;
}

/* The planner can use a list of an enum's other labels for more queries than two ranges. */
static FieldTest *
new_test(const Property *property, TermTest kind, const List *values)
{
    FieldTest *test = palloc(sizeof(FieldTest));
    bool lists_others = kind == TEST_NOT_EQUAL && list_length(property->type->labels) > 1;

    *test = (FieldTest){property, lists_others ? TEST_IN : kind};
    for_each_item (char, value, lists_others ? property->type->labels : values)
    {
        if (!has_text(lists_others ? values : test->values, value))
            test->values = lappend(test->values, value);
    }
    return test;
}

/* Adds "is not null", unless the type or another test says so.  Returns false if one denies it. */
static bool
require_value(List **tests, const Property *property)
{
    bool is_implied = !may_be_missing(property);
    bool is_denied = false;

    for_each_item (FieldTest, test, *tests)
    {
        is_denied |= test->property == property && test->test == TEST_NULL;
        is_implied |= test->property == property && test->test != TEST_NULL;
    }
    if (!is_implied)
        *tests = lappend(*tests, new_test(property, TEST_NOT_NULL, NIL));
    return !is_denied;
}

/* Lists of FieldTest, of which a document must pass one whole.  NIL if every document does. */
static List *
filter_alternatives(const CollectionIndex *index)
{
    const IndexOptions *options = &index->options;
    List *possible = NIL;
    List *impossible = NIL;

    for_each_item (List, terms,
                   options->predicate ? predicate_alternatives(options->predicate)
                                      : list_make1(NIL))
    {
        List *tests = NIL;
        List *required = index->partial ? list_copy(index->properties) : NIL;
        bool is_possible = true;

        for_each_item (PredicateTerm, term, terms)
        {
            Property *property = list_nth(options->tested, term->field);

            if (term->test == TEST_NOT_NULL)
                required = lappend(required, property);
            else
                tests = lappend(tests, new_test(property, term->test, term->values));
        }
        for_each_item (Property, property, required)
            is_possible &= require_value(&tests, property);
        if (tests == NIL)
            return NIL;
        if (is_possible)
            possible = lappend(possible, tests);
        else
            impossible = list_make1(tests);
    }
    return possible != NIL ? possible : impossible;
}

/* Json: conditions on the field, one of which holds if the test does. */
static List *
test_conditions(const FieldTest *test, const PlanOptions *options)
{
    static const char *const operators[] = {[TEST_NOT_EQUAL] = "$gt",
                                            [TEST_LESS] = "$lt",
                                            [TEST_AT_MOST] = "$lte",
                                            [TEST_GREATER] = "$gt",
                                            [TEST_AT_LEAST] = "$gte"};
    const DataType *type = test->property->type;

    if (test->test == TEST_NULL)
        return list_make1(json_literal("null"));
    if (test->test == TEST_NOT_NULL)
        return presence_conditions(type, options);

    Json *value = stored_constant(type, linitial(test->values), options);

    if (test->test == TEST_IN)
    {
        Json *values = new_json_array();

        for_each_item (char, text, test->values)
            json_append(values, stored_constant(type, text, options));
        return list_make1(json_size(values) == 1 ? value : json_pair("$in", values));
    }

    List *conditions = list_make1(json_pair(operators[test->test], value));

    if (test->test == TEST_NOT_EQUAL && *(char *) linitial(test->values) != '\0')
        conditions = lcons(json_pair("$lt", value), conditions);

    /* PostgreSQL sorts NaN above every number, whereas in MongoDB it is in no range. */
    if (may_be_nan(type) && test->test != TEST_LESS && test->test != TEST_AT_MOST)
        conditions = lappend(conditions, json_pair("$eq", JSON_NAN));
    return conditions;
}

static Json *
any_of(const char *path, const List *conditions)
{
    Json *choices = new_json_array();

    for_each_item (Json, condition, conditions)
        json_append(choices, json_pair(path, condition));
    return choices;
}

/* Within an $or, fields beside an $and would be one level too deep, so there all go into it. */
static Json *
all_of(const List *tests, bool is_nested, const PlanOptions *options)
{
    Json *filter = new_json_object();
    Json *others = new_json_array();
    Json *choices = NULL;
    List *used = NIL;

    for_each_item (FieldTest, test, tests)
    {
        const char *path = field_path(&test->property->element);
        const List *conditions = test_conditions(test, options);

        if (list_length(conditions) > 1)
            json_append(others, json_pair("$or", choices = any_of(path, conditions)));
        else if (list_member_ptr(used, test->property) || (is_nested && list_length(tests) > 1))
            json_append(others, json_pair(path, linitial(conditions)));
        else
        {
            json_set(filter, path, linitial(conditions));
            used = lappend(used, unconstify(Property *, test->property));
        }
    }
    if (json_size(others) == 1 && choices != NULL)
        json_set(filter, "$or", choices);
    else if (json_size(others) > 0)
        json_set(filter, "$and", others);
    return filter;
}

Json *
index_filter(const CollectionIndex *index, const PlanOptions *options)
{
    const List *alternatives = filter_alternatives(index);
    Json *choices = new_json_array();

    if (list_length(alternatives) <= 1)
        return alternatives == NIL ? NULL : all_of(linitial(alternatives), false, options);
    for_each_item (List, tests, alternatives)
        json_append(choices, all_of(tests, true, options));
    return json_pair("$or", choices);
}

static int
compare_texts(const ListCell *first, const ListCell *second)
{
    return strcmp(lfirst(first), lfirst(second));
}

/* The same for the same set of texts, and different for any other. */
static char *
set_signature(const List *texts)
{
    StringInfo signature = makeStringInfo();
    List *sorted = list_copy(texts);
    const char *previous = NULL;

    list_sort(sorted, compare_texts);
    for_each_item (char, text, sorted)
    {
        if (previous == NULL || strcmp(previous, text) != 0)
            appendStringInfo(signature, "%zu:%s", strlen(text), text);
        previous = text;
    }
    return signature->data;
}

char *
filter_signature(const CollectionIndex *index)
{
    List *alternatives = NIL;

    for_each_item (List, tests, filter_alternatives(index))
    {
        List *texts = NIL;

        for_each_item (FieldTest, test, tests)
        {
            List *values = NIL;

            /* The index's collation applies to its filter too. */
            for_each_item (char, value, test->values)
                values = lappend(values, index->options.collation != NULL
                                             ? asc_tolower(value, strlen(value))
                                             : value);
            texts = lappend(
                texts, psprintf("%p %d %s", test->property, test->test, set_signature(values)));
        }
        alternatives = lappend(alternatives, set_signature(texts));
    }
    return set_signature(alternatives);
}
