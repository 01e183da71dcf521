/*
 * The relational metamodel.
 */
#ifndef USCHEMA_POSTGRES_MODEL_RELATIONAL_H
#define USCHEMA_POSTGRES_MODEL_RELATIONAL_H

#include "model/data_type.h"
#include "model/element.h"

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

#define INITIALLY_IMMEDIATE 'i'
#define INITIALLY_DEFERRED 'd'

typedef struct ForeignKey
{
    Element element;
    Table *table;
    List *columns;
    Table *target;
    List *target_columns; /* pairs with `columns` */
    char on_delete;       /* as confdeltype */
    char on_update;
    char deferral; /* one of the two above; 0 if it is not deferrable */
    List *cleared; /* int, 1 for each column that on_delete sets, else 0; NIL for all */
    bool match_full;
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

/* The SQL words for a foreign key's action, in lower case; NULL for NO ACTION and for none. */
static inline const char *
referential_action(char action)
{
    switch (action)
    {
        case 'r':
            return "restrict";
        case 'c':
            return "cascade";
        case 'n':
            return "set null";
        case 'd':
            return "set default";
        default:
            return NULL;
    }
}

/* Those of a foreign key's columns, or of what stands for them, that its `cleared` names. */
static inline List *
cleared_columns(const ForeignKey *key, const List *columns)
{
    List *named = NIL;

    for (int i = 0; i < Min(list_length(key->cleared), list_length(columns)); i++)
    {
        if (list_nth_int(key->cleared, i))
            named = lappend(named, list_nth(columns, i));
    }
    return named;
}

/* As referential_action(), for a deferral. */
static inline const char *
deferral_words(char deferral)
{
    if (deferral == '\0')
        return NULL;
    return deferral == INITIALLY_DEFERRED ? "deferrable initially deferred" : "deferrable";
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
extern bool are_not_null(const List *columns);

/* Whether both pair the same columns, in any order. */
extern bool foreign_keys_alike(const ForeignKey *a, const ForeignKey *b);

#endif
