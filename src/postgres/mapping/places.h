/*
 * Declarations shared by the files that map U-Schema to the relational model.
 */
#ifndef USCHEMA_POSTGRES_MAPPING_PLACES_H
#define USCHEMA_POSTGRES_MAPPING_PLACES_H

#include "model/finding.h"
#include "model/names.h"
#include "postgres/model/relational.h"

/* A table that is being built.  A type has one for each place where it is stored or embedded. */
typedef struct Place
{
    UType *type; /* NULL for the table of an array of references */
    Table *table;
    NameSet *names; /* of its columns */
    int added;      /* the number of leading columns that come from no feature */
} Place;

typedef struct TableMapping
{
    MigrationPlan *plan;
    List *places;
    NameSet *names;             /* of tables, types, keys and indexes, which share a schema */
    ElementMap *primary_places; /* UType to its first Place */
    ElementMap *filled;         /* features without a field, whose values a link supplies */
    List *enums;                /* pairs of DataType: as described, and as named here */
} TableMapping;

/* Like claim_name(), but never returns an empty name. */
extern char *claim_identifier(NameSet *names, const char *name);

extern Place *add_place(TableMapping *mapping, UType *type, const char *name);
extern Column *add_column(TableMapping *mapping, Place *place, const char *name, DataType *type);

/* Adds a column that comes from no feature.  A `leading` one is NOT NULL, and comes first. */
extern Column *add_own_column(TableMapping *mapping, Place *place, const char *name, DataType *type,
                              bool leading);

/* Calls add_own_column() for each column of the primary key of `keyed`, which must have one. */
extern List *add_key_columns(TableMapping *mapping, Place *place, const Table *keyed, bool leading);

/* NIL unless every feature has a column in the table. */
extern List *columns_of(const Table *table, const List *features);

extern TableKey *add_table_key(TableMapping *mapping, Table *table, const char *name, List *columns,
                               bool primary);

/* The key takes its name and options from `link`.  The caller adds the trace row, if any. */
extern ForeignKey *add_foreign_key(Table *table, List *columns, Table *target, List *target_columns,
                                   const UFeature *link);

/* The name, made distinct among the constraints that the table has so far. */
extern char *constraint_name(const Table *table, const char *name);

extern bool is_unique_key(const Table *table, const List *columns);

/*
 * Adds the sequences, still without names.  Call it after all columns are added, and before their
 * defaults are examined.
 */
extern void map_sequences(TableMapping *mapping);

/* Adds a finding about a table to the plan. */
extern void report_table(TableMapping *mapping, Severity severity, const Table *table,
                         const char *message);

/*
 * Whether the text is one valid expression that does nothing but compute a value from PostgreSQL's
 * own pure functions, the clock and random numbers.  It is examined as the default or generation
 * expression of `column`, or as a check of the table if `column` is NULL.
 */
extern bool is_harmless(const char *expression, const Table *table, const Column *column);

#endif
