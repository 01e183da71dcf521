/*
 * Chooses the converter for a cast, and applies it to each element of an array.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"

#include "datum/convert/converter.h"
#include "datum/types.h"

typedef struct ArrayConverter
{
    Converter converter;
    Converter *element;
    Oid element_type; /* of the result */
} ArrayConverter;

Converter *
plain_converter(ConvertFunction *convert)
{
    Converter *converter = palloc(sizeof(Converter));

    converter->convert = convert;
    return converter;
}

bool
keep_value(Converter *converter, Datum *value, RowError *error)
{
    return true;
}

bool
refuse_conversion(RowError *error, int sqlstate, const char *problem, const char *remedy)
{
    *error = (RowError){.sqlstate = sqlstate, .problem = problem, .remedy = remedy};
    return false;
}

bool
refuse_size(RowError *error, const char *what)
{
    return refuse_conversion(error, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                             psprintf("%s would take more than the 16 MiB of a document", what),
                             "Store such values outside the documents, and leave the column or "
                             "the rows out with DELETE or FILTER.");
}

bool
is_string_oid(Oid type)
{
    return type == BPCHAROID || (type != NAMEOID && data_kind_of(type) == DATA_TEXT);
}

Characters
characters_of(Datum value, bool is_padded)
{
    const text *string = DatumGetTextPP(value);
    Characters characters = {VARDATA_ANY(string), (int) VARSIZE_ANY_EXHDR(string)};

    while (is_padded && characters.length > 0 && characters.text[characters.length - 1] == ' ')
        characters.length--;
    return characters;
}

static bool
convert_array(Converter *converter, Datum *value, RowError *error)
{
    const ArrayConverter *self = (ArrayConverter *) converter;
    ArrayType *array = DatumGetArrayTypeP(*value);
    ArrayIterator elements = array_create_iterator(array, 0, NULL);
    ArrayBuildState *list = initArrayResult(self->element_type, CurrentMemoryContext, false);
    Size bytes = 0;
    Datum element;
    bool is_null;

    while (array_iterate(elements, &element, &is_null))
    {
        CHECK_FOR_INTERRUPTS();
        if (!is_null && !self->element->convert(self->element, &element, error))
            return false;
        if (!is_null && list->typlen == -1)
            bytes += VARSIZE_ANY(DatumGetPointer(element));

        /* Text takes up to twice the bytes of what a target stores for it. */
        if (bytes > 2 * (Size) MAX_CONVERTED_BYTES)
            return refuse_size(error, "the array");
        (void) accumArrayResult(list, element, is_null, self->element_type, CurrentMemoryContext);
    }
    *value = makeMdArrayResult(list, ARR_NDIM(array), ARR_DIMS(array), ARR_LBOUND(array),
                               CurrentMemoryContext, false);
    return true;
}

static Converter *
array_converter(Oid from, const DataType *to)
{
    Oid element = get_element_type(from);
    ArrayConverter *self = palloc(sizeof(ArrayConverter));

    self->converter.convert = convert_array;
    self->element = OidIsValid(element) ? make_converter(element, to->element) : NULL;
    self->element_type = data_type_oid(to->element, NULL);
    return self->element == NULL ? NULL : &self->converter;
}

Converter *
make_converter(Oid from, const DataType *to)
{
    from = getBaseType(from);
    if (to->kind == DATA_ARRAY && !is_vector_type(to))
        return array_converter(from, to);
    switch (to->method)
    {
        case CAST_OBJECT_ID:
            return object_id_converter(from);
        case CAST_UUID:
            return uuid_converter(from);
        case CAST_BYTES:
            return bytes_converter(from);
        case CAST_LARGE_OBJECT:
            return large_object_converter(from);
        case CAST_GEOJSON:
            return geojson_converter(from);
        case CAST_VECTOR:
            return vector_converter(from);
        case CAST_ZONE:
            return zone_converter(from, to->zone);
        case CAST_PLAIN:
            break;
    }
    return NULL;
}
