/*
 * Defines how the relational metamodel is stored: the table of each struct, and the column of each
 * member.  See model/class.h.
 */
#include "postgres.h"

#include "model/class_macros.h"
#include "postgres/model/relational.h"

/* One field to a line. */
/* clang-format off */

#define STRUCT RelationalSchema
const ModelClass RelationalSchemaClass = ELEMENT_CLASS("relational_schemas", ELEMENT_SCHEMA, &relational_model,
    NAME,
    ELEMENTS("tables", tables),
    TRACES,
    OBJECTS("sequences", sequences, Sequence));
#undef STRUCT

#define STRUCT Table
const ModelClass TableClass = ELEMENT_CLASS("tables", ELEMENT_CONTAINER, &relational_model,
    NAME,
    VALUE("schema_name", STORED_TEXT, schema),
    VALUE("relkind", STORED_CHAR, relkind),
    VALUE("estimated_rows", STORED_INT64, estimated_rows),
    ELEMENTS("columns", columns),
    ELEMENT("primary_key", primary_key),
    ELEMENTS("keys", keys),
    ELEMENTS("foreign_keys", foreign_keys),
    ELEMENTS("checks", checks),
    ELEMENTS("indexes", indexes),
    ELEMENTS("rules", rules),
    TRACES);
#undef STRUCT

#define STRUCT Column
const ModelClass ColumnClass = ELEMENT_CLASS("columns", ELEMENT_FIELD, &relational_model,
    NAME,
    ELEMENT("table_id", table),
    OBJECT("data_type", type, DataType),
    VALUE("collation_name", STORED_TEXT, collation),
    VALUE("not_null", STORED_BOOL, not_null),
    VALUE("default_sql", STORED_TEXT, default_sql),
    VALUE("identity", STORED_CHAR, identity),
    VALUE("generated", STORED_CHAR, generated),
    OBJECT("restriction", restriction, Restriction),
    TRACES,
    OBJECTS("sequences", sequences, Sequence));
#undef STRUCT

#define STRUCT TableKey
const ModelClass TableKeyClass = ELEMENT_CLASS("table_keys", ELEMENT_DECLARED_KEY, &relational_model,
    NAME,
    ELEMENT("table_id", table),
    ELEMENTS("columns", columns),
    VALUE("is_primary", STORED_BOOL, primary),
    VALUE("nulls_not_distinct", STORED_BOOL, nulls_not_distinct),
    TRACES);
#undef STRUCT

#define STRUCT ForeignKey
const ModelClass ForeignKeyClass = ELEMENT_CLASS("foreign_keys", ELEMENT_DECLARED_REFERENCE, &relational_model,
    NAME,
    ELEMENT("table_id", table),
    ELEMENTS("columns", columns),
    ELEMENT("target", target),
    ELEMENTS("target_columns", target_columns),
    CONSTRAINT_OPTIONS,
    VALUE("validated", STORED_BOOL, validated),
    TRACES);
#undef STRUCT

#define STRUCT TableCheck
const ModelClass TableCheckClass = ELEMENT_CLASS("table_checks", ELEMENT_CHECK, &relational_model,
    NAME,
    ELEMENT("table_id", table),
    ELEMENTS("columns", columns),
    VALUE("expression", STORED_TEXT, expression),
    TRACES);
#undef STRUCT

#define STRUCT TableIndex
const ModelClass TableIndexClass = ELEMENT_CLASS("table_indexes", ELEMENT_INDEX, &relational_model,
    NAME,
    ELEMENT("table_id", table),
    ELEMENTS("columns", columns),
    VALUE("descending", STORED_INTS, descending),
    VALUE("is_unique", STORED_BOOL, unique),
    VALUE("nulls_not_distinct", STORED_BOOL, nulls_not_distinct),
    INDEX_OPTIONS,
    TRACES);
#undef STRUCT
