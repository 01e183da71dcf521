/*
 * 128-bit digests of BSON documents.  The order of a document's fields does not change its digest;
 * the order of an array's items, and the type of every value, do.
 */
#ifndef USCHEMA_MONGODB_COMPARE_DIGEST_H
#define USCHEMA_MONGODB_COMPARE_DIGEST_H

typedef struct Digest
{
    uint64 low;
    uint64 high;
} Digest;

typedef struct DocumentDigest
{
    Digest id;              /* of the _id alone */
    Digest content;         /* of all the rest */
    const char *id_element; /* the _id with its type and name, inside the document; or NULL */
    int id_size;
} DocumentDigest;

/* A random key.  Digests compare only under one key, and no data can be made to collide under it.
 */
extern Digest new_digest_key(void);

/* Returns false for a document that is not well-formed. */
extern bool digest_document(Digest key, const char *document, size_t size, DocumentDigest *digest);

/*
 * Several times faster, and stricter: it takes the bytes as they lie, so the order of fields
 * counts. Only an _id that comes first is taken for one.
 */
extern DocumentDigest digest_bytes(Digest key, const char *document, size_t size);

/* Sums of digests are equal when the same digests were added, in any order. */
static inline void
add_digest(Digest *sum, Digest digest)
{
    sum->low += digest.low;
    sum->high += digest.high;
}

static inline bool
same_digest(Digest first, Digest second)
{
    return first.low == second.low && first.high == second.high;
}

/* Of an ordered pair. */
extern Digest digest_pair(Digest key, Digest first, Digest second);

#endif
