/*
 * Hashes of a collection's options and indexes, which are equal where MongoDB would act alike.
 * Unlike a digest, a fingerprint ignores the types of numbers, and is the same in every process.
 */
#ifndef USCHEMA_MONGODB_FINGERPRINT_H
#define USCHEMA_MONGODB_FINGERPRINT_H

#include <bson/bson.h>

/* Of the field that the iterator is on: its name and its value. */
extern uint64 field_fingerprint(const bson_iter_t *field);

/* Of an index as listIndexes gives it or createIndexes takes it, whatever its name. */
extern uint64 index_fingerprint(const char *index);

#endif
