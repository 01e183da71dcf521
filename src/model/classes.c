/*
 * The table and the columns of each struct that a plan is made of.
 */
#include "postgres.h"

#include "model/lineage.h"
#include "model/classes.h"

/* clang-format off */
#define VALUE(name, kind, member)    {name, kind, offsetof(STRUCT, member)}
#define OBJECT(name, member, class)  {name, FIELD_OBJECT, offsetof(STRUCT, member), class}
#define OBJECTS(name, member, class) {name, FIELD_OBJECTS, offsetof(STRUCT, member), class}
#define ENUM(name, member, names) \
    {name, FIELD_ENUM, offsetof(STRUCT, member), .labels = (names), .label_count = lengthof(names)}

#define NAME  VALUE("name", FIELD_TEXT, element.name)
#define LINKS OBJECTS("origins", element.origins, CLASS_TRACE), \
              OBJECTS("contents", element.contents, CLASS_TRACE)
/* clang-format on */

/* The relational metamodel */

#define STRUCT RelationalSchema
static const Field relational_schema_fields[] = {
    NAME,
    OBJECTS("tables", tables, CLASS_ELEMENT),
    LINKS,
    OBJECTS("sequences", sequences, CLASS_SEQUENCE),
};
#undef STRUCT

#define STRUCT Table
static const Field table_fields[] = {
    NAME,
    VALUE("schema_name", FIELD_TEXT, schema),
    VALUE("relkind", FIELD_CHAR, relkind),
    VALUE("estimated_rows", FIELD_INT64, estimated_rows),
    OBJECTS("columns", columns, CLASS_ELEMENT),
    OBJECT("primary_key", primary_key, CLASS_ELEMENT),
    OBJECTS("keys", keys, CLASS_ELEMENT),
    OBJECTS("foreign_keys", foreign_keys, CLASS_ELEMENT),
    OBJECTS("checks", checks, CLASS_ELEMENT),
    OBJECTS("indexes", indexes, CLASS_ELEMENT),
    LINKS,
};
#undef STRUCT

#define STRUCT Column
static const Field column_fields[] = {
    NAME,
    OBJECT("table_id", table, CLASS_ELEMENT),
    OBJECT("data_type", type, CLASS_DATA_TYPE),
    VALUE("collation_name", FIELD_TEXT, collation),
    VALUE("not_null", FIELD_BOOL, not_null),
    VALUE("default_sql", FIELD_TEXT, default_sql),
    VALUE("identity", FIELD_CHAR, identity),
    VALUE("generated", FIELD_CHAR, generated),
    OBJECT("restriction", restriction, CLASS_RESTRICTION),
    LINKS,
    OBJECTS("sequences", sequences, CLASS_SEQUENCE),
};
#undef STRUCT

#define STRUCT TableKey
static const Field table_key_fields[] = {
    NAME,
    OBJECT("table_id", table, CLASS_ELEMENT),
    OBJECTS("columns", columns, CLASS_ELEMENT),
    VALUE("is_primary", FIELD_BOOL, primary),
    VALUE("nulls_not_distinct", FIELD_BOOL, nulls_not_distinct),
    LINKS,
};
#undef STRUCT

#define STRUCT ForeignKey
static const Field foreign_key_fields[] = {
    NAME,
    OBJECT("table_id", table, CLASS_ELEMENT),
    OBJECTS("columns", columns, CLASS_ELEMENT),
    OBJECT("target", target, CLASS_ELEMENT),
    OBJECTS("target_columns", target_columns, CLASS_ELEMENT),
    VALUE("on_delete", FIELD_CHAR, on_delete),
    VALUE("on_update", FIELD_CHAR, on_update),
    VALUE("deferral", FIELD_CHAR, deferral),
    VALUE("cleared", FIELD_INTS, cleared),
    VALUE("match_full", FIELD_BOOL, match_full),
    VALUE("validated", FIELD_BOOL, validated),
    LINKS,
};
#undef STRUCT

#define STRUCT TableCheck
static const Field table_check_fields[] = {
    NAME,
    OBJECT("table_id", table, CLASS_ELEMENT),
    OBJECTS("columns", columns, CLASS_ELEMENT),
    VALUE("expression", FIELD_TEXT, expression),
    LINKS,
};
#undef STRUCT

