/*
 * Between the database's encoding and UTF-8, which is all that MongoDB stores.  The text of an
 * SQL_ASCII database is taken to be UTF-8 already, and is checked.
 */
#ifndef USCHEMA_DATUM_UTF8_H
#define USCHEMA_DATUM_UTF8_H

#include "lib/stringinfo.h"

/* Returns the name itself or a palloc'd copy; raises an error if it has no UTF-8 form. */
extern const char *name_to_utf8(const char *name);

/* The other functions read the catalog on first use in a process; after this they never do. */
extern void load_utf8_conversions(void);

/*
 * These append the converted text and keep the buffer NUL-terminated.  They return false, with the
 * buffer as it was, for invalid bytes, a NUL, or a character that the other encoding lacks.
 */
extern bool append_as_utf8(StringInfo out, const char *text, int length);
extern bool append_from_utf8(StringInfo out, const char *utf8, int length);

/* With \xNN for each byte outside ASCII, so that a name in no known encoding can be shown. */
extern char *with_bytes_escaped(const char *name);

#endif
