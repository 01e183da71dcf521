/*
 * The _id of a migrated document only repeats its key fields, so an import gives it no column.  An
 * application may since have written documents with other _ids, and those must be detected rather
 * than silently dropped.
 */
#ifndef USCHEMA_MONGODB_READ_REPEATED_KEY_H
#define USCHEMA_MONGODB_READ_REPEATED_KEY_H

#include "mongodb/decode/bson_walk.h"

typedef struct RepeatedKey RepeatedKey;

/* NULL unless the description of the _id says that it is derived. */
extern RepeatedKey *begin_repeated_key(const char *id_description);

/* The same for a sub-document.  The parts of its key that the parent supplies are not compared. */
extern RepeatedKey *begin_embedded_key(const char *id_description, const char *table_description);

/* To be called for each field of the collection, with its name in UTF-8. */
extern void offer_key_field(RepeatedKey *key, const char *name, const char *description);

/* Whether the _id is the value of one column, so that both sort alike. */
extern bool is_single_key(const RepeatedKey *key);

extern bool id_repeats_key(const RepeatedKey *key, const BsonValue *document);

#endif
