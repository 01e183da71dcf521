/*
 * Looks up values in BSON that has not been validated, such as a server's replies and its
 * descriptions of collections and indexes.
 *
 * These functions use libbson's iterator, which checks every step, and they treat a malformed value
 * as a missing one.  Documents that hold the user's data are validated once and then read with
 * decode/bson_walk.h, which is faster.
 *
 * A `document` is BSON bytes, or NULL, which has no fields.  A `path` is field names joined by
 * dots.  Results point into the document.  Only documents_at() allocates memory or can raise an
 * error.
 */
#ifndef USCHEMA_MONGODB_BSON_LOOKUP_H
#define USCHEMA_MONGODB_BSON_LOOKUP_H

#include <bson/bson.h>

#include "nodes/pg_list.h"

/* Iterators over the values in a document or an array.  If there is none, they are empty. */
extern bson_iter_t iterate_document(const char *document);
extern bson_iter_t iterate_value(const bson_iter_t *value);
extern bson_iter_t iterate_at(const char *document, const char *path);

/* These position `found` on a value, or return false.  A dot in `name` has no special meaning. */
extern bool find_value(const char *document, const char *path, bson_iter_t *found);
extern bool find_member(const bson_iter_t *parent, const char *name, bson_iter_t *found);

/* These return NULL for a value that is missing or is not a document. */
extern const char *as_document(const bson_iter_t *value);
extern const char *document_at(const char *document, const char *path);

/* These return UTF-8, or "" for a value that is missing or is not a string. */
extern const char *as_string(const bson_iter_t *value);
extern const char *string_at(const char *document, const char *path);

extern int64 integer_at(const char *document, const char *path, int64 if_missing);
extern bool is_true_at(const char *document, const char *path);

/* const char *: the documents in the array at `path`. */
extern List *documents_at(const char *document, const char *path);

#endif
