/*
 * Rows are marked often and named rarely, so a mark is only the row's key as serialized Datums.  It
 * is turned into text on demand, in the form of PostgreSQL's own messages: "(id)=(7)".
 */
#include "postgres.h"

#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "datum/utf8.h"
#include "postgres/read/row_name.h"

typedef struct NamedPart
{
    const Expression *expression;
    int column;
    int16 length;
    bool by_value;
} NamedPart;

struct RowNamer
{
    int count;
    NamedPart parts[FLEXIBLE_ARRAY_MEMBER];
};

RowNamer *
make_row_namer(Select *select)
{
    const List *identity = item_identity(select->from_item);
    RowNamer *namer = palloc0(sizeof(RowNamer) + list_length(identity) * sizeof(NamedPart));

    for_each_item (Expression, expression, identity)
    {
        NamedPart *part = &namer->parts[namer->count++];

        part->expression = expression;
        part->column = add_output(select, expression);
        get_typlenbyval(expression->type, &part->length, &part->by_value);
    }
    return namer;
}

void
mark_row(const RowNamer *namer, const Stream *row, StringInfo marks)
{
    for (const NamedPart *part = namer->parts; part < namer->parts + namer->count; part++)
    {
        Datum value = row->values[part->column];
        bool is_null = row->nulls[part->column];

        enlargeStringInfo(marks,
                          (int) datumEstimateSpace(value, is_null, part->by_value, part->length));

        char *end = marks->data + marks->len;

        datumSerialize(value, is_null, part->by_value, part->length, &end);
        marks->len = (int) (end - marks->data);
    }
}

/* The key itself may be invalid text, which must be escaped for the name to reach the client. */
static void
append_legibly(StringInfo out, const char *text)
{
    StringInfoData trial;

    initStringInfo(&trial);
    appendStringInfoString(
        out, append_as_utf8(&trial, text, (int) strlen(text)) ? text : with_bytes_escaped(text));
    pfree(trial.data);
}

char *
name_marked_row(const RowNamer *namer, const char *mark)
{
    char *rest = unconstify(char *, mark);
    StringInfoData name;

    initStringInfo(&name);
    for (int i = 0; i < namer->count; i++)
        appendStringInfo(&name, "%s%s", i == 0 ? "(" : ", ", namer->parts[i].expression->name);
    for (int i = 0; i < namer->count; i++)
    {
        bool is_null;
        Datum value = datumRestore(&rest, &is_null);
        Oid output;
        bool is_varlena;

        getTypeOutputInfo(namer->parts[i].expression->type, &output, &is_varlena);
        appendStringInfoString(&name, i == 0 ? ")=(" : ", ");
        append_legibly(&name, is_null ? "null" : OidOutputFunctionCall(output, value));
    }
    appendStringInfoChar(&name, ')');
    return name.data;
}

char *
name_row(const RowNamer *namer, const Stream *row)
{
    StringInfoData mark;

    initStringInfo(&mark);
    mark_row(namer, row, &mark);
    return name_marked_row(namer, mark.data);
}
