/*
 * What the files of U-Schema to Relational share.
 */
#ifndef USCHEMA_POSTGRES_MAPPING_PLACES_H
#define USCHEMA_POSTGRES_MAPPING_PLACES_H

#include "model/finding.h"
#include "model/names.h"
#include "postgres/model/relational.h"

/* A table in the making.  A type has one for each place where it is stored or embedded. */
typedef struct Place
{
    UType *type; /* NULL for the table of an array of references */
    Table *table;
    NameSet *names; /* of its columns */
    int added;      /* how many columns that come from no feature stand before the others */
} Place;

typedef struct TableMapping
{
    MigrationPlan *plan;
    List *places;
    NameSet *names;             /* of tables, types, keys and indexes, which share a schema */
    ElementMap *primary_places; /* UType to its first Place */
    ElementMap *filled;         /* the features without a field to which a link gives values */
    List *enums;                /* pairs of DataType: as described, and as named here */
} TableMapping;

/* claim_name(), but never empty. */
extern char *claim_identifier(NameSet *names, const char *name);

extern Place *add_place(TableMapping *mapping, UType *type, const char *name);
extern Column *add_column(TableMapping *mapping, Place *place, const char *name, DataType *type);

/* Adds a column that comes from no feature.  A `leading` one is NOT NULL and precedes the others.
 */
extern Column *add_own_column(TableMapping *mapping, Place *place, const char *name, DataType *type,
                              bool leading);

/* Calls add_own_column() for each column of the primary key of `keyed`, which must have one. */
extern List *add_key_columns(TableMapping *mapping, Place *place, const Table *keyed, bool leading);

/* NIL unless every feature has a column in the table. */
extern List *columns_of(const Table *table, const List *features);

extern TableKey *add_table_key(TableMapping *mapping, Table *table, const char *name, List *columns,
                               bool primary);

/* Takes its name and actions from `link`, which the caller traces to it if that is its source. */
extern ForeignKey *add_foreign_key(Table *table, List *columns, Table *target, List *target_columns,
                                   const UFeature *link);

/* The name, made distinct among the constraints that the table has so far. */
extern char *constraint_name(const Table *table, const char *name);

extern bool is_unique_key(const Table *table, const List *columns);

/* Once all columns are there, and before their defaults are examined.  Leaves them unnamed. */
extern void map_sequences(TableMapping *mapping);

/* Adds a finding about a table to the plan. */
extern void report_table(TableMapping *mapping, Severity severity, const Table *table,
                         const char *message);

/*
 * Whether the text is one valid expression that only computes a value with PostgreSQL's own pure
 * functions, the clock and random numbers.  It is to be the default or the generation of `column`,
 * or with NULL a check of the table.
 */
extern bool is_harmless(const char *expression, const Table *table, const Column *column);

#endif