#define STRUCT TableIndex
static const Field table_index_fields[] = {
    NAME,
    OBJECT("table_id", table, CLASS_ELEMENT),
    OBJECTS("columns", columns, CLASS_ELEMENT),
    VALUE("descending", FIELD_INTS, descending),
    LINKS,
};
#undef STRUCT

#define STRUCT Sequence
static const Field sequence_fields[] = {
    VALUE("name", FIELD_TEXT, name),
    VALUE("source_schema", FIELD_TEXT, source_schema),
    VALUE("source_name", FIELD_TEXT, source_name),
    VALUE("data_type", FIELD_TEXT, type),
    VALUE("start_value", FIELD_INT64, start),
    VALUE("increment", FIELD_INT64, increment),
    VALUE("minimum", FIELD_INT64, minimum),
    VALUE("maximum", FIELD_INT64, maximum),
    VALUE("cache", FIELD_INT64, cache),
    VALUE("cycle", FIELD_BOOL, cycle),
    VALUE("has_position", FIELD_BOOL, has_position),
    VALUE("last_value", FIELD_INT64, last_value),
    VALUE("is_called", FIELD_BOOL, is_called),
    OBJECTS("columns", columns, CLASS_ELEMENT),
    OBJECT("owner", owner, CLASS_ELEMENT),
};
#undef STRUCT

/* U-Schema */

static const char *const type_kinds[] = {
    [ELEMENT_ENTITY] = "entity",
    [ELEMENT_RELATIONSHIP] = "relationship",
};

static const char *const feature_kinds[] = {
    [ELEMENT_ATTRIBUTE] = "attribute",
    [ELEMENT_KEY] = "key",
    [ELEMENT_REFERENCE] = "reference",
    [ELEMENT_AGGREGATE] = "aggregate",
};

static const char *const constraint_kinds[] = {
    [UCONSTRAINT_UNIQUE] = "unique",
    [UCONSTRAINT_INDEX] = "index",
    [UCONSTRAINT_CHECK] = "check",
};

#define STRUCT USchema
static const Field uschema_fields[] = {
    NAME,
    OBJECTS("types", types, CLASS_ELEMENT),
    LINKS,
};
#undef STRUCT

#define STRUCT UType
static const Field type_fields[] = {
    NAME,
    ENUM("kind", element.kind, type_kinds),
    VALUE("root", FIELD_BOOL, root),
    OBJECTS("features", features, CLASS_ELEMENT),
    OBJECTS("constraints", constraints, CLASS_ELEMENT),
    OBJECT("row_source", rows, CLASS_ROWS),
    LINKS,
};
#undef STRUCT

#define STRUCT UFeature
static const Field feature_fields[] = {
    NAME,
    ENUM("kind", element.kind, feature_kinds),
    OBJECT("owner", owner, CLASS_ELEMENT),
    VALUE("stored", FIELD_BOOL, stored),
    VALUE("many", FIELD_BOOL, many),
    VALUE("optional", FIELD_BOOL, optional),
    OBJECT("recipe", value, CLASS_RECIPE),
    OBJECT("restriction", restriction, CLASS_RESTRICTION),
    VALUE("default_sql", FIELD_TEXT, default_sql),
    VALUE("collation_name", FIELD_TEXT, collation),
    VALUE("identity", FIELD_CHAR, identity),
    VALUE("generated", FIELD_CHAR, generated),
    OBJECTS("members", members, CLASS_ELEMENT),
    OBJECT("target", target, CLASS_ELEMENT),
    OBJECTS("target_members", target_members, CLASS_ELEMENT),
    OBJECTS("path", path, CLASS_STEP),
    VALUE("held", FIELD_BOOL, held),
    OBJECT("featured_by", featured_by, CLASS_ELEMENT),
    VALUE("on_delete", FIELD_CHAR, on_delete),
    VALUE("on_update", FIELD_CHAR, on_update),
    VALUE("deferral", FIELD_CHAR, deferral),
    VALUE("cleared", FIELD_INTS, cleared),
    VALUE("match_full", FIELD_BOOL, match_full),
    VALUE("constraint_name", FIELD_TEXT, constraint_name),
    VALUE("enforced", FIELD_BOOL, enforced),
    VALUE("keeps_id", FIELD_BOOL, keeps_id),
    VALUE("owning", FIELD_BOOL, owning),
    LINKS,
};
#undef STRUCT

