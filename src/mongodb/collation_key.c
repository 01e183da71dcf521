/*
 * MongoDB's collations are ICU's, so ICU gives their keys.  A build without ICU comes close for
 * Latin text: it decomposes characters as Unicode's compatibility forms do, folds ASCII letters,
 * and drops what the collation ignores.
 */
#include "postgres.h"

#ifdef WITH_ICU
#include <unicode/ucol.h>
#include <unicode/ustring.h>
#endif

#include "common/unicode_norm.h"
#include "mb/pg_wchar.h"

#include "model/index_options.h"
#include "mongodb/collation_key.h"

struct Collator
{
    TextEquality equality;
    void *icu;
    MemoryContextCallback release;
};

static Collator *
new_collator(const char *locale)
{
    Collator *collator = palloc0(sizeof(Collator));

    if (!parse_text_equality(locale, &collator->equality))
        elog(ERROR, "collation %s cannot be read", locale);
    return collator;
}

#ifdef WITH_ICU

static void
close_collator(void *icu)
{
    ucol_close(icu);
}

static void
check_status(UErrorCode status)
{
    if (U_FAILURE(status))
        ereport(ERROR, errcode(ERRCODE_EXTERNAL_ROUTINE_EXCEPTION),
                errmsg("could not compare strings as MongoDB's collation does: %s",
                       u_errorName(status)));
}

Collator *
open_collator(const char *locale)
{
    static const UColAttributeValue strengths[] = {UCOL_PRIMARY, UCOL_SECONDARY, UCOL_TERTIARY,
                                                   UCOL_QUATERNARY, UCOL_IDENTICAL};
    Collator *collator = new_collator(locale);
    const TextEquality *equality = &collator->equality;
    UErrorCode status = U_ZERO_ERROR;
    UCollator *icu = ucol_open(equality->language, &status);

    check_status(status);
    collator->icu = icu;
    collator->release = (MemoryContextCallback){.func = close_collator, .arg = icu};
    MemoryContextRegisterResetCallback(CurrentMemoryContext, &collator->release);
    ucol_setAttribute(icu, UCOL_STRENGTH, strengths[equality->strength - 1], &status);
    if (equality->case_level)
        ucol_setAttribute(icu, UCOL_CASE_LEVEL, UCOL_ON, &status);
    if (equality->numeric)
        ucol_setAttribute(icu, UCOL_NUMERIC_COLLATION, UCOL_ON, &status);
    if (equality->ignores_punctuation)
        ucol_setAttribute(icu, UCOL_ALTERNATE_HANDLING, UCOL_SHIFTED, &status);
    if (equality->normalizes)
        ucol_setAttribute(icu, UCOL_NORMALIZATION_MODE, UCOL_ON, &status);
    check_status(status);
    return collator;
}

void
append_collation_key(StringInfo key, const Collator *collator, const char *utf8)
{
    int32 capacity = (int32) strlen(utf8) + 1;
    UChar *utf16 = palloc(capacity * sizeof(UChar));
    UErrorCode status = U_ZERO_ERROR;
    int32 length;
    int32 size = 0;

    u_strFromUTF8(utf16, capacity, &length, utf8, -1, &status);
    check_status(status);
    do
    {
        enlargeStringInfo(key, size + 1);
        size = ucol_getSortKey(collator->icu, utf16, length, (uint8 *) key->data + key->len,
                               key->maxlen - key->len - 1);
    } while (size > key->maxlen - key->len - 1);
    key->len += size;
    pfree(utf16);
}

#else

Collator *
open_collator(const char *locale)
{
    return new_collator(locale);
}

static bool
is_ignored(const TextEquality *equality, pg_wchar code)
{
    bool is_accent = code >= 0x300 && code <= 0x36F;
    bool is_invisible = (code < ' ' && !isspace((int) code)) || (code >= 0x7F && code <= 0x9F) ||
                        code == 0xAD || (code >= 0x200B && code <= 0x200F) || code == 0xFEFF;

    return is_invisible || (is_accent && equality->strength == 1) ||
           (equality->ignores_punctuation && code < 0x7F && !isalnum((int) code));
}

void
append_collation_key(StringInfo key, const Collator *collator, const char *utf8)
{
    const TextEquality *equality = &collator->equality;
    bool folds_case = equality->strength <= 2 && !equality->case_level;
    pg_wchar *codes = palloc((strlen(utf8) + 1) * sizeof(pg_wchar));

    (void) pg_encoding_mb2wchar_with_len(PG_UTF8, utf8, codes, (int) strlen(utf8));
    for (const pg_wchar *code = unicode_normalize(folds_case ? UNICODE_NFKD : UNICODE_NFD, codes);
         *code != 0; code++)
    {
        unsigned char bytes[MAX_MULTIBYTE_CHAR_LEN];

        if (is_ignored(equality, *code))
            continue;
        (void) unicode_to_utf8(folds_case && *code < 0x80 ? pg_ascii_tolower(*code) : *code, bytes);
        appendBinaryStringInfo(key, (const char *) bytes, pg_utf_mblen(bytes));
    }
    appendStringInfoChar(key, '\0');
}

#endif
