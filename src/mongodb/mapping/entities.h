/*
 * Declarations shared by the two files that map the document model to U-Schema: to_uschema.c, whose
 * rules follow the structure of the documents, and described_tables.c, which applies descriptions.
 */
#ifndef USCHEMA_MONGODB_MAPPING_ENTITIES_H
#define USCHEMA_MONGODB_MAPPING_ENTITIES_H

#include "model/names.h"
#include "mongodb/description/parser.h"
#include "mongodb/model/document.h"

/* A collection or an embedded property, and the type that it becomes. */
typedef struct Entity
{
    Element *source;
    UType *type;
    struct Entity *parent;
    UFeature *aggregate; /* in the parent */
    Description *description;
    NameSet *names;  /* of its features */
    UFeature *id;    /* the attribute of a collection's _id, or of an embedded table's */
    List *repeating; /* Property: those that are described as only repeating its columns */
} Entity;

typedef struct DocumentMapping
{
    MigrationPlan *plan;
    List *entities;
    NameSet *type_names;
    ElementMap *mapped_to; /* Collection to Entity, Property to UFeature */
    List *tables;          /* the described entities, sorted by the name of their table */
} DocumentMapping;

extern UFeature *add_entity_feature(Entity *entity, ElementKind kind, const char *name);
extern void add_entity_key(Entity *entity, List *members, Element *source);

extern void note_entity(DocumentMapping *mapping, const Entity *entity, const char *message);

/*
 * Applies a column clause to an attribute.  If the described type does not exist, uses `fallback`.
 */
extern void describe_attribute(DocumentMapping *mapping, const Entity *entity, UFeature *attribute,
                               const ColumnClause *clause, Element *source, DataType *fallback);

/* The described column of that name whose value nesting or a parent's array implies, or NULL. */
extern const ColumnClause *fieldless_column(const Entity *entity, const char *name);

/* The features of those names; NIL unless every name is a column of the entity. */
extern List *find_entity_columns(const Entity *entity, const List *names);

/* Adds the links to children, and the columns that they fill.  The other columns must exist. */
extern void apply_described_links(DocumentMapping *mapping);

/* Orders the columns, and adds the keys and other constraints.  Call it last. */
extern void apply_described_constraints(DocumentMapping *mapping);

#endif
