/*
 * Enforces MongoDB's limits on the size and depth of a document, early enough that little memory or
 * time is spent on a value that cannot be stored.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "miscadmin.h"

#include "mongodb/encode/encode.h"

uint8
refuse_value(Encoding *encoding, int sqlstate, const char *problem, const char *remedy)
{
    *encoding->error = (RowError){.sqlstate = sqlstate, .problem = problem, .remedy = remedy};
    return 0;
}

bool
cannot_fit(Datum value, int shrink, Encoding *encoding)
{
    /* Larger than any type's header, so that a value that just fits is not rejected. */
    const int64 header_bytes = 64;

    return is_toasted(value) &&
           !has_room(encoding, ((int64) toast_raw_datum_size(value) - header_bytes) / shrink);
}

int
enter_document(Encoding *encoding)
{
    check_stack_depth();
    if (encoding->depth >= MAX_DOCUMENT_DEPTH)
    {
        refuse_value(encoding, ERRCODE_PROGRAM_LIMIT_EXCEEDED,
                     "the document would be nested more than " CppAsString2(
                         MAX_DOCUMENT_DEPTH) " levels deep",
                     "Flatten the value, or store the column as a string with CAST ATTR in "
                     "uschema_adapt.");
        return -1;
    }
    encoding->depth++;
    return open_document(encoding->buffer);
}

uint8
leave_document(Encoding *encoding, int start, uint8 type, bool encoded)
{
    close_document(encoding->buffer, start);
    encoding->depth--;
    return encoded ? type : 0;
}
