/*
 * Defines how the structs that all data models share are stored: the table of each struct, and the
 * column of each member.  See class.h.
 */
#include "postgres.h"

#include "model/class_macros.h"
#include "model/lineage.h"
#include "model/sequence.h"

/* One field to a line. */
/* clang-format off */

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
    [UCONSTRAINT_RULE] = "unique rule",
};

#define STRUCT USchema
const ModelClass USchemaClass = ELEMENT_CLASS("pivot_schemas", ELEMENT_USCHEMA, NULL,
    NAME,
    ELEMENTS("types", types),
    TRACES);
#undef STRUCT

#define STRUCT UType
const ModelClass UTypeClass = ELEMENT_CLASS("schema_types", ELEMENT_ENTITY, NULL,
    NAME,
    ENUM("kind", element.kind, type_kinds),
    VALUE("root", STORED_BOOL, root),
    ELEMENTS("features", features),
    ELEMENTS("constraints", constraints),
    OBJECT("row_source", rows, Rows),
    ELEMENT("item", item),
    TRACES);
#undef STRUCT

#define STRUCT UFeature
const ModelClass UFeatureClass = ELEMENT_CLASS("features", ELEMENT_ATTRIBUTE, NULL,
    NAME,
    ENUM("kind", element.kind, feature_kinds),
    ELEMENT("owner", owner),
    VALUE("stored", STORED_BOOL, stored),
    VALUE("many", STORED_BOOL, many),
    VALUE("optional", STORED_BOOL, optional),
    OBJECT("recipe", value, Recipe),
    OBJECT("restriction", restriction, Restriction),
    VALUE("default_sql", STORED_TEXT, default_sql),
    VALUE("collation_name", STORED_TEXT, collation),
    VALUE("identity", STORED_CHAR, identity),
    VALUE("generated", STORED_CHAR, generated),
    ELEMENTS("members", members),
    ELEMENT("target", target),
    ELEMENTS("target_members", target_members),
    OBJECTS("path", path, Step),
    VALUE("held", STORED_BOOL, held),
    ELEMENT("featured_by", featured_by),
    CONSTRAINT_OPTIONS,
    VALUE("constraint_name", STORED_TEXT, constraint_name),
    VALUE("enforced", STORED_BOOL, enforced),
    VALUE("keeps_id", STORED_BOOL, keeps_id),
    VALUE("owning", STORED_BOOL, owning),
    VALUE("unindexed", STORED_BOOL, unindexed),
    OBJECTS("order_values", order, Recipe),
    VALUE("order_steps", STORED_INTS, order_steps),
    VALUE("descending", STORED_INTS, descending),
    VALUE("row_limit", STORED_INT, limit),
    TRACES);
#undef STRUCT

#define STRUCT UConstraint
const ModelClass UConstraintClass = ELEMENT_CLASS("type_constraints", ELEMENT_CONSTRAINT, NULL,
    NAME,
    ENUM("kind", kind, constraint_kinds),
    ELEMENT("owner", owner),
    ELEMENTS("members", members),
    VALUE("descending", STORED_INTS, descending),
    VALUE("nulls_not_distinct", STORED_BOOL, nulls_not_distinct),
    VALUE("expression", STORED_TEXT, expression),
    INDEX_OPTIONS,
    VALUE("scripted", STORED_BOOL, scripted),
    TRACES);
#undef STRUCT

static const char *const term_tests[] = {
    [TEST_NULL] = "is null",
    [TEST_NOT_NULL] = "is not null",
    [TEST_IN] = "in",
    [TEST_NOT_EQUAL] = "<>",
    [TEST_LESS] = "<",
    [TEST_AT_MOST] = "<=",
    [TEST_GREATER] = ">",
    [TEST_AT_LEAST] = ">=",
};

#define STRUCT PredicateTerm
const ModelClass PredicateTermClass = PLAIN_CLASS("predicate_terms",
    VALUE("alternative", STORED_INT, alternative),
    VALUE("field", STORED_INT, field),
    ENUM("test", test, term_tests),
    VALUE("constants", STORED_TEXTS, values));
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

static const char *const cast_methods[] = {
    [CAST_OBJECT_ID] = "object id",
    [CAST_UUID] = "uuid",
    [CAST_BYTES] = "bytes",
    [CAST_LARGE_OBJECT] = "large object",
    [CAST_GEOJSON] = "geojson",
    [CAST_VECTOR] = "vector",
    [CAST_ZONE] = "zone",
};

#define STRUCT DataType
const ModelClass DataTypeClass = PLAIN_CLASS("data_types",
    ENUM("kind", kind, data_kinds),
    VALUE("sql", STORED_TEXT, sql),
    VALUE("base_sql", STORED_TEXT, base_sql), VALUE("max_length", STORED_INT, length),
    VALUE("digits", STORED_INT, precision),
    VALUE("scale", STORED_INT, scale),
    VALUE("labels", STORED_TEXTS, labels),
    OBJECT("element_type", element, DataType),
    VALUE("new_enum", STORED_TEXT, new_enum),
    ENUM("cast_method", method, cast_methods),
    VALUE("time_zone", STORED_TEXT, zone));
#undef STRUCT

