/*
 * Decides which relations a plan covers, from its schemas and its include and exclude patterns.
 */
#ifndef USCHEMA_POSTGRES_CATALOG_SELECTION_H
#define USCHEMA_POSTGRES_CATALOG_SELECTION_H

#include "postgres/model/relational.h"

typedef enum Choice
{
    CHOICE_TAKEN,
    CHOICE_NOT_INCLUDED,
    CHOICE_EXCLUDED,
    CHOICE_NOT_A_TABLE, /* a view, a materialized view or a foreign table */
    CHOICE_OF_EXTENSION,
    CHOICE_PARTITION /* it is read, or left out, with its partitioned table */
} Choice;

/* A relation that has rows. */
typedef struct Candidate
{
    Oid oid;
    char *schema;
    char *name;
    char relkind;
    bool is_partition;
    Choice choice;
} Candidate;

/*
 * Candidate: the relations of all the options' schemas, ordered by schema as given and then by
 * name.  With `strict`, a missing schema and a pattern that matches nothing are errors.
 */
extern List *choose_relations(const PlanOptions *options, bool strict);

#endif
