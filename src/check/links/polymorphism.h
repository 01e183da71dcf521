/*
 * Polymorphic pairs: a column of ids, and another that says, for each row, which table's they are.
 */
#ifndef USCHEMA_CHECK_LINKS_POLYMORPHISM_H
#define USCHEMA_CHECK_LINKS_POLYMORPHISM_H

#include "postgres/model/relational.h"

/* The column that is named as the other half of a pair, such as item_type for item_id; or NULL. */
extern const Column *type_column_of(const Column *id);

/* Whether its name ends as such a column's does: type, refKind, entity_table. */
extern bool has_type_name(const Column *column);

/* How strongly the names say that a column of table names speaks of a column of ids. */
typedef enum Pairing
{
    PAIRING_NONE,
    PAIRING_VAGUE_ID, /* item_id or owner_id, which could be of any table */
    PAIRING_PREFIX,   /* owner_id and owner_resource */
    PAIRING_NAME      /* as for type_column_of() */
} Pairing;

extern Pairing pairing_of(const Column *id, const Column *type);

/* The strongest with any column of its table. */
extern Pairing best_pairing(const Column *type);

#endif