#define STRUCT UConstraint
static const Field constraint_fields[] = {
    NAME,
    ENUM("kind", kind, constraint_kinds),
    OBJECT("owner", owner, CLASS_ELEMENT),
    OBJECTS("members", members, CLASS_ELEMENT),
    VALUE("descending", FIELD_INTS, descending),
    VALUE("nulls_not_distinct", FIELD_BOOL, nulls_not_distinct),
    VALUE("expression", FIELD_TEXT, expression),
    LINKS,
};
#undef STRUCT

/* The document metamodel */

static const char *const property_kinds[] = {
    [PROPERTY_ID] = "id",
    [PROPERTY_FIELD] = "field",
    [PROPERTY_REFERENCE] = "reference",
    [PROPERTY_EMBEDDED] = "embedded",
};

#define STRUCT DocumentSchema
static const Field document_schema_fields[] = {
    NAME,
    OBJECTS("collections", collections, CLASS_ELEMENT),
    LINKS,
};
#undef STRUCT

#define STRUCT Collection
static const Field collection_fields[] = {
    NAME,
    OBJECTS("properties", properties, CLASS_ELEMENT),
    OBJECTS("indexes", indexes, CLASS_ELEMENT),
    VALUE("description", FIELD_TEXT, description),
    LINKS,
};
#undef STRUCT

#define STRUCT Property
static const Field property_fields[] = {
    NAME,
    ENUM("kind", kind, property_kinds),
    OBJECT("parent", parent, CLASS_ELEMENT),
    VALUE("many", FIELD_BOOL, many),
    VALUE("optional", FIELD_BOOL, optional),
    OBJECT("data_type", type, CLASS_DATA_TYPE),
    OBJECT("restriction", restriction, CLASS_RESTRICTION),
    OBJECT("target", target, CLASS_ELEMENT),
    OBJECTS("properties", properties, CLASS_ELEMENT),
    VALUE("description", FIELD_TEXT, description),
    VALUE("exclusive", FIELD_BOOL, exclusive),
    VALUE("dangling", FIELD_BOOL, dangling),
    VALUE("catch_all", FIELD_BOOL, catch_all),
    LINKS,
};
#undef STRUCT

#define STRUCT CollectionIndex
static const Field collection_index_fields[] = {
    NAME,
    OBJECT("collection", collection, CLASS_ELEMENT),
    OBJECTS("properties", properties, CLASS_ELEMENT),
    VALUE("descending", FIELD_INTS, descending),
    VALUE("is_unique", FIELD_BOOL, unique),
    VALUE("is_partial", FIELD_BOOL, partial),
    LINKS,
};
#undef STRUCT

/* Data types */

static const char *const data_kinds[] = {
    [DATA_BOOLEAN] = "boolean",
    [DATA_SMALLINT] = "smallint",
    [DATA_INTEGER] = "integer",
    [DATA_BIGINT] = "bigint",
    [DATA_OID] = "oid",
    [DATA_REAL] = "real",
    [DATA_DOUBLE] = "double",
    [DATA_NUMERIC] = "numeric",
    [DATA_MONEY] = "money",
    [DATA_TEXT] = "text",
    [DATA_CHAR] = "char",
    [DATA_ENUM] = "enum",
    [DATA_UUID] = "uuid",
    [DATA_BINARY] = "binary",
    [DATA_DATE] = "date",
    [DATA_TIMESTAMP] = "timestamp",
    [DATA_TIMESTAMPTZ] = "timestamptz",
    [DATA_INTERVAL] = "interval",
    [DATA_JSON] = "json",
    [DATA_ARRAY] = "array",
    [DATA_COMPOSITE] = "composite",
    [DATA_HSTORE] = "hstore",
    [DATA_RANGE] = "range",
    [DATA_MULTIRANGE] = "multirange",
    [DATA_OBJECT_ID] = "object id",
    [DATA_OTHER] = "other",
};

