/*
 * Casts JSON to other types.
 *
 * PostgreSQL casts JSON by way of its text, so a string keeps its quotes and never becomes a
 * number.  Here a JSON string, number or boolean is cast as that value, and JSON's null becomes
 * NULL.  An object or an array can only become its JSON text, and an array can also become a list.
 *
 * The cast of a whole JSON field to String is left to PostgreSQL.  The JSON text loses nothing, so
 * that cast is the way to store a value that the target cannot hold otherwise.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/jsonb.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "datum/cast.h"
#include "datum/types.h"

struct JsonCast
{
    const DataType *to;
    const char *column;
    bool from_array;
    Cast *to_jsonb; /* NULL unless it is from json */
    Oid scalar_type;
    Cast *of_string;
    Cast *of_number;
    Cast *of_boolean;
};

JsonCast *
make_json_cast(Oid from, const DataType *to, const char *column)
{
    Oid element = get_base_element_type(from);
    Oid json = getBaseType(OidIsValid(element) ? element : from);
    const DataType *scalar = scalar_of(to);

    if ((json != JSONOID && json != JSONBOID) || scalar->kind == DATA_JSON ||
        to->kind == DATA_TEXT || is_vector_type(to) ||
        (OidIsValid(element) && (to->kind != DATA_ARRAY || scalar->kind == DATA_TEXT)))
        return NULL;

    JsonCast *cast = palloc(sizeof(JsonCast));

    *cast = (JsonCast){
        .to = to,
        .column = column,
        .from_array = OidIsValid(element),
        .to_jsonb = json == JSONOID ? make_cast(json, builtin_type(DATA_JSON), column) : NULL,
        .scalar_type = data_type_oid(scalar, NULL),
        .of_string = make_value_cast(TEXTOID, scalar, column),
        .of_number = make_value_cast(NUMERICOID, scalar, column),
        .of_boolean = make_value_cast(BOOLOID, scalar, column)};
    return cast;
}

static bool
cast_object_or_array(const JsonCast *cast, const JsonbValue *json, Datum *value, RowError *error)
{
    Assert(json->type == jbvBinary);

    bool is_array = JsonContainerIsArray(json->val.binary.data);

    if (scalar_of(cast->to)->kind == DATA_TEXT)
    {
        *value =
            CStringGetTextDatum(JsonbToCString(NULL, json->val.binary.data, json->val.binary.len));
        return true;
    }
    (void) refuse_cast(cast->to, cast->column, ERRCODE_INVALID_PARAMETER_VALUE,
                       is_array ? "the value is an array" : "the value is an object", error);
    if (is_array && cast->to->kind != DATA_ARRAY)
        error->remedy = "Cast to a list, such as List<Integer>, or to String.";
    return false;
}

static bool
cast_json_value(const JsonCast *cast, const JsonbValue *json, Datum *value, bool *is_null,
                RowError *error)
{
    *is_null = json->type == jbvNull;
    switch (json->type)
    {
        case jbvNull:
            return true;
        case jbvString:
            *value = PointerGetDatum(
                cstring_to_text_with_len(json->val.string.val, json->val.string.len));
            return apply_cast(cast->of_string, value, is_null, error);
        case jbvNumeric:
            *value = NumericGetDatum(json->val.numeric);
            return apply_cast(cast->of_number, value, is_null, error);
        case jbvBool:
            *value = BoolGetDatum(json->val.boolean);
            return apply_cast(cast->of_boolean, value, is_null, error);
        default:
            return cast_object_or_array(cast, json, value, error);
    }
}

static bool
read_json(const JsonCast *cast, Datum value, JsonbValue *json, RowError *error)
{
    bool is_null = false;

    if (cast->to_jsonb != NULL && !apply_cast(cast->to_jsonb, &value, &is_null, error))
        return false;

    Jsonb *jsonb = DatumGetJsonbP(value);

    if (JB_ROOT_IS_SCALAR(jsonb))
        (void) JsonbExtractScalar(&jsonb->root, json);
    else
        JsonbToJsonbValue(jsonb, json);
    return true;
}

static bool
cast_to_scalar(const JsonCast *cast, Datum *value, bool *is_null, RowError *error)
{
    JsonbValue json;

    return read_json(cast, *value, &json, error) &&
           cast_json_value(cast, &json, value, is_null, error);
}

/* A value that is not an array becomes a list of one item. */
static bool
cast_to_list(const JsonCast *cast, Datum *value, bool *is_null, RowError *error)
{
    ArrayBuildState *list = initArrayResult(cast->scalar_type, CurrentMemoryContext, false);
    JsonbValue json;

    if (!read_json(cast, *value, &json, error))
        return false;

    JsonbContainer *array = json.type == jbvBinary && JsonContainerIsArray(json.val.binary.data)
                                ? json.val.binary.data
                                : NULL;

    for (uint32 i = 0; i < (array != NULL ? JsonContainerSize(array) : 1); i++)
    {
        CHECK_FOR_INTERRUPTS();
        if (!cast_json_value(cast, array != NULL ? getIthJsonbValueFromContainer(array, i) : &json,
                             value, is_null, error))
            return false;
        (void) accumArrayResult(list, *value, *is_null, cast->scalar_type, CurrentMemoryContext);
    }
    *value = makeArrayResult(list, CurrentMemoryContext);
    *is_null = json.type == jbvNull;
    return true;
}

static bool
cast_elements(const JsonCast *cast, Datum *value, RowError *error)
{
    ArrayType *array = DatumGetArrayTypeP(*value);
    ArrayIterator elements = array_create_iterator(array, 0, NULL);
    ArrayBuildState *list = initArrayResult(cast->scalar_type, CurrentMemoryContext, false);
    Datum element;
    bool is_null;

    while (array_iterate(elements, &element, &is_null))
    {
        CHECK_FOR_INTERRUPTS();
        if (!is_null && !cast_to_scalar(cast, &element, &is_null, error))
            return false;
        (void) accumArrayResult(list, element, is_null, cast->scalar_type, CurrentMemoryContext);
    }
    *value = makeMdArrayResult(list, ARR_NDIM(array), ARR_DIMS(array), ARR_LBOUND(array),
                               CurrentMemoryContext, false);
    return true;
}

bool
apply_json_cast(JsonCast *cast, Datum *value, bool *is_null, RowError *error)
{
    *is_null = false;
    if (cast->from_array)
        return cast_elements(cast, value, error);
    return cast->to->kind == DATA_ARRAY ? cast_to_list(cast, value, is_null, error)
                                        : cast_to_scalar(cast, value, is_null, error);
}
