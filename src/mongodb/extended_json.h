/*
 * Between BSON and MongoDB Extended JSON, version 2.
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
 * Appends, on one line, a document that is well-formed BSON.  Returns NULL, or the first key in it,
 * such as
 * "$date", that a reader of Extended JSON would take for the name of a type.
 */
extern const char *append_extended_json(StringInfo out, const char *document, JsonStyle style);

/* Appends the one value that the iterator is on, such as an _id for a message. */
extern void append_extended_json_value(StringInfo out, const bson_iter_t *value, JsonStyle style);

/*
 * Appends the BSON of a document given in UTF-8, in either style, reading type names as mongoimport
 * does: "$type", "$regex" and "$ref" are plain keys.  Returns NULL, or a phrase for what is wrong.
 */
extern const char *parse_extended_json(StringInfo out, const char *utf8, int length);

#endif
