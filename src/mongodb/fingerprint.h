/*
 * Fingerprints are hashes of a collection's options and indexes that are equal if MongoDB would
 * behave the same.  Unlike a digest (compare/digest.h), a fingerprint ignores the types of numbers
 * and is the same in every process.
 */
#ifndef USCHEMA_MONGODB_FINGERPRINT_H
#define USCHEMA_MONGODB_FINGERPRINT_H

#include <bson/bson.h>

/* Hashes the name and value of the field that the iterator is on. */
extern uint64 field_fingerprint(const bson_iter_t *field);

/* Hashes an index in the form of listIndexes or createIndexes, ignoring its name. */
extern uint64 index_fingerprint(const char *index);

#endif
