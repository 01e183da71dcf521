/*
 * Values that are built as a tree, and printed as Extended JSON or as JavaScript for mongosh.
 */
#ifndef USCHEMA_MONGODB_RENDER_JSON_H
#define USCHEMA_MONGODB_RENDER_JSON_H

typedef struct Json Json;

typedef enum JsonSyntax
{
    EXTENDED_JSON,
    MONGOSH
} JsonSyntax;

extern Json *new_json_object(void);
extern Json *new_json_array(void);

/* For an object whose keys must keep their order, even in JavaScript if they look like numbers. */
extern Json *new_ordered_json_object(void);

/* These return the object or array. */
extern Json *json_set(Json *object, const char *key, Json *value);
extern Json *json_append(Json *array, Json *item);

extern Json *json_pair(const char *key, Json *value);
extern Json *json_array_of_two(Json *first, Json *second);
extern int json_size(const Json *container);

extern Json *json_string(const char *text);

/* A number, true, false or null. */
extern Json *json_literal(const char *text);

/* A value of a type that JSON lacks, written in each syntax. */
extern Json *json_extended(const char *extended_json, const char *mongosh);

/* Whether the object is printed as a Map for mongosh, because a plain object would alter it. */
extern bool is_javascript_map(const Json *object);

/* Prints with indentation.  A value that fits on one line is kept on one line. */
extern char *json_text(const Json *value, JsonSyntax syntax);

#endif
