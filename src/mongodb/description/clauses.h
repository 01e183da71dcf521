/*
 * Declarations shared by the files that write the clauses of descriptions.
 */
#ifndef USCHEMA_MONGODB_DESCRIPTION_CLAUSES_H
#define USCHEMA_MONGODB_DESCRIPTION_CLAUSES_H

#include "lib/stringinfo.h"

#include "model/uschema.h"

/* Starts a clause with its keywords and, unless it is NULL, a name. */
extern void begin_clause(StringInfo out, const char *words, const char *name);

extern void append_clause_name(StringInfo out, const char *name);
extern void append_clause_sql(StringInfo out, const char *words, const char *sql);
extern void append_clause_type(StringInfo out, const DataType *type);
extern void append_clause_action(StringInfo out, const char *event, char action);

/* The names of the Elements, in parentheses.  `descending` may be NIL. */
extern void append_clause_members(StringInfo out, const List *members, const List *descending);

/* Whether the type's _id is generated for the documents, rather than being a column's value. */
extern bool has_generated_id(const UType *type);

/* Describes the join table that an array of _ids has replaced, if there is one. */
extern void describe_join_table(StringInfo out, const USchema *schema, const UFeature *array);

#endif
