/*
 * Shorthand for defining a ModelClass.  Define STRUCT as the struct's name around each class.
 */
#ifndef USCHEMA_MODEL_CLASS_MACROS_H
#define USCHEMA_MODEL_CLASS_MACROS_H

#include "model/class.h"

/* clang-format off */
#define VALUE(name, kind, member)   {name, kind, offsetof(STRUCT, member)}
#define ELEMENT(name, member)       VALUE(name, STORED_OBJECT, member)
#define ELEMENTS(name, member)      VALUE(name, STORED_OBJECTS, member)
#define OBJECT(name, member, type)  {name, STORED_OBJECT, offsetof(STRUCT, member), &type##Class}
#define OBJECTS(name, member, type) {name, STORED_OBJECTS, offsetof(STRUCT, member), &type##Class}
#define ENUM(name, member, names) \
    {name, STORED_ENUM, offsetof(STRUCT, member), NULL, (names), lengthof(names)}

#define NAME VALUE("name", STORED_TEXT, element.name)
#define TRACES \
    OBJECTS("origins", element.origins, TraceRow), \
    OBJECTS("contents", element.contents, TraceRow)
#define CONSTRAINT_OPTIONS \
    VALUE("on_delete", STORED_CHAR, options.on_delete), \
    VALUE("on_update", STORED_CHAR, options.on_update), \
    VALUE("deferral", STORED_CHAR, options.deferral), \
    VALUE("cleared", STORED_INTS, options.cleared), \
    VALUE("match_full", STORED_BOOL, options.match_full)
#define INDEX_OPTIONS \
    OBJECTS("predicate", options.predicate, PredicateTerm), \
    ELEMENTS("tested", options.tested), \
    VALUE("folding", STORED_INTS, options.folding), \
    VALUE("collation_name", STORED_TEXT, options.collation), \
    VALUE("spatial", STORED_BOOL, options.spatial)

#define FIELDS(...) \
    (const StoredField[]){__VA_ARGS__}, lengthof(((const StoredField[]){__VA_ARGS__}))
#define PLAIN_CLASS(table, ...) {table, sizeof(STRUCT), FIELDS(__VA_ARGS__)}
#define ELEMENT_CLASS(table, kind, model, ...) \
    {table, sizeof(STRUCT), FIELDS(__VA_ARGS__), true, kind, model}
/* clang-format on */

#endif
