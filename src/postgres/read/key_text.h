/*
 * Spells the values of a key as the one string that is its identity.
 */
#ifndef USCHEMA_POSTGRES_READ_KEY_TEXT_H
#define USCHEMA_POSTGRES_READ_KEY_TEXT_H

#include "fmgr.h"
#include "lib/stringinfo.h"

typedef struct KeySpeller
{
    Oid type; /* never a domain */
    FmgrInfo output;
} KeySpeller;

extern void init_key_speller(KeySpeller *speller, Oid type);

/* Appends a value that is not NULL, with | and \ escaped. */
extern void spell_key_part(KeySpeller *speller, Datum value, StringInfo text);

/* Whether any two equal values of these types are spelled alike. */
extern bool equal_values_spell_alike(Oid a, Oid b, Oid collation);

#endif
