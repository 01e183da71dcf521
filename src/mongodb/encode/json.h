/*
 * The reader of JSON text, which serves both the json type and Extended JSON.
 */
#ifndef USCHEMA_MONGODB_ENCODE_JSON_H
#define USCHEMA_MONGODB_ENCODE_JSON_H

#include "mongodb/encode/encode.h"

typedef struct JsonDialect
{
    /* Appends a run of a string or key, free of escapes, as UTF-8. */
    bool (*characters)(const char *text, int length, Encoding *encoding);

    uint8 (*number)(const char *text, int length, Encoding *encoding);

    /* May put another value in place of the document that runs from `start` to the buffer's end. */
    uint8 (*object)(int start, Encoding *encoding);
} JsonDialect;

extern uint8 encode_json_text(const char *text, int length, const JsonDialect *dialect,
                              Encoding *encoding);

#endif
