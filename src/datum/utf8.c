/*
 * Converts text to and from UTF-8.
 *
 * The server's own conversion functions are called in the mode where they stop at a bad byte
 * instead of raising an error, so that one bad value need not abort the transaction.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "common/string.h"
#include "fmgr.h"
#include "mb/pg_wchar.h"
#include "utils/memutils.h"

#include "datum/utf8.h"

/* Text is converted in pieces, to bound the room that its worst-case growth needs. */
#define PIECE_BYTES 65536

static FmgrInfo to_utf8;
static FmgrInfo from_utf8;

static bool
needs_no_conversion(void)
{
    return GetDatabaseEncoding() == PG_UTF8 || GetDatabaseEncoding() == PG_SQL_ASCII;
}

static bool
append_if_utf8(StringInfo out, const char *text, int length)
{
    if (pg_encoding_verifymbstr(PG_UTF8, text, length) != length)
        return false;
    appendBinaryStringInfo(out, text, length);
    return true;
}

static void
find_conversion(FmgrInfo *conversion, int from, int to)
{
    Oid function = FindDefaultConversionProc(from, to);

    if (!OidIsValid(function))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
                errmsg("there is no conversion from encoding %s to %s", pg_encoding_to_char(from),
                       pg_encoding_to_char(to)),
                errhint("Restore a dump of the database into one whose encoding is UTF8."));
    fmgr_info_cxt(function, conversion, TopMemoryContext);
}

void
load_utf8_conversions(void)
{
    if (needs_no_conversion() || OidIsValid(from_utf8.fn_oid))
        return;
    find_conversion(&to_utf8, GetDatabaseEncoding(), PG_UTF8);
    find_conversion(&from_utf8, PG_UTF8, GetDatabaseEncoding());
}

static bool
append_converted(StringInfo out, const char *text, int length, FmgrInfo *conversion, int from,
                 int to)
{
    int start = out->len;

    load_utf8_conversions();
    while (length > 0)
    {
        int piece = Min(length, PIECE_BYTES);
        int consumed;

        enlargeStringInfo(out, piece * MAX_CONVERSION_GROWTH);
        consumed = DatumGetInt32(FunctionCall6(
            conversion, Int32GetDatum(from), Int32GetDatum(to), CStringGetDatum(text),
            CStringGetDatum(out->data + out->len), Int32GetDatum(piece), BoolGetDatum(true)));
        if (consumed == 0)
        {
            out->len = start;
            out->data[start] = '\0';
            return false;
        }
        out->len += (int) strlen(out->data + out->len);
        text += consumed;
        length -= consumed;
    }
    out->data[out->len] = '\0';
    return true;
}

bool
append_as_utf8(StringInfo out, const char *text, int length)
{
    if (needs_no_conversion())
        return append_if_utf8(out, text, length);
    return append_converted(out, text, length, &to_utf8, GetDatabaseEncoding(), PG_UTF8);
}

bool
append_from_utf8(StringInfo out, const char *utf8, int length)
{
    if (needs_no_conversion())
        return append_if_utf8(out, utf8, length);
    return append_converted(out, utf8, length, &from_utf8, PG_UTF8, GetDatabaseEncoding());
}

char *
with_bytes_escaped(const char *name)
{
    StringInfoData shown;

    initStringInfo(&shown);
    for (; *name != '\0'; name++)
    {
        if (IS_HIGHBIT_SET(*name))
            appendStringInfo(&shown, "\\x%02x", (unsigned char) *name);
        else
            appendStringInfoChar(&shown, *name);
    }
    return shown.data;
}

const char *
name_to_utf8(const char *name)
{
    StringInfoData utf8;

    if (pg_is_ascii(name))
        return name;
    initStringInfo(&utf8);
    if (!append_as_utf8(&utf8, name, (int) strlen(name)))
        ereport(ERROR, errcode(ERRCODE_CHARACTER_NOT_IN_REPERTOIRE),
                errmsg("\"%s\" cannot be converted from encoding %s to UTF-8",
                       with_bytes_escaped(name), GetDatabaseEncodingName()),
                errdetail("MongoDB stores all names and text as UTF-8."),
                errhint("Rename the object, or leave its table out of the plan."));
    return utf8.data;
}
