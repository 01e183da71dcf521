/*
 * The syntax tree of an Orion script, and the interface of the parser that builds it.
 *
 * The code in parse/ uses no more of the server than palloc, lappend and StringInfo, and raises
 * errors only through raise_script_error(), so that test/fuzz can run it without a server.
 *
 * A "path" here is a dotted name, as a List of char *. Lists of variations are parsed and
 * discarded, because each type of a union schema has only one variation.
 */
#ifndef USCHEMA_ORION_SYNTAX_H
#define USCHEMA_ORION_SYNTAX_H

#include "model/data_type.h"

#define MAX_SCRIPT_BYTES (1024 * 1024)
#define MAX_NESTING 100

typedef struct Script
{
    const char *text;
    int encoding;
} Script;

typedef enum TypeForm
{
    FORM_NULL,
    FORM_SCALAR,
    FORM_OPTION,
    FORM_LIST, /* and Set */
    FORM_MAP,
    FORM_TUPLE
} TypeForm;

/* The scalar types that say more about a value than their DataKind does. */
typedef enum SpecialType
{
    SPECIAL_NONE,
    SPECIAL_OBJECT_ID, /* ObjectId; Identifier has the same kind, and SPECIAL_NONE */
    SPECIAL_UUID,
    SPECIAL_GEOJSON,
    SPECIAL_VECTOR,
    SPECIAL_BINARY
} SpecialType;

typedef struct TypeSyntax
{
    TypeForm form;
    DataKind kind; /* of a scalar */
    SpecialType special;
    int precision; /* of a Decimal; 0 for none */
    int scale;
    Restriction *restriction;
    bool has_pattern;
    List *members; /* TypeSyntax: those between < and > */
} TypeSyntax;

/* A feature that an operation declares. */
typedef struct FieldSyntax
{
    List *path;
    bool key;
    bool optional;
    bool unique;
    TypeSyntax *type; /* NULL for none */
    char *literal;    /* the default; NULL for none */
    bool quoted;      /* the literal is a text */
} FieldSyntax;

/* A result of EXTRACT or SPLIT. */
typedef struct PartSyntax
{
    char *name;
    List *paths;
} PartSyntax;

/* The SQL between two backticks. */
typedef struct SqlSyntax
{
    char *text; /* with each doubled backtick made one */
    int start;  /* the offsets in the script of the whole token, with its backticks */
    int end;
} SqlSyntax;

/*
 * One side of an equality in WHERE: a name, or a constant.  The bare words true and false are both,
 * since a feature can have such a name.
 */
typedef struct OperandSyntax
{
    List *path;
    char *literal;
    bool quoted;           /* the literal is a text */
    bool in_double_quotes; /* the path starts with such a name */
} OperandSyntax;

/* One item of an order, or of an index. */
typedef struct OrderSyntax
{
    List *path;
    bool descending;
    bool nulls_first;
} OrderSyntax;

typedef enum OperationKind
{
    OP_ADD_TYPE,
    OP_DELETE_TYPE,
    OP_RENAME_TYPE,
    OP_EXTRACT,
    OP_SPLIT,
    OP_MERGE,
    OP_VARIATION, /* DELVAR and ADAPT */
    OP_UNION,
    OP_DELETE,
    OP_RENAME,
    OP_COPY,
    OP_MOVE,
    OP_NEST,
    OP_UNNEST,
    OP_ADD_ATTR,
    OP_CAST,
    OP_PROMOTE,
    OP_DEMOTE,
    OP_ADD_REF,
    OP_MULT_REF,
    OP_MORPH_REF,
    OP_FLIP_REF,
    OP_ADD_AGGR,
    OP_MULT_AGGR,
    OP_MORPH_AGGR,
    OP_FILTER,
    OP_COMPUTE,
    OP_SORT,
    OP_ZONE,
    OP_ADD_INDEX,
    OP_DELETE_INDEX
} OperationKind;

#define OPERATION_KINDS (OP_DELETE_INDEX + 1)

/* One parsed operation.  Each kind sets only the members that its syntax has. */
typedef struct Operation
{
    OperationKind kind;
    const char *name;  /* in capitals, as in "MORPH REF" */
    int offset;        /* in the script */
    bool relationship; /* the word after the verb is RELATIONSHIP */

    char *owner;       /* the type named first; NULL for "*" */
    List *paths;       /* the features selected in it */
    List *patterns;    /* for each of `paths`: its last name if that is a pattern, or else NULL */
    char *other;       /* the type named second */
    List *destination; /* the path after TO */
    char *new_name;
    List *parts;  /* PartSyntax */
    List *fields; /* FieldSyntax: those between braces */

    FieldSyntax field; /* what ADD declares, but for its path; the type of a CAST */
    char *featured_by;
    bool has_fields;

    bool has_bounds;
    bool many;
    bool optional;

    bool removes_id;
    bool removes_entity;

    List *operands[2]; /* OperandSyntax: those left and right of each = in WHERE */

    SqlSyntax sql;
    bool cascade;
    List *over;  /* the path after OVER */
    List *order; /* OrderSyntax */
    int limit;   /* 0 for none */
    bool unique;
    char *zone;
} Operation;

/* Returns a List of Operation. */
extern List *parse_script(const Script *script);

/* A position in a script.  Lines and columns count from 1, and in characters rather than bytes. */
typedef struct Excerpt
{
    int line;
    int column;
    char *text;  /* "LINE 2: ...", cut to a width that a terminal shows */
    char *caret; /* to print below it */
} Excerpt;

extern Excerpt excerpt_at(const Script *script, int offset);

/* Raises an error that shows the position in the script.  `hint` may be NULL. */
extern void raise_script_error(const Script *script, int offset, int sqlstate, const char *problem,
                               const char *detail, const char *hint) __attribute__((noreturn));

#endif
