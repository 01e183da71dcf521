/*
 * Writes the names, types and SQL that the clauses of a description are made of.  writer.c has the
 * grammar.
 */
#include "postgres.h"

#include "model/constraint.h"
#include "mongodb/description/clauses.h"
#include "mongodb/description/writer.h"

static void
append_quoted(StringInfo out, const char *text, char quote)
{
    appendStringInfoChar(out, quote);
    for (; *text != '\0'; text++)
    {
        if (*text == quote)
            appendStringInfoChar(out, quote);
        appendStringInfoChar(out, *text);
    }
    appendStringInfoChar(out, quote);
}

void
append_clause_name(StringInfo out, const char *name)
{
    if (name[0] != '\0' && name[strspn(name, DESCRIPTION_WORD_CHARACTERS)] == '\0')
        appendStringInfoString(out, name);
    else
        append_quoted(out, name, '"');
}

char *
dotted_name(const char *first, const char *second)
{
    StringInfoData out;

    initStringInfo(&out);
    append_clause_name(&out, first);
    appendStringInfoChar(&out, '.');
    append_clause_name(&out, second);

    /* An untrusted description may hold a great many names, so free the buffer's unused space. */
    char *name = pstrdup(out.data);

    pfree(out.data);
    return name;
}

void
append_clause_sql(StringInfo out, const char *words, const char *sql)
{
    appendStringInfoString(out, words);
    append_quoted(out, sql, '`');
}

void
begin_clause(StringInfo out, const char *words, const char *name)
{
    appendStringInfo(out, "%s%s", out->len > 0 ? "; " : "", words);
    if (name == NULL)
        return;
    appendStringInfoChar(out, ' ');
    append_clause_name(out, name);
}

void
append_clause_members(StringInfo out, const List *members, const List *descending)
{
    int position = 0;

    appendStringInfoString(out, " (");
    for_each_item (Element, member, members)
    {
        appendStringInfoString(out, position > 0 ? ", " : "");
        append_clause_name(out, member->name);
        if (descending != NIL && list_nth_int(descending, position))
            appendStringInfoString(out, " desc");
        position++;
    }
    appendStringInfoChar(out, ')');
}

void
append_clause_type(StringInfo out, const DataType *type)
{
    const DataType *scalar = type->kind == DATA_ARRAY ? type->element : type;
    const char *separator = " (";

    /* An import makes it jsonb, which can be indexed, and reads a null as NULL. */
    if (is_geojson_type(scalar))
    {
        append_clause_sql(out, " ", scalar == type ? "jsonb" : "jsonb[]");
        appendStringInfoString(out, " geojson");
        return;
    }
    append_clause_sql(out, " ", type->sql);
    if (strcmp(type->sql, type->base_sql) != 0)
        append_clause_sql(out, " over ", type->base_sql);
    if (scalar->kind != DATA_ENUM || scalar->labels == NIL)
        return;
    appendStringInfoString(out, " enum");
    for_each_item (char, label, scalar->labels)
    {
        appendStringInfoString(out, separator);
        append_clause_name(out, label);
        separator = ", ";
    }
    appendStringInfoChar(out, ')');
}

void
append_clause_action(StringInfo out, const char *event, char action)
{
    if (referential_action(action) != NULL)
        appendStringInfo(out, " on %s %s", event, referential_action(action));
}
