/*
 * Parses the descriptions that writer.c and sequences.c write.  They come from MongoDB, where
 * anyone may have written them, so the SQL in the result is untrusted and its names need not exist.
 */
#ifndef USCHEMA_MONGODB_DESCRIPTION_PARSER_H
#define USCHEMA_MONGODB_DESCRIPTION_PARSER_H

#include "model/constraint.h"
#include "model/index_options.h"
#include "model/sequence.h"

typedef struct ColumnClause
{
    char *text; /* the whole clause */
    char *name;
    char *type;
    char *base_type; /* NULL unless the type holds a domain */
    bool is_geojson;
    List *labels; /* char *: of an enum, or of an array's enum */
    char *collation;
    bool not_null;
    char *expression; /* the default, or what it is generated from */
    bool generated;
    char identity; /* as in FieldFacts */
} ColumnClause;

typedef enum ConstraintClauseKind
{
    CLAUSE_PRIMARY_KEY,
    CLAUSE_UNIQUE,
    CLAUSE_INDEX,
    CLAUSE_RULE,
    CLAUSE_CHECK,
    CLAUSE_FOREIGN_KEY
} ConstraintClauseKind;

typedef struct ConstraintClause
{
    ConstraintClauseKind kind;
    char *name;
    List *columns;    /* char * */
    List *descending; /* int */
    bool nulls_not_distinct;
    IndexOptions index; /* of a rule; its `tested` are names */
    char *expression;
    char *target;
    List *target_columns;
    ConstraintOptions options;
    bool validated;
} ConstraintClause;

typedef struct SequenceClause
{
    SequenceDeclaration declared;
    List *columns; /* char *: the dotted_name() of each column that uses it */
    char *owner;   /* likewise; or NULL */
} SequenceClause;

typedef struct Description
{
    char *table;
    List *column_order;     /* char * */
    List *columns;          /* ColumnClause: the field's, or columns that have no field */
    List *constraints;      /* ConstraintClause */
    List *sequences;        /* SequenceClause */
    char *children;         /* the table whose _ids the field holds */
    ConstraintClause *link; /* the foreign key that nesting or those _ids replace */
    ColumnClause *item;     /* of `columns`: the one that gets each value of the array */
    char *refers_to;
    bool derived;
    List *derived_from; /* char * */
} Description;

/* Never returns NULL.  Text that is NULL or does not parse gives an empty description. */
extern Description *parse_description(const char *text);

/* The column clause of a field's description; NULL if the field is not described as a column. */
extern ColumnClause *described_column(const Description *description);

#endif
