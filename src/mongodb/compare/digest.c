/*
 * Computes digests of BSON documents.
 *
 * Each element is hashed together with its type and name, using SipHash-1-3 with 128-bit output.
 * The hashes of a document's elements are summed, so their order does not matter, and the sum is
 * hashed with the type and name of the enclosing element.  The items of an array are named by their
 * positions, so their order does matter without any special handling.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "mongodb/bson_append.h"
#include "mongodb/compare/digest.h"

typedef struct SipState
{
    uint64 v0, v1, v2, v3;
} SipState;

static inline uint64
rotate(uint64 word, int bits)
{
    return (word << bits) | (word >> (64 - bits));
}

static inline void
sip_round(SipState *state)
{
    state->v0 += state->v1;
    state->v1 = rotate(state->v1, 13) ^ state->v0;
    state->v0 = rotate(state->v0, 32);
    state->v2 += state->v3;
    state->v3 = rotate(state->v3, 16) ^ state->v2;
    state->v0 += state->v3;
    state->v3 = rotate(state->v3, 21) ^ state->v0;
    state->v2 += state->v1;
    state->v1 = rotate(state->v1, 17) ^ state->v2;
    state->v2 = rotate(state->v2, 32);
}

static inline void
sip_absorb(SipState *state, uint64 word)
{
    state->v3 ^= word;
    sip_round(state);
    state->v0 ^= word;
}

static inline uint64
sip_squeeze(SipState *state)
{
    sip_round(state);
    sip_round(state);
    sip_round(state);
    return state->v0 ^ state->v1 ^ state->v2 ^ state->v3;
}

/* Digests never leave the process, so words are read in the machine's own byte order. */
static Digest
sip_hash(Digest key, const void *bytes, size_t size)
{
    SipState state = {key.low ^ UINT64CONST(0x736f6d6570736575),
                      key.high ^ UINT64CONST(0x646f72616e646f6d) ^ 0xee,
                      key.low ^ UINT64CONST(0x6c7967656e657261),
                      key.high ^ UINT64CONST(0x7465646279746573)};
    const uint8 *next = bytes;
    uint64 last = (uint64) size << 56;
    Digest digest;

    for (; size >= sizeof(uint64); size -= sizeof(uint64), next += sizeof(uint64))
    {
        uint64 word;

        memcpy(&word, next, sizeof(word));
        sip_absorb(&state, word);
    }
    for (size_t i = 0; i < size; i++)
        last |= (uint64) next[i] << (8 * i);
    sip_absorb(&state, last);

    state.v2 ^= 0xee;
    digest.low = sip_squeeze(&state);
    state.v1 ^= 0xdd;
    digest.high = sip_squeeze(&state);
    return digest;
}

Digest
new_digest_key(void)
{
    Digest key;

    if (!pg_strong_random(&key, sizeof(key)))
        ereport(ERROR, errcode(ERRCODE_INTERNAL_ERROR), errmsg("could not generate a random key"));
    return key;
}

Digest
digest_pair(Digest key, Digest first, Digest second)
{
    const Digest pair[] = {first, second};

    return sip_hash(key, pair, sizeof(pair));
}

static bool digest_element(Digest key, const bson_iter_t *element, Digest *digest);

static bool
sum_elements(Digest key, const bson_iter_t *container, Digest *sum)
{
    bson_iter_t element;
    Digest digest;

    check_stack_depth();
    if (!bson_iter_recurse(container, &element))
        return false;
    while (bson_iter_next(&element))
    {
        if (!digest_element(key, &element, &digest))
            return false;
        add_digest(sum, digest);
    }
    return element.err_off == 0;
}

static bool
digest_element(Digest key, const bson_iter_t *element, Digest *digest)
{
    const uint8 *start = element->raw + element->off;
    bool is_container = *start == BSON_TYPE_DOCUMENT || *start == BSON_TYPE_ARRAY;
    Digest sum = {0};

    /* A NaN has many bit patterns, which JSON does not preserve, so hash only its type and name. */
    if (!is_container && !(*start == BSON_TYPE_DOUBLE && isnan(bson_iter_double(element))))
    {
        *digest = sip_hash(key, start, element->next_off - element->off);
        return true;
    }
    if (is_container && !sum_elements(key, element, &sum))
        return false;
    *digest = digest_pair(key, sip_hash(key, start, 1 + bson_iter_key_len(element)), sum);
    return true;
}

bool
digest_document(Digest key, const char *document, size_t size, DocumentDigest *digest)
{
    bson_iter_t element;

    *digest = (DocumentDigest){0};
    if (!bson_iter_init_from_data(&element, (const uint8 *) document, size))
        return false;
    while (bson_iter_next(&element))
    {
        Digest one;

        if (!digest_element(key, &element, &one))
            return false;
        if (digest->id_element == NULL && strcmp(bson_iter_key(&element), "_id") == 0)
        {
            digest->id = one;
            digest->id_element = document + element.off;
            digest->id_size = (int) (element.next_off - element.off);
        }
        else
            add_digest(&digest->content, one);
    }
    return element.err_off == 0;
}

DocumentDigest
digest_bytes(Digest key, const char *document, size_t size)
{
    DocumentDigest digest = {0};
    size_t rest = Min(size, sizeof(int32));
    bson_iter_t first;

    if (bson_iter_init_from_data(&first, (const uint8 *) document, size) &&
        bson_iter_next(&first) && strcmp(bson_iter_key(&first), "_id") == 0)
    {
        digest.id = sip_hash(key, document + first.off, first.next_off - first.off);
        rest = first.next_off;
    }
    digest.content = sip_hash(key, document + rest, size - rest);
    return digest;
}
