/*
 * The relational metamodel.
 */
#ifndef USCHEMA_POSTGRES_MODEL_RELATIONAL_H
#define USCHEMA_POSTGRES_MODEL_RELATIONAL_H

#include "model/plan.h"

typedef struct RelationalSchema
{
    Element element;
    List *tables;
    List *sequences; /* in a plan towards documents, only after read_sequences() */
} RelationalSchema;

typedef struct Table
{
    Element element;
    char *schema;
    char relkind; /* as in pg_class */
    List *columns;
    struct TableKey *primary_key; /* the one of `keys` that is, or stands in for, it; or NULL */
    List *keys;                   /* TableKey */
    List *foreign_keys;           /* those that count */
    List *checks;
    List *indexes;
    int64 estimated_rows; /* when planned; -1 if unknown */
} Table;

#define IDENTITY_SERIAL 's'

typedef struct Column
{
    Element element;
    Table *table;
    DataType *type;
    char *collation; /* qualified and quoted; NULL for none or the database's default */
    bool not_null;
    char *default_sql; /* the default, or what a generated column is computed from */
    char identity;     /* as attidentity; on the way back also IDENTITY_SERIAL */
    char generated;    /* as attgenerated */
    Restriction *restriction;
    List *sequences; /* that of an identity, or those that the default calls */
} Column;

typedef struct Sequence
{
    char *name;
    char *source_schema; /* where it was migrated from, which is how defaults name it */
    char *source_name;
    char *type; /* smallint, integer or bigint */
    int64 start;
    int64 increment;
    int64 minimum;
    int64 maximum;
    int64 cache;
    bool cycle;
    bool has_position; /* whether the next two are known */
    int64 last_value;
    bool is_called; /* if not, last_value is the next value that it gives */
    List *columns;  /* those that draw from it */
    Column *owner;  /* with which it is dropped; or NULL */
} Sequence;

/* A primary or unique key. */
typedef struct TableKey
{
    Element element;
    Table *table;
    List *columns;
    bool primary; /* declared so */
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

/* A b-tree on plain columns that is no key. */
typedef struct TableIndex
{
    Element element;
    Table *table;
    List *columns;
    List *descending; /* int, 0 or 1 for each column */
} TableIndex;

extern const DataModel relational_model;
extern const ModelClass RelationalSchemaClass, TableClass, ColumnClass, TableKeyClass,
    ForeignKeyClass, TableCheckClass, TableIndexClass, SequenceClass;

static inline RelationalSchema *
relational_schema(const MigrationPlan *plan)
{
    return downcast(RelationalSchema, plan_schema(plan, &relational_model));
}

/* Whether a default is that of a serial column. */
static inline bool
draws_from_sequence(const char *default_sql)
{
    static const char start[] = "nextval('";
    static const char end[] = "'::regclass)";
    const char *rest = strstr(default_sql, end);

    return strncmp(default_sql, start, strlen(start)) == 0 && rest != NULL &&
           strcmp(rest, end) == 0;
}

static inline bool
is_in_sequence_range(const Sequence *sequence, int64 value)
{
    return value >= sequence->minimum && value <= sequence->maximum;
}

/* Its name in the source, qualified and quoted. */
extern const char *sequence_source(const Sequence *sequence);

extern bool have_same_source(const Sequence *first, const Sequence *second);

/* As CREATE SEQUENCE takes them. */
extern char *sequence_options_sql(const Sequence *sequence);

extern void draw_from_sequence(Column *column, Sequence *sequence);

/* The column whose identity it is, or NULL. */
extern Column *identity_column(const Sequence *sequence);

/* Takes the position of `other`, if that is known, within the range, and further on. */
extern void advance_position(Sequence *sequence, const Sequence *other);

/* Whether every column of the first list is in the second. */
extern bool is_subset(const List *columns, const List *others);

/* Whether both pair the same columns, in any order. */
extern bool foreign_keys_alike(const ForeignKey *a, const ForeignKey *b);

#endif
