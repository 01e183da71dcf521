/*
 * Reads the descriptions that mongodb/description/writer.c writes.  They come from MongoDB, where
 * anyone may have written them: no SQL in the result is to be trusted, and no name need exist.
 */
#ifndef USCHEMA_MONGODB_DESCRIPTION_PARSER_H
#define USCHEMA_MONGODB_DESCRIPTION_PARSER_H

#include "model/constraint.h"
#include "model/sequence.h"

typedef struct ColumnClause
{
    char *text; /* the whole clause */
    char *name;
    char *type;
    char *base_type; /* NULL unless the type holds a domain */
    List *labels;    /* char *: of an enum, or of an array's enum */
    char *collation;
    bool not_null;
    char *expression; /* the default, or what it is generated from */
    bool generated;
    char identity; /* as in Column */
} ColumnClause;

typedef enum ConstraintClauseKind
{
    CLAUSE_PRIMARY_KEY,
    CLAUSE_UNIQUE,
    CLAUSE_INDEX,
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
    char *expression;
    char *target;
    List *target_columns;
    ConstraintOptions options;
    bool validated;
} ConstraintClause;

typedef struct ColumnName
{
    char *table;
    char *column;
} ColumnName;

typedef struct SequenceClause
{
    SequenceDeclaration declared;
    List *columns; /* ColumnName: those that draw from it */
    ColumnName *owner;
} SequenceClause;

typedef struct Description
{
    char *table;
    List *column_order; /* char * */
    List *columns;      /* ColumnClause: a field's one, or those of a table that have no field */
    List *constraints;  /* ConstraintClause */
    List *sequences;    /* SequenceClause */
    char *children;     /* the table whose _ids the field holds */
    ConstraintClause *link; /* the foreign key that nesting, or those _ids, stand for */
    bool derived;
    List *derived_from; /* char * */
} Description;

/* Never NULL: text that is NULL, or not of this grammar, gives an empty description. */
extern Description *parse_description(const char *text);

/* What a field's description says of its column; NULL if it is not one. */
extern ColumnClause *described_column(const Description *description);

#endif
