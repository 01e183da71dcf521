/*
 * A view of the elements of any database's model that does not depend on the data model.  Shared
 * code uses it for both ends of a plan, and an adapter uses it for the other end.
 *
 * A script can change what U-Schema calls a key or a reference, so only the source's own
 * declarations prove anything about its rows.  Each data model reports them in these structs.  The
 * lists hold Elements unless noted, and belong to the model.
 */
#ifndef USCHEMA_MODEL_FACTS_H
#define USCHEMA_MODEL_FACTS_H

#include "model/constraint.h"
#include "model/data_type.h"
#include "model/element.h"

typedef struct ContainerFacts
{
    const char *schema_name; /* NULL where containers have none */
    List *fields;            /* those at the top level */
    Element *primary_key;    /* or the unique key used as one; or NULL */
    List *keys;
    List *references;
    List *checks;
    List *indexes;
    List *rules; /* the unique indexes that are not keys; see UCONSTRAINT_RULE */
} ContainerFacts;

typedef struct FieldFacts
{
    Element *parent; /* a container, or the field that this one is nested in */
    List *fields;    /* those nested in it */
    DataType *type;
    const char *collation; /* NULL for the default */
    bool not_null;
    bool is_id;              /* it identifies its row, without a declared key */
    bool mixed;              /* its values may be of several types */
    bool catch_all;          /* it collects all fields that have no element of their own */
    const char *default_sql; /* the default, or the expression of a generated field */
    char identity;           /* as attidentity, or IDENTITY_SERIAL */
    char generated;          /* as attgenerated */
    List *sequences;         /* Sequence, not Element: those that the field uses */
} FieldFacts;

typedef struct KeyFacts
{
    Element *container;
    List *fields;
    bool primary; /* declared as the primary key */
    bool nulls_not_distinct;
} KeyFacts;

/* An index that a target gets, or would get but for an obstacle. */
typedef struct PlannedIndex
{
    const char *name;
    const char *fields; /* as a script names them */
    List *features;     /* UFeature: those that it is on */
    List *descending;   /* int, 0 or 1 for each feature */
    bool unique;
    List *sources;        /* the keys, constraints and references that it is made from */
    const char *obstacle; /* why the target cannot have it; or NULL */
} PlannedIndex;

typedef struct ReferenceFacts
{
    Element *container;
    List *fields;
    Element *target;
    List *target_fields; /* pairs with `fields` */
    ConstraintOptions options;
    bool validated;
} ReferenceFacts;

/* For NULL, these return facts that are all empty. */
extern ContainerFacts container_facts(const Element *container);
extern FieldFacts field_facts(const Element *field);
extern KeyFacts key_facts(const Element *key);
extern ReferenceFacts reference_facts(const Element *reference);

extern List *schema_containers(const Element *schema);

/* Sequence: those of a schema.  NIL if its data model has no sequences of its own. */
extern List *schema_sequences(const Element *schema);

/* The fields of all containers, at every depth, each before those nested in it. */
extern List *schema_fields(const Element *schema);

/* The container that holds a field at any depth.  For a container, returns the container. */
extern Element *container_of(const Element *element);

/* The names from the container down to the field, joined by dots. */
extern char *field_path(const Element *field);

/* Whether the source declares every one of the fields not null. */
extern bool are_not_null(const List *fields);

/* Whether every element of the first list is in the second. */
extern bool is_subset(const List *elements, const List *others);

#endif
