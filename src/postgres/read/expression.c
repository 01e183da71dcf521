/*
 * Builds typed pieces of SQL.  Comparisons mean the same under any search_path, because each
 * operator is taken from the type's own b-tree operator class and is qualified with its schema.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "datum/comparison.h"
#include "postgres/read/expression.h"

Expression *
new_expression(const char *sql, Oid type)
{
    Expression *expression = palloc0(sizeof(Expression));

    expression->sql = sql;
    expression->type = getBaseType(type);
    expression->collation = get_typcollation(type);
    return expression;
}

Expression *
with_sql(const Expression *expression, const char *sql)
{
    Expression *result = new_expression(sql, expression->type);

    result->collation = expression->collation;
    return result;
}

char *
join_sql(const List *parts, const char *separator)
{
    StringInfo sql = makeStringInfo();

    for_each_item (char, part, parts)
        appendStringInfo(sql, "%s%s", sql->len > 0 ? separator : "", part);
    return sql->data;
}

char *
expression_list_sql(const List *expressions)
{
    List *parts = NIL;

    for_each_item (Expression, expression, expressions)
        parts = lappend(parts, (char *) expression->sql);
    return join_sql(parts, ", ");
}

/* For a typmod of -1 this writes bpchar rather than character, which would mean char(1). */
static char *
cast_sql(const char *sql, Oid type, int32 typmod)
{
    return psprintf("CAST(%s AS %s)", sql, format_type_with_typemod(type, typmod));
}

char *
literal_sql(const char *text, Oid type, int32 typmod)
{
    return cast_sql(text == NULL ? "NULL" : quote_literal_cstr(text), type, typmod);
}

const char *
cast_argument_sql(const Expression *value, const DataType *type)
{
    if (type->method == CAST_PLAIN)
        return value->sql;
    return psprintf("ROW(%s, %d, %s)", value->sql, type->method,
                    literal_sql(type->zone, TEXTOID, -1));
}

Expression *
as_base_type(const Expression *expression)
{
    return new_expression(cast_sql(expression->sql, expression->type, -1), expression->type);
}

bool
sort_alike(const Expression *a, const Expression *b)
{
    bool both_strings = (a->type == TEXTOID || a->type == VARCHAROID) &&
                        (b->type == TEXTOID || b->type == VARCHAROID);

    return (a->type == b->type || both_strings) && a->collation == b->collation;
}

char *
operator_sql(Oid operator_id, const char *name)
{
    HeapTuple tuple = SearchSysCache1(OPEROID, ObjectIdGetDatum(operator_id));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for operator %u", operator_id);

    Form_pg_operator form = (Form_pg_operator) GETSTRUCT(tuple);
    char *sql =
        psprintf("OPERATOR(%s.%s)", quote_identifier(get_namespace_name(form->oprnamespace)),
                 name ? name : NameStr(form->oprname));

    ReleaseSysCache(tuple);
    return sql;
}

static const char *
operand_sql(const Expression *expression, Oid type, Oid collation)
{
    const char *sql = cast_sql(expression->sql, type, -1);

    if (!type_is_collatable(type) || collation == expression->collation)
        return sql;
    return psprintf("(%s COLLATE %s)", sql, generate_collation_name(collation));
}

Equality *
equate(const Expression *left, const Expression *right, bool refers_to_right)
{
    Equality *equality = palloc(sizeof(Equality));
    Oid left_type = left->type;
    Oid right_type = right->type;
    Oid collation = (refers_to_right ? right : left)->collation;

    if (refers_to_right)
        (void) choose_compared_types(&right_type, &left_type);
    else
        (void) choose_compared_types(&left_type, &right_type);
    if (!OidIsValid(collation))
        collation = DEFAULT_COLLATION_OID;

    equality->left = operand_sql(left, left_type, collation);
    equality->right = operand_sql(right, right_type, collation);
    equality->operator_sql = operator_sql(equality_operator(left_type, right_type), NULL);
    return equality;
}
