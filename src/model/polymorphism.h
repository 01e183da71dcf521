/*
 * Recognizes polymorphic associations by the names of their fields.  Such an association has a
 * field of ids, and a type field that names, in each row, the container that the id refers to.
 */
#ifndef USCHEMA_MODEL_POLYMORPHISM_H
#define USCHEMA_MODEL_POLYMORPHISM_H

#include "model/facts.h"

/* The field that is named as the type field of `id`, such as item_type for item_id; or NULL. */
extern const Element *type_field_of(const Element *id);

/* Whether the field's name ends like that of a type field: type, refKind, entity_table. */
extern bool has_type_name(const Element *field);

/* How strongly the names suggest that a type field belongs to a field of ids, weakest first. */
typedef enum Affinity
{
    AFFINITY_NONE,
    AFFINITY_VAGUE_ID, /* item_id or owner_id, which could refer to any container */
    AFFINITY_PREFIX,   /* owner_id and owner_resource */
    AFFINITY_NAME      /* as for type_field_of() */
} Affinity;

extern Affinity affinity_of(const Element *id, const Element *type);

/* The strongest affinity of a type field with any field of its container. */
extern Affinity best_affinity(const Element *type);

#endif
