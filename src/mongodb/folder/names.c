/*
 * Converts between collection names and file names, in the same way as mongodump.
 *
 * The name is escaped as in a URL's query string.  If the result is too long for a file name, its
 * end is replaced by an escaped "$" and a hash of the whole name.
 */
#include "postgres.h"

#include "common/base64.h"
#include "common/cryptohash.h"
#include "common/sha1.h"
#include "utils/builtins.h"
#include "utils/resowner.h"

#include "datum/utf8.h"
#include "mongodb/folder/files.h"

#define MAX_STEM_BYTES 238
#define KEPT_STEM_BYTES 208
#define SHORTENED_MARK "%24"
#define UNESCAPED "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.~"

static void
hash_name(const char *name, uint8 digest[SHA1_DIGEST_LENGTH])
{
    ResourceOwner outer = CurrentResourceOwner;
    ResourceOwner own = ResourceOwnerCreate(outer, "file name"); /* there may be no transaction */
    pg_cryptohash_ctx *hash;
    bool failed;

    CurrentResourceOwner = own;
    hash = pg_cryptohash_create(PG_SHA1);
    failed = pg_cryptohash_init(hash) < 0 ||
             pg_cryptohash_update(hash, (const uint8 *) name, strlen(name)) < 0 ||
             pg_cryptohash_final(hash, digest, SHA1_DIGEST_LENGTH) < 0;
    pg_cryptohash_free(hash);
    CurrentResourceOwner = outer;
    ResourceOwnerDelete(own);
    if (failed)
        elog(ERROR, "could not compute the SHA-1 hash of a collection's name");
}

/* The hash is written in URL-safe base64, without padding. */
static void
shorten(StringInfo stem, const char *name)
{
    uint8 digest[SHA1_DIGEST_LENGTH];
    char base64[2 * SHA1_DIGEST_LENGTH];

    hash_name(name, digest);
    if (pg_b64_encode((const void *) digest, sizeof(digest), base64, sizeof(base64)) < 0)
        elog(ERROR, "could not encode the hash of a collection's name");
    stem->len = KEPT_STEM_BYTES;
    appendStringInfoString(stem, SHORTENED_MARK);
    for (const char *next = base64; stem->len < MAX_STEM_BYTES; next++)
        appendStringInfoChar(stem, (char) (*next == '+' ? '-' : *next == '/' ? '_' : *next));
}

char *
collection_stem(const char *collection)
{
    const char *name = name_to_utf8(collection);
    StringInfoData stem;

    initStringInfo(&stem);
    for (const char *next = name; *next != '\0'; next++)
    {
        if (strchr(UNESCAPED, *next) != NULL)
            appendStringInfoChar(&stem, *next);
        else if (*next == ' ')
            appendStringInfoChar(&stem, '+');
        else
            appendStringInfo(&stem, "%%%02X", (unsigned char) *next);
    }
    if (stem.len > MAX_STEM_BYTES)
        shorten(&stem, name);
    return stem.data;
}

bool
is_shortened_stem(const char *stem)
{
    return strlen(stem) == MAX_STEM_BYTES && strstr(stem, SHORTENED_MARK) != NULL;
}

char *
stem_collection(const char *stem)
{
    char *utf8 = palloc(strlen(stem));
    int length = 0;
    StringInfoData name;

    for (const char *next = stem; *next != '\0'; next++)
    {
        if (*next == '%' && strspn(next + 1, "0123456789abcdefABCDEF") >= 2)
        {
            hex_decode(next + 1, 2, &utf8[length++]);
            next += 2;
        }
        else
            utf8[length++] = (char) (*next == '+' ? ' ' : *next);
    }
    initStringInfo(&name);
    return append_from_utf8(&name, utf8, length) ? name.data : with_bytes_escaped(stem);
}
