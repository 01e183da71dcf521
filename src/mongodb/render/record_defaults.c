/*
 * Translates a column's default, as PostgreSQL prints it, into a value for application code.  Only
 * a constant and the current time are understood.  Any other default is left out.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "model/facts.h"
#include "model/text.h"
#include "mongodb/render/collection_json.h"
#include "mongodb/render/records.h"

#define TYPE_NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_. \"[]"

/* The value of 7, true or 'text'::type; NULL for anything else, such as a cast that truncates. */
static char *
constant_text(const char *sql)
{
    StringInfoData text;
    const char *c = sql + 1;

    if (sql[0] != '\'')
        return sql[strspn(sql, "0123456789.")] == '\0' || strcmp(sql, "true") == 0 ||
                       strcmp(sql, "false") == 0
                   ? pstrdup(sql)
                   : NULL;
    initStringInfo(&text);
    for (; *c != '\0' && (c[0] != '\'' || c[1] == '\''); c += 1 + (*c == '\''))
        appendStringInfoChar(&text, *c);
    if (strncmp(c, "'::", 3) != 0 || c[3 + strspn(c + 3, TYPE_NAME_CHARACTERS)] != '\0')
        return NULL;
    return text.data;
}

/* NULL for a number that the column would round.  A decimal gets the column's scale. */
static const char *
number_literal(const Form *form, const DataType *type, const char *text)
{
    const char *number = stored_number(type, text);

    if (number == NULL || form->kind == FORM_DOUBLE)
        return number;
    if (!is_decimal_form(form))
        return is_whole_number(number) ? number : NULL;
    if (type->precision == 0)
        return text;

    const char *point = strchr(number, '.');
    int missing = type->scale - (point == NULL ? 0 : (int) strlen(point + 1));

    if (missing < 0 || (int) strlen(number) + missing > DECIMAL128_DIGITS)
        return NULL;
    return missing == 0 ? number : psprintf("%s%s%0*d", number, point ? "" : ".", missing, 0);
}

static const char *
literal_of(const Form *form, const DataType *type, const char *text)
{
    if (is_number_form(form))
        return number_literal(form, type, text);
    if (form->kind == FORM_BOOL)
        return strcmp(text, "true") == 0 || strcmp(text, "false") == 0 ? text : NULL;
    return stored_string(type, text);
}

static bool
is_timestamp_type(const DataType *type)
{
    return type->kind == DATA_TIMESTAMP || type->kind == DATA_TIMESTAMPTZ;
}

/* A cast drops the default, but the current time is still right after a ZONE or CAST Timestamp. */
static bool
defaults_to_now(const UFeature *feature)
{
    static const char *const current_time[] = {"now()",
                                               "CURRENT_TIMESTAMP",
                                               "LOCALTIMESTAMP",
                                               "clock_timestamp()",
                                               "statement_timestamp()",
                                               "transaction_timestamp()",
                                               NULL};
    const char *sql = feature->default_sql;

    for (const Recipe *value = feature->value; value != NULL && value->kind == RECIPE_CAST;)
    {
        value = linitial(value->arguments);
        if (!is_timestamp_type(recipe_type(value)))
            return false;
        if (value->kind == RECIPE_SOURCE)
            sql = field_facts(value->source).default_sql;
    }
    return sql != NULL && is_listed(sql, current_time);
}

void
translate_default(RecordField *field, const DataType *type, const UFeature *feature)
{
    const Form *form = field->form;
    const char *text = feature->default_sql == NULL ? NULL : constant_text(feature->default_sql);

    if (is_timestamp_type(type) && defaults_to_now(feature))
    {
        field->default_kind = DEFAULT_NOW;
        field->default_literal = type->kind == DATA_TIMESTAMPTZ ? "Z" : "";
    }
    else if (text == NULL)
        return;
    else if (strcmp(text, form->kind == FORM_JSON ? "[]" : "{}") == 0 &&
             (form->kind == FORM_JSON || form->kind == FORM_SQL_ARRAY))
        field->default_kind = DEFAULT_EMPTY_LIST;
    else if (form->kind == FORM_JSON && strcmp(text, "{}") == 0)
        field->default_kind = DEFAULT_EMPTY_OBJECT;
    else if ((field->default_literal = literal_of(form, type, text)) != NULL)
        field->default_kind = DEFAULT_LITERAL;
}
