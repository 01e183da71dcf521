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

/*
 * Returns a random key, so that nobody can craft data that collides.  Digests are comparable only
 * if they were computed with the same key.
 */
extern Digest new_digest_key(void);

/* Returns false for a document that is not well-formed. */
extern bool digest_document(Digest key, const char *document, size_t size, DocumentDigest *digest);

/*
 * Several times faster than digest_document(), and stricter: it hashes the raw bytes, so the order
 * of fields matters.  It recognizes an _id only as the first field.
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

/* Returns the digest of an ordered pair of digests. */
extern Digest digest_pair(Digest key, Digest first, Digest second);

#endif
