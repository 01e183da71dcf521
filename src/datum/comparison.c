/*
 * Decides how a join compares values of two types.
 *
 * The equality operator is chosen as PostgreSQL chooses it for a foreign key: from the b-tree
 * operator family of the referenced type, or else after an implicit cast.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "datum/comparison.h"
#include "datum/types.h"
#include "datum/zones.h"

/* The type that the b-tree operators of this one take; invalid if it has none. */
static Oid
operand_type(Oid type)
{
    TypeCacheEntry *entry = lookup_type_cache(type, TYPECACHE_LT_OPR | TYPECACHE_BTREE_OPFAMILY);

    if (!OidIsValid(entry->lt_opr))
        return InvalidOid;
    return IsPolymorphicType(entry->btree_opintype) || entry->btree_opintype == RECORDOID
               ? type
               : entry->btree_opintype;
}

Oid
equality_operator(Oid left, Oid right)
{
    TypeCacheEntry *entry = lookup_type_cache(left, TYPECACHE_EQ_OPR | TYPECACHE_BTREE_OPFAMILY);

    if (left == right)
        return entry->eq_opr;
    return get_opfamily_member(entry->btree_opf, left, right, BTEqualStrategyNumber);
}

static bool
converts_to(Oid from, Oid to)
{
    return OidIsValid(to) && can_coerce_type(1, &from, &to, COERCION_IMPLICIT);
}

bool
choose_compared_types(Oid *referenced, Oid *referring)
{
    Oid first = operand_type(*referenced);
    Oid second = operand_type(*referring);

    if (OidIsValid(first) && OidIsValid(second) && OidIsValid(equality_operator(first, second)))
    {
        *referenced = first;
        *referring = second;
    }
    else if (converts_to(*referring, first))
        *referenced = *referring = first;
    else if (converts_to(*referenced, second))
        *referenced = *referring = second;
    else
    {
        *referenced = *referring = TEXTOID;
        return false;
    }
    return true;
}

static bool
is_string(const DataType *type)
{
    return is_character_type(type) || type->kind == DATA_ENUM || type->kind == DATA_OBJECT_ID;
}

/*
 * Whether each value of the type has only one text form.  These are the types whose values
 * applications keep in string fields in order to refer to them.
 */
static bool
has_one_text_form(const DataType *type)
{
    return is_string(type) || is_integer_type(type) || type->kind == DATA_OID ||
           type->kind == DATA_UUID || type->kind == DATA_DATE ||
           (type->kind == DATA_NUMERIC && type->scale <= 0);
}

Comparison
comparison_of(const DataType *first, const DataType *second)
{
    Oid left = getBaseType(data_type_oid(first, NULL));
    Oid right = getBaseType(data_type_oid(second, NULL));

    check_stack_depth();
    if (left == right || choose_compared_types(&left, &right))
        return COMPARED_BY_VALUE;
    if (first->kind == DATA_ARRAY && second->kind == DATA_ARRAY)
        return Max(comparison_of(first->element, second->element), COMPARED_AS_TEXT);
    if ((is_string(first) && has_one_text_form(second)) ||
        (is_string(second) && has_one_text_form(first)))
        return COMPARED_AS_TEXT;
    return NOT_COMPARABLE;
}

/* Strings that differ in letter case give one ObjectId or UUID, and two OIDs may name equal bytes.
 */
static bool
conversion_keeps_distinct(const DataType *from, const DataType *to)
{
    switch (to->method)
    {
        case CAST_OBJECT_ID:
            return is_integer_type(from) || from->kind == DATA_OID || from->kind == DATA_NUMERIC;
        case CAST_UUID:
            return from->kind == DATA_UUID || from->kind == DATA_BINARY;
        case CAST_BYTES:
            return is_character_type(from) || from->kind == DATA_BINARY;
        case CAST_ZONE:
            /* A time that the clocks skipped is the same instant as the time an hour later. */
            return has_fixed_offset(to->zone);
        default:
            return false;
    }
}

bool
cast_keeps_distinct(const DataType *from, const DataType *to)
{
    if (from->kind == DATA_ARRAY && to->kind == DATA_ARRAY)
        return cast_keeps_distinct(from->element, to->element);
    if (to->method != CAST_PLAIN)
        return conversion_keeps_distinct(from, to);
    if (to->kind == DATA_TEXT)
        return from->kind != DATA_JSON; /* 5 and "5" get the same text */
    if (is_integer_type(from))
        return is_integer_type(to) || (to->kind == DATA_NUMERIC && to->scale >= 0) ||
               (to->kind == DATA_DOUBLE && from->kind != DATA_BIGINT);
    if (from->kind == DATA_NUMERIC && to->kind == DATA_NUMERIC)
        return to->precision == 0 || (from->precision > 0 && to->scale >= from->scale);
    return from->kind == DATA_DATE && to->kind == DATA_TIMESTAMPTZ;
}
