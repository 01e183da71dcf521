/*
 * The checksum that shows a plan's rows to be those that were saved.  A row is given as texts: its
 * id, and then its class's fields, some of them NULL.
 */
#ifndef USCHEMA_STORE_CHECKSUM_H
#define USCHEMA_STORE_CHECKSUM_H

#include "model/plan.h"
#include "model/classes.h"

/* A plan's checksum is this, plus that of each of its rows in any order. */
extern uint64 header_checksum(const MigrationPlan *plan);
extern uint64 row_checksum(const StoredClass *stored, const char *const *row);

/* Whether a field's text is what the field has in a plan that is older than the field. */
extern bool is_unset(const Field *field, const char *text);

/* Whether version 0.1.0 gave these rows, listed by class, that checksum. */
extern bool has_format1_checksum(const MigrationPlan *plan, List *const rows[CLASS_COUNT],
                                 uint64 expected);

#endif
