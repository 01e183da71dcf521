/*
 * Defines how the document metamodel is stored: the table of each struct, and the column of each
 * member.  See model/class.h.
 */
#include "postgres.h"

#include "model/class_macros.h"
#include "mongodb/model/document.h"

/* One field to a line. */
/* clang-format off */

static const char *const property_kinds[] = {
    [PROPERTY_ID] = "id",
    [PROPERTY_FIELD] = "field",
    [PROPERTY_REFERENCE] = "reference",
    [PROPERTY_EMBEDDED] = "embedded",
};

#define STRUCT DocumentSchema
const ModelClass DocumentSchemaClass = ELEMENT_CLASS("document_schemas", ELEMENT_SCHEMA, &document_model,
    NAME,
    ELEMENTS("collections", collections),
    TRACES);
#undef STRUCT

#define STRUCT Collection
const ModelClass CollectionClass = ELEMENT_CLASS("collections", ELEMENT_CONTAINER, &document_model,
    NAME,
    ELEMENTS("properties", properties),
    ELEMENTS("indexes", indexes),
    VALUE("description", STORED_TEXT, description),
    TRACES);
#undef STRUCT

#define STRUCT Property
const ModelClass PropertyClass = ELEMENT_CLASS("properties", ELEMENT_FIELD, &document_model,
    NAME,
    ENUM("kind", kind, property_kinds),
    ELEMENT("parent", parent),
    VALUE("many", STORED_BOOL, many),
    VALUE("optional", STORED_BOOL, optional),
    OBJECT("data_type", type, DataType),
    OBJECT("restriction", restriction, Restriction),
    ELEMENT("target", target),
    ELEMENTS("properties", properties),
    VALUE("description", STORED_TEXT, description),
    VALUE("exclusive", STORED_BOOL, exclusive),
    VALUE("dangling", STORED_BOOL, dangling),
    VALUE("catch_all", STORED_BOOL, catch_all),
    TRACES);
#undef STRUCT

#define STRUCT CollectionIndex
const ModelClass CollectionIndexClass = ELEMENT_CLASS("collection_indexes", ELEMENT_INDEX, &document_model,
    NAME,
    ELEMENT("collection", collection),
    ELEMENTS("properties", properties),
    VALUE("descending", STORED_INTS, descending),
    VALUE("is_unique", STORED_BOOL, unique),
    VALUE("is_partial", STORED_BOOL, partial),
    INDEX_OPTIONS,
    VALUE("is_dense", STORED_BOOL, dense),
    TRACES);
#undef STRUCT