#define STRUCT DataType
static const Field data_type_fields[] = {
    ENUM("kind", kind, data_kinds),          VALUE("sql", FIELD_TEXT, sql),
    VALUE("base_sql", FIELD_TEXT, base_sql), VALUE("max_length", FIELD_INT, length),
    VALUE("digits", FIELD_INT, precision),   VALUE("scale", FIELD_INT, scale),
    VALUE("labels", FIELD_TEXTS, labels),    OBJECT("element_type", element, CLASS_DATA_TYPE),
    VALUE("new_enum", FIELD_TEXT, new_enum),
};
#undef STRUCT

#define STRUCT Restriction
static const Field restriction_fields[] = {
    VALUE("minimum", FIELD_TEXT, minimum),
    VALUE("maximum", FIELD_TEXT, maximum),
    VALUE("minimum_excluded", FIELD_BOOL, minimum_excluded),
    VALUE("maximum_excluded", FIELD_BOOL, maximum_excluded),
    VALUE("allowed", FIELD_TEXTS, allowed),
};
#undef STRUCT

/* The traces */

static const char *const recipe_kinds[] = {
    [RECIPE_SOURCE] = "source",     [RECIPE_CONSTANT] = "constant", [RECIPE_CAST] = "cast",
    [RECIPE_COALESCE] = "coalesce", [RECIPE_SIDE] = "side",         [RECIPE_LOOKUP] = "lookup",
    [RECIPE_IDENTITY] = "identity", [RECIPE_KEY_TEXT] = "key text", [RECIPE_ROW_ID] = "row id",
    [RECIPE_ELEMENT] = "element",
};

static const char *const rows_kinds[] = {
    [ROWS_SOURCE] = "source",
    [ROWS_NONE] = "none",
    [ROWS_MERGE] = "merge",
};

static const char *
trace_name(const void *link)
{
    ElementKind target = ((const TraceLink *) link)->target->kind;

    return target >= ELEMENT_USCHEMA && target <= ELEMENT_CONSTRAINT ? "T1" : "T2";
}

#define STRUCT TraceLink
static const Field trace_fields[] = {
    {"trace", FIELD_COMPUTED, .compute = trace_name},
    OBJECT("source", source, CLASS_ELEMENT),
    OBJECT("target", target, CLASS_ELEMENT),
    VALUE("rule", FIELD_TEXT, rule),
    OBJECT("scope", scope, CLASS_ELEMENT),
};
#undef STRUCT

#define STRUCT Recipe
static const Field recipe_fields[] = {
    ENUM("kind", kind, recipe_kinds),
    OBJECT("data_type", type, CLASS_DATA_TYPE),
    OBJECTS("arguments", arguments, CLASS_RECIPE),
    OBJECT("source", source, CLASS_ELEMENT),
    VALUE("literal", FIELD_TEXT, literal),
    VALUE("side", FIELD_INT, side),
    OBJECTS("path", path, CLASS_STEP),
    OBJECT("entity", entity, CLASS_ELEMENT),
};
#undef STRUCT

#define STRUCT Rows
static const Field rows_fields[] = {
    ENUM("kind", kind, rows_kinds),
    OBJECT("source", source, CLASS_ELEMENT),
    OBJECT("first_side", sides[0], CLASS_ROWS),
    OBJECT("second_side", sides[1], CLASS_ROWS),
    OBJECTS("first_values", conditions[0], CLASS_RECIPE),
    OBJECTS("second_values", conditions[1], CLASS_RECIPE),
};
#undef STRUCT

#define STRUCT Step
static const Field step_fields[] = {
    OBJECT("row_source", rows, CLASS_ROWS),  OBJECTS("from_values", from, CLASS_RECIPE),
    OBJECTS("to_values", to, CLASS_RECIPE),  VALUE("is_unique", FIELD_BOOL, unique),
    VALUE("declared", FIELD_BOOL, declared),
};
#undef STRUCT

#define STRUCT LineageRow
static const Field lineage_fields[] = {
    VALUE("source_schema", FIELD_TEXT, schema),
    VALUE("source_table", FIELD_TEXT, table),
    VALUE("source_column", FIELD_TEXT, column),
    VALUE("entity", FIELD_TEXT, entity),
    VALUE("feature", FIELD_TEXT, feature),
    VALUE("collection", FIELD_TEXT, collection),
    VALUE("path", FIELD_TEXT, path),
    VALUE("rule", FIELD_TEXT, rule),
};
#undef STRUCT

