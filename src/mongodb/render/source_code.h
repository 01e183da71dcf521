/*
 * What the printers of application code share: literals, comments and identifiers that keep a
 * user's names as text, and a module that gets only the imports and helpers that it uses.
 */
#ifndef USCHEMA_MONGODB_RENDER_SOURCE_CODE_H
#define USCHEMA_MONGODB_RENDER_SOURCE_CODE_H

#include "lib/stringinfo.h"
#include "nodes/bitmapset.h"

#include "model/names.h"

typedef enum Language
{
    JAVASCRIPT,
    PYTHON
} Language;

extern char *string_literal(const char *text, Language language);

/* char *: string literals, or numbers as they are, with a separator between them. */
extern char *literal_list(const List *texts, bool are_strings, const char *separator,
                          Language language);

/* The text on one line, with nothing in it that could end a comment of either language. */
extern char *comment_text(const char *text);

/* Replaces each character that either language might refuse in an identifier with "_". */
extern char *identifier_text(const char *name);

/* A property's name in a JavaScript literal or a TypeScript interface, in quotes if needed. */
extern const char *property_key(const char *name);

/* Something that a module imports, or defines before its records. */
typedef struct Helper
{
    const char *name;
    const char *from; /* the module that it is imported from; or NULL */
    const char *code; /* its definition; NULL for an import, or for a name of the language */
} Helper;

extern const Helper mongoose_helpers[], pydantic_helpers[];

typedef struct Module
{
    /*
     * They end with a NULL name.  Imports from one module are next to each other, and a definition
     * comes after the helpers that it mentions.
     */
    const Helper *helpers;
    Bitmapset *used;
    NameSet *names; /* at its top level, beginning with those of all helpers */
    StringInfoData body;
} Module;

extern Module *new_module(const Helper *helpers);

/* Makes the module have the helper and those that it mentions.  Returns the name. */
extern const char *use(Module *module, const char *name);

/* Appends a line for each module that is imported from.  Python's has the module first. */
extern void append_imports(StringInfo out, const Module *module, Language language);

/* Appends each definition that is used, after `gap`. */
extern void append_definitions(StringInfo out, const Module *module, const char *gap);

#endif
