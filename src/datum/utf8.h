/*
 * Converts text between the database's encoding and UTF-8, for adapters whose database stores
 * UTF-8.  The text of an SQL_ASCII database is assumed to be UTF-8 already, and is only verified.
 */
#ifndef USCHEMA_DATUM_UTF8_H
#define USCHEMA_DATUM_UTF8_H

#include "lib/stringinfo.h"

/* Returns the name itself or a palloc'd copy; raises an error if it has no UTF-8 form. */
extern const char *name_to_utf8(const char *name);

/*
 * The other functions read the catalog on their first use in a process.  Call this first if they
 * will run where the catalog cannot be read.
 */
extern void load_utf8_conversions(void);

/*
 * These append the converted text and keep the buffer NUL-terminated.  They return false, with the
 * buffer as it was, for invalid bytes, a NUL, or a character that the other encoding lacks.
 */
extern bool append_as_utf8(StringInfo out, const char *text, int length);
extern bool append_from_utf8(StringInfo out, const char *utf8, int length);

/* Writes each non-ASCII byte as \xNN, so that a name in an unknown encoding can be shown. */
extern char *with_bytes_escaped(const char *name);

#endif