#define STRUCT Restriction
const ModelClass RestrictionClass = PLAIN_CLASS("restrictions",
    VALUE("minimum", STORED_TEXT, minimum),
    VALUE("maximum", STORED_TEXT, maximum),
    VALUE("minimum_excluded", STORED_BOOL, minimum_excluded),
    VALUE("maximum_excluded", STORED_BOOL, maximum_excluded),
    VALUE("allowed", STORED_TEXTS, allowed));
#undef STRUCT

/* Sequences */

#define STRUCT Sequence
const ModelClass SequenceClass = PLAIN_CLASS("sequences",
    VALUE("name", STORED_TEXT, name),
    VALUE("source_schema", STORED_TEXT, source_schema),
    VALUE("source_name", STORED_TEXT, source_name),
    VALUE("data_type", STORED_TEXT, type),
    VALUE("start_value", STORED_INT64, start),
    VALUE("increment", STORED_INT64, increment),
    VALUE("minimum", STORED_INT64, minimum),
    VALUE("maximum", STORED_INT64, maximum),
    VALUE("cache", STORED_INT64, cache),
    VALUE("cycle", STORED_BOOL, cycle),
    VALUE("has_position", STORED_BOOL, has_current_value),
    VALUE("last_value", STORED_INT64, last_value),
    VALUE("is_called", STORED_BOOL, is_called),
    ELEMENTS("columns", columns),
    ELEMENT("owner", owner));
#undef STRUCT

/* The traces */

static const char *const recipe_kinds[] = {
    [RECIPE_SOURCE] = "source",     [RECIPE_CONSTANT] = "constant", [RECIPE_CAST] = "cast",
    [RECIPE_COALESCE] = "coalesce", [RECIPE_SIDE] = "side",         [RECIPE_LOOKUP] = "lookup",
    [RECIPE_IDENTITY] = "identity", [RECIPE_KEY_TEXT] = "key text", [RECIPE_ROW_ID] = "row id",
    [RECIPE_ELEMENT] = "element",   [RECIPE_EXPRESSION] = "expression",
    [RECIPE_AGGREGATE] = "aggregate", [RECIPE_CASCADE] = "cascade",
    [RECIPE_SELF_CASCADE] = "self cascade",
};

static const char *const rows_kinds[] = {
    [ROWS_SOURCE] = "source",
    [ROWS_NONE] = "none",
    [ROWS_MERGE] = "merge",
};

static const char *
trace_name(const void *trace)
{
    ElementKind target = ((const TraceRow *) trace)->target->kind;

    return target <= ELEMENT_CONSTRAINT ? "T1" : "T2";
}

#define STRUCT TraceRow
const ModelClass TraceRowClass = PLAIN_CLASS("trace",
    {"trace", STORED_COMPUTED, .compute = trace_name},
    ELEMENT("source", source),
    ELEMENT("target", target),
    VALUE("rule", STORED_TEXT, rule),
    ELEMENT("scope", scope));
#undef STRUCT

#define STRUCT Recipe
const ModelClass RecipeClass = PLAIN_CLASS("recipes",
    ENUM("kind", kind, recipe_kinds),
    OBJECT("data_type", type, DataType),
    OBJECTS("arguments", arguments, Recipe),
    ELEMENT("source", source),
    VALUE("literal", STORED_TEXT, literal),
    VALUE("side", STORED_INT, side),
    OBJECTS("path", path, Step),
    ELEMENT("entity", entity),
    VALUE("written", STORED_TEXT, written),
    OBJECT("replaced", replaced, Recipe));
#undef STRUCT

#define STRUCT Rows
const ModelClass RowsClass = PLAIN_CLASS("row_sources",
    ENUM("kind", kind, rows_kinds),
    ELEMENT("source", source),
    OBJECT("first_side", sides[0], Rows),
    OBJECT("second_side", sides[1], Rows),
    OBJECTS("first_values", conditions[0], Recipe),
    OBJECTS("second_values", conditions[1], Recipe),
    OBJECTS("filters", filters, Recipe));
#undef STRUCT

#define STRUCT Step
const ModelClass StepClass = PLAIN_CLASS("steps",
    OBJECT("row_source", rows, Rows),
    OBJECTS("from_values", from, Recipe),
    OBJECTS("to_values", to, Recipe),
    VALUE("is_unique", STORED_BOOL, unique),
    VALUE("declared", STORED_BOOL, declared));
#undef STRUCT

#define STRUCT LineageRow
const ModelClass LineageRowClass = PLAIN_CLASS("lineage_rows",
    VALUE("source_schema", STORED_TEXT, schema),
    VALUE("source_table", STORED_TEXT, table),
    VALUE("source_column", STORED_TEXT, column),
    VALUE("entity", STORED_TEXT, entity),
    VALUE("feature", STORED_TEXT, feature),
    VALUE("collection", STORED_TEXT, collection),
    VALUE("path", STORED_TEXT, path),
    VALUE("rule", STORED_TEXT, rule));
#undef STRUCT

const ModelClass *const shared_classes[] = {
    &USchemaClass, &UTypeClass, &UFeatureClass, &UConstraintClass, &TraceRowClass, &DataTypeClass,
    &RestrictionClass, &RecipeClass, &RowsClass, &StepClass, &SequenceClass,
    &PredicateTermClass, NULL};
