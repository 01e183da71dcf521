/*
 * Checks arguments as it reads them, and builds the results of set-returning routines.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"

#include "api/arguments.h"
#include "compat.h"
#include "store/version.h"

/* Until the extension is updated, a routine may be declared with fewer arguments than are read. */
bool
is_null_argument(FunctionCallInfo fcinfo, int position)
{
    if (position >= PG_NARGS())
    {
        require_current_extension();
        elog(ERROR, "routine %u has no argument %d", fcinfo->flinfo->fn_oid, position + 1);
    }
    return PG_ARGISNULL(position);
}

static Datum
required_argument(FunctionCallInfo fcinfo, int position, const char *name)
{
    if (is_null_argument(fcinfo, position))
        ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                errmsg("argument \"%s\" must not be null", name));
    return PG_GETARG_DATUM(position);
}

char *
text_argument(FunctionCallInfo fcinfo, int position, const char *name)
{
    return TextDatumGetCString(required_argument(fcinfo, position, name));
}

char *
optional_text_argument(FunctionCallInfo fcinfo, int position)
{
    return is_null_argument(fcinfo, position) ? NULL
                                              : TextDatumGetCString(PG_GETARG_DATUM(position));
}

bool
bool_argument(FunctionCallInfo fcinfo, int position, const char *name)
{
    return DatumGetBool(required_argument(fcinfo, position, name));
}

int
int_argument(FunctionCallInfo fcinfo, int position, const char *name, int minimum, int maximum)
{
    int value = DatumGetInt32(required_argument(fcinfo, position, name));

    if (value < minimum || value > maximum)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("invalid value for argument \"%s\": %d", name, value),
                maximum == PG_INT32_MAX ? errhint("It must be at least %d.", minimum)
                                        : errhint("It must be from %d to %d.", minimum, maximum));
    return value;
}

int
optional_int_argument(FunctionCallInfo fcinfo, int position, const char *name, int minimum,
                      int maximum, int if_null)
{
    return is_null_argument(fcinfo, position)
               ? if_null
               : int_argument(fcinfo, position, name, minimum, maximum);
}

List *
text_list_argument(FunctionCallInfo fcinfo, int position, const char *name)
{
    List *texts = NIL;
    Datum *items;
    bool *nulls;
    int count;

    if (is_null_argument(fcinfo, position))
        return NIL;
    deconstruct_array(PG_GETARG_ARRAYTYPE_P(position), TEXTOID, -1, false, TYPALIGN_INT, &items,
                      &nulls, &count);
    for (int i = 0; i < count; i++)
    {
        if (nulls[i])
            ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                    errmsg("argument \"%s\" must not contain nulls", name));
        texts = lappend(texts, TextDatumGetCString(items[i]));
    }
    return texts;
}

int
choice_argument(FunctionCallInfo fcinfo, int position, const char *name, const char *const *choices)
{
    const char *value = optional_text_argument(fcinfo, position);
    const char *listed = "";

    for (int i = 0; choices[i] != NULL; i++)
    {
        const char *separator = choices[i + 1] == NULL ? " or " : ", ";

        if (value != NULL && pg_strcasecmp(value, choices[i]) == 0)
            return i;
        listed = psprintf("%s%s'%s'", listed, i == 0 ? "" : separator, choices[i]);
    }
    if (value == NULL)
        ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
                errmsg("argument \"%s\" must not be null", name), errhint("Use %s.", listed));
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("invalid value for argument \"%s\": \"%s\"", name, value),
            errhint("Use %s.", listed));
}

void
begin_rows(FunctionCallInfo fcinfo)
{
    bool composite = get_call_result_type(fcinfo, NULL, NULL) == TYPEFUNC_COMPOSITE;

    InitMaterializedSRF(fcinfo, composite ? MAT_SRF_BLESS : MAT_SRF_USE_EXPECTED_DESC);
}

void
add_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls)
{
    ReturnSetInfo *set = (ReturnSetInfo *) fcinfo->resultinfo;

    tuplestore_putvalues(set->setResult, set->setDesc, values, nulls);
}

void
add_text_row(FunctionCallInfo fcinfo, const char *const *texts)
{
    int count = ((ReturnSetInfo *) fcinfo->resultinfo)->setDesc->natts;
    Datum *values = palloc0(sizeof(Datum) * count);
    bool *nulls = palloc(sizeof(bool) * count);

    for (int i = 0; i < count; i++)
    {
        nulls[i] = texts[i] == NULL;
        if (!nulls[i])
            values[i] = CStringGetTextDatum(texts[i]);
    }
    add_row(fcinfo, values, nulls);

    for (int i = 0; i < count; i++)
    {
        if (!nulls[i])
            pfree(DatumGetPointer(values[i]));
    }
    pfree(values);
    pfree(nulls);
}

Datum
return_lines(FunctionCallInfo fcinfo, const char *lines)
{
    begin_rows(fcinfo);
    while (*lines != '\0')
    {
        size_t length = strcspn(lines, "\n");
        const char *line = pnstrdup(lines, length);

        add_text_row(fcinfo, &line);
        lines += length + (lines[length] == '\n');
    }
    return (Datum) 0;
}
