/*
 * A parser from JSON text to BSON.  A JsonDialect adapts it to the json type or to Extended JSON.
 */
#ifndef USCHEMA_MONGODB_ENCODE_JSON_H
#define USCHEMA_MONGODB_ENCODE_JSON_H

#include "mongodb/encode/encode.h"

typedef struct JsonDialect
{
    /* Appends a run of a string or key, free of escapes, as UTF-8. */
    bool (*characters)(const char *text, int length, Encoding *encoding);

    uint8 (*number)(const char *text, int length, Encoding *encoding);

    /* Optional.  May replace the document from `start` to the buffer's end with another value. */
    uint8 (*object)(int start, Encoding *encoding);
} JsonDialect;

extern uint8 encode_json_text(const char *text, int length, const JsonDialect *dialect,
                              Encoding *encoding);

#endif
