/*
 * Formats the values of a key as the single string that is a row's identity.
 */
#ifndef USCHEMA_POSTGRES_READ_KEY_TEXT_H
#define USCHEMA_POSTGRES_READ_KEY_TEXT_H

#include "fmgr.h"
#include "lib/stringinfo.h"

typedef struct KeyFormatter
{
    Oid type; /* never a domain */
    FmgrInfo output;
} KeyFormatter;

extern void init_key_formatter(KeyFormatter *formatter, Oid type);

/* Appends a value that is not NULL, with | and \ escaped. */
extern void format_key_part(KeyFormatter *formatter, Datum value, StringInfo text);

/* Whether two equal values of these types are always formatted as the same text. */
extern bool equal_values_format_alike(Oid a, Oid b, Oid collation);

#endif
