/*
 * Builds DataTypes from the system catalog.  Type names come out schema-qualified, because
 * pin_settings() leaves only pg_catalog on the search path.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/dependency.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_type.h"
#include "commands/extension.h"
#include "datatype/timestamp.h"
#include "miscadmin.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "datum/types.h"

static const struct
{
    Oid type;
    DataKind kind;
} builtin_kinds[] = {
    {BOOLOID, DATA_BOOLEAN},
    {INT2OID, DATA_SMALLINT},
    {INT4OID, DATA_INTEGER},
    {INT8OID, DATA_BIGINT},
    {OIDOID, DATA_OID},
    {FLOAT4OID, DATA_REAL},
    {FLOAT8OID, DATA_DOUBLE},
    {NUMERICOID, DATA_NUMERIC},
    {MONEYOID, DATA_MONEY},
    {TEXTOID, DATA_TEXT},
    {VARCHAROID, DATA_TEXT},
    {NAMEOID, DATA_TEXT},
    {BPCHAROID, DATA_CHAR},
    {UUIDOID, DATA_UUID},
    {BYTEAOID, DATA_BINARY},
    {DATEOID, DATA_DATE},
    {TIMESTAMPOID, DATA_TIMESTAMP},
    {TIMESTAMPTZOID, DATA_TIMESTAMPTZ},
    {INTERVALOID, DATA_INTERVAL},
    {JSONOID, DATA_JSON},
    {JSONBOID, DATA_JSON},
};

/* An extension's owner can add types to it, but only a superuser can create a base type. */
bool
is_extension_type(Oid type, const char *extension, const char *name)
{
    Type tuple = typeidType(type);
    Form_pg_type form = (Form_pg_type) GETSTRUCT(tuple);
    bool named = form->typtype == TYPTYPE_BASE && strcmp(NameStr(form->typname), name) == 0;

    ReleaseSysCache(tuple);
    if (!named)
        return false;

    Oid owner = getExtensionOfObject(TypeRelationId, type);

    return OidIsValid(owner) && owner == get_extension_oid(extension, true);
}

DataKind
data_kind_of(Oid type)
{
    type = getBaseType(type);
    for (size_t i = 0; i < lengthof(builtin_kinds); i++)
    {
        if (builtin_kinds[i].type == type)
            return builtin_kinds[i].kind;
    }
    switch (get_typtype(type))
    {
        case TYPTYPE_ENUM:
            return DATA_ENUM;
        case TYPTYPE_COMPOSITE:
            return DATA_COMPOSITE;
        case TYPTYPE_RANGE:
            return DATA_RANGE;
        case TYPTYPE_MULTIRANGE:
            return DATA_MULTIRANGE;
        default:
            break;
    }

    /* int2vector and oidvector have elements too, but are not the array type of their element. */
    if (get_array_type(get_element_type(type)) == type)
        return DATA_ARRAY;
    if (is_extension_type(type, "citext", "citext"))
        return DATA_TEXT;
    return is_extension_type(type, "hstore", "hstore") ? DATA_HSTORE : DATA_OTHER;
}

static int
compare_enum_order(const ListCell *a, const ListCell *b)
{
    float4 first = ((Form_pg_enum) lfirst(a))->enumsortorder;
    float4 second = ((Form_pg_enum) lfirst(b))->enumsortorder;

    return (first > second) - (first < second);
}

static List *
enum_labels(Oid type)
{
    CatCList *rows = SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));
    List *labels = NIL;
    ListCell *cell;

    for (int i = 0; i < rows->n_members; i++)
        labels = lappend(labels, GETSTRUCT(&rows->members[i]->tuple));
    list_sort(labels, compare_enum_order);
    foreach (cell, labels)
        lfirst(cell) = pstrdup(NameStr(((Form_pg_enum) lfirst(cell))->enumlabel));
    ReleaseSysCacheList(rows);
    return labels;
}

/*
 * numeric.c does not export this layout: the precision is in the upper 16 bits, and the scale is an
 * 11-bit signed number.
 */
static void
read_numeric_typmod(DataType *type, int32 typmod)
{
    if (typmod < VARHDRSZ)
        return;
    type->precision = ((typmod - VARHDRSZ) >> 16) & 0xffff;
    type->scale = (((typmod - VARHDRSZ) & 0x7ff) ^ 1024) - 1024;
}

DataType *
data_type_of(Oid type, int32 typmod)
{
    DataType *result = palloc0(sizeof(DataType));

    check_stack_depth();
    result->sql = format_type_with_typemod(type, typmod);

    Oid base = getBaseTypeAndTypmod(type, &typmod);

    result->kind = data_kind_of(base);
    result->base_sql = base == type ? result->sql : format_type_with_typemod(base, typmod);
    switch (result->kind)
    {
        case DATA_TEXT:
        case DATA_CHAR:
            result->length = Max(typmod - VARHDRSZ, 0);
            break;
        case DATA_NUMERIC:
            read_numeric_typmod(result, typmod);
            break;
        case DATA_TIMESTAMP:
        case DATA_TIMESTAMPTZ:
            result->precision = typmod >= 0 ? typmod : MAX_TIMESTAMP_PRECISION;
            break;
        case DATA_ENUM:
            result->labels = enum_labels(base);
            break;
        case DATA_ARRAY:
            result->element = data_type_of(get_element_type(base), typmod);
            result->base_sql = psprintf("%s[]", result->element->base_sql);
            break;
        case DATA_RANGE:
            result->element = data_type_of(get_range_subtype(base), -1);
            break;
        case DATA_MULTIRANGE:
            result->element = data_type_of(get_multirange_range(base), -1);
            break;
        default:
            break;
    }
    return result;
}

Oid
data_type_oid(const DataType *type, int32 *typmod)
{
    Oid oid;
    int32 modifier;

    /*
     * The last argument is a flag before PostgreSQL 16, and a pointer from then on.  In both, 0
     * makes an unknown type an error.
     */
    parseTypeString(type->sql, &oid, &modifier, 0);
    if (typmod != NULL)
        *typmod = modifier;
    return oid;
}