/* clang-format off */
#define PLAIN(table, type, fields)         {table, sizeof(type), fields, lengthof(fields)}
#define ELEMENT(table, type, fields, kind) {table, sizeof(type), fields, lengthof(fields), true, kind}
/* clang-format on */

const StoredClass stored_classes[CLASS_COUNT] = {
    [CLASS_RELATIONAL_SCHEMA] = ELEMENT("relational_schemas", RelationalSchema,
                                        relational_schema_fields, ELEMENT_RELATIONAL_SCHEMA),
    [CLASS_TABLE] = ELEMENT("tables", Table, table_fields, ELEMENT_TABLE),
    [CLASS_COLUMN] = ELEMENT("columns", Column, column_fields, ELEMENT_COLUMN),
    [CLASS_TABLE_KEY] = ELEMENT("table_keys", TableKey, table_key_fields, ELEMENT_TABLE_KEY),
    [CLASS_FOREIGN_KEY] =
        ELEMENT("foreign_keys", ForeignKey, foreign_key_fields, ELEMENT_FOREIGN_KEY),
    [CLASS_TABLE_CHECK] =
        ELEMENT("table_checks", TableCheck, table_check_fields, ELEMENT_TABLE_CHECK),
    [CLASS_TABLE_INDEX] =
        ELEMENT("table_indexes", TableIndex, table_index_fields, ELEMENT_TABLE_INDEX),
    [CLASS_USCHEMA] = ELEMENT("pivot_schemas", USchema, uschema_fields, ELEMENT_USCHEMA),
    [CLASS_TYPE] = ELEMENT("schema_types", UType, type_fields, ELEMENT_ENTITY),
    [CLASS_FEATURE] = ELEMENT("features", UFeature, feature_fields, ELEMENT_ATTRIBUTE),
    [CLASS_CONSTRAINT] =
        ELEMENT("type_constraints", UConstraint, constraint_fields, ELEMENT_CONSTRAINT),
    [CLASS_DOCUMENT_SCHEMA] = ELEMENT("document_schemas", DocumentSchema, document_schema_fields,
                                      ELEMENT_DOCUMENT_SCHEMA),
    [CLASS_COLLECTION] = ELEMENT("collections", Collection, collection_fields, ELEMENT_COLLECTION),
    [CLASS_PROPERTY] = ELEMENT("properties", Property, property_fields, ELEMENT_PROPERTY),
    [CLASS_COLLECTION_INDEX] = ELEMENT("collection_indexes", CollectionIndex,
                                       collection_index_fields, ELEMENT_COLLECTION_INDEX),
    [CLASS_TRACE] = PLAIN("trace", TraceLink, trace_fields),
    [CLASS_DATA_TYPE] = PLAIN("data_types", DataType, data_type_fields),
    [CLASS_RESTRICTION] = PLAIN("restrictions", Restriction, restriction_fields),
    [CLASS_RECIPE] = PLAIN("recipes", Recipe, recipe_fields),
    [CLASS_ROWS] = PLAIN("row_sources", Rows, rows_fields),
    [CLASS_STEP] = PLAIN("steps", Step, step_fields),
    [CLASS_LINEAGE] = {"lineage_rows", sizeof(LineageRow), lineage_fields, lengthof(lineage_fields),
                       .derived = true},
    [CLASS_SEQUENCE] = PLAIN("sequences", Sequence, sequence_fields),
};

ClassId
element_class(const Element *element)
{
    switch (element->kind)
    {
        case ELEMENT_RELATIONSHIP:
            return CLASS_TYPE;
        case ELEMENT_KEY:
        case ELEMENT_REFERENCE:
        case ELEMENT_AGGREGATE:
            return CLASS_FEATURE;
        default:
            break;
    }
    for (ClassId id = 0; id < CLASS_COUNT; id++)
    {
        if (stored_classes[id].is_element && stored_classes[id].element_kind == element->kind)
            return id;
    }
    elog(ERROR, "element kind %d has no table", element->kind);
}
