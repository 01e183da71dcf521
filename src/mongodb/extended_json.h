/*
 * Converts between BSON and MongoDB Extended JSON, version 2.
 */
#ifndef USCHEMA_MONGODB_EXTENDED_JSON_H
#define USCHEMA_MONGODB_EXTENDED_JSON_H

#include <bson/bson.h>

#include "lib/stringinfo.h"

typedef enum JsonStyle
{
    /* Relaxed, for people; valid as text and as json in the database's encoding. */
    JSON_RELAXED,
    /* Canonical, in UTF-8, for mongoimport. */
    JSON_CANONICAL
} JsonStyle;

/*
 * Appends a well-formed BSON document as one line of JSON.  Returns the document's first key, such
 * as "$date", that a reader of Extended JSON would mistake for a type wrapper, or NULL if there is
 * none.
 */
extern const char *append_extended_json(StringInfo out, const char *document, JsonStyle style);

/* Appends the one value that the iterator is on, such as an _id for a message. */
extern void append_extended_json_value(StringInfo out, const bson_iter_t *value, JsonStyle style);

/*
 * Parses a UTF-8 document in either style and appends its BSON.  As in mongoimport, "$type",
 * "$regex" and "$ref" are ordinary keys.  Returns NULL on success, or a phrase that describes the
 * problem.
 */
extern const char *parse_extended_json(StringInfo out, const char *utf8, int length);

#endif
