/*
 * What the two halves of Document to U-Schema share: the rules, which follow the documents'
 * structure, and what descriptions add to it.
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
    NameSet *names; /* of its features */
    UFeature *id;   /* the attribute of a collection's _id */
} Entity;

typedef struct DocumentMapping
{
    MigrationPlan *plan;
    List *entities;
    NameSet *type_names;
    ElementMap *images; /* Collection to Entity, Property to UFeature */
    List *tables;       /* the described entities, sorted by the name of their table */
} DocumentMapping;

extern UFeature *add_entity_feature(Entity *entity, ElementKind kind, const char *name);
extern void add_entity_key(Entity *entity, List *members, Element *source);

extern void note_entity(DocumentMapping *mapping, const Entity *entity, const char *message);

/* Gives an attribute what the clause says of it.  Its type is `fallback` where that is lacking. */
extern void describe_attribute(DocumentMapping *mapping, const Entity *entity, UFeature *attribute,
                               const ColumnClause *clause, Element *source, DataType *fallback);

/* The described column of that name that nesting or a parent's array stands for, or NULL. */
extern const ColumnClause *fieldless_column(const Entity *entity, const char *name);

/* Once every entity has its attributes: adds the columns, keys and links that are described. */
extern void apply_descriptions(DocumentMapping *mapping);

#endif
