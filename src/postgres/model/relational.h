/*
 * The relational metamodel: tables with their columns, keys, checks and indexes.  As a source it is
 * read from the catalog, and as a target it is mapped from U-Schema.
 */
#ifndef USCHEMA_POSTGRES_MODEL_RELATIONAL_H
#define USCHEMA_POSTGRES_MODEL_RELATIONAL_H

#include "model/plan.h"
#include "model/sequence.h"

typedef struct RelationalSchema
{
    Element element;
    List *tables;
    List *sequences; /* of a source, empty until read_sequences() */
} RelationalSchema;

typedef struct Table
{
    Element element;
    char *schema;
    char relkind; /* as in pg_class */
    List *columns;
    struct TableKey *primary_key; /* or the unique key used as one; or NULL */
    List *keys;                   /* TableKey */
    List *foreign_keys;           /* those that the mapping takes into account */
    List *checks;
    List *indexes;
    List *rules;          /* TableIndex: the unique ones */
    int64 estimated_rows; /* when planned; -1 if unknown */
} Table;

typedef struct Column
{
    Element element;
    Table *table;
    DataType *type;
    char *collation; /* qualified and quoted; NULL for none or the database's default */
    bool not_null;
    char *default_sql; /* the default, or what a generated column is computed from */
    char identity;     /* as attidentity; in an import also IDENTITY_SERIAL */
    char generated;    /* as attgenerated */
    Restriction *restriction;
    List *sequences; /* that of an identity, or those that the default calls */
} Column;

/* A primary or unique key. */
typedef struct TableKey
{
    Element element;
    Table *table;
    List *columns;
    bool primary; /* declared as the primary key */
    bool nulls_not_distinct;
} TableKey;

typedef struct ForeignKey
{
    Element element;
    Table *table;
    List *columns;
    Table *target;
    List *target_columns; /* pairs with `columns` */
    ConstraintOptions options;
    bool validated;
} ForeignKey;

typedef struct TableCheck
{
    Element element;
    Table *table;
    List *columns;
    char *expression;
} TableCheck;

/*
 * A b-tree index on plain columns that does not back a key, a spatial index, or a unique rule.  A
 * key that compares its text loosely also has a rule, of the same name.
 */
typedef struct TableIndex
{
    Element element;
    Table *table;
    List *columns;
    List *descending; /* int, 0 or 1 for each column */
    bool unique;
    bool nulls_not_distinct;
    IndexOptions options;
} TableIndex;

extern const DataModel relational_model;
extern const ModelClass RelationalSchemaClass, TableClass, ColumnClass, TableKeyClass,
    ForeignKeyClass, TableCheckClass, TableIndexClass;

static inline RelationalSchema *
relational_schema(const MigrationPlan *plan)
{
    return downcast(RelationalSchema, plan_schema(plan, &relational_model));
}

/* Records, in both of them, that the column uses the sequence. */
extern void use_sequence(Column *column, Sequence *sequence);

/* The identity column that the sequence belongs to, or NULL. */
extern Column *identity_column(const Sequence *sequence);

/* Whether both match the same columns with the same target columns, in any order. */
extern bool foreign_keys_alike(const ForeignKey *a, const ForeignKey *b);

/* What follows the table's name in CREATE INDEX. */
extern char *index_definition(const TableIndex *index);

#endif
