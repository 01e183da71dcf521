/*
 * The checksum that detects whether a plan's rows were changed after they were saved.  A row is
 * given as texts: its id, and then its class's fields, some of them NULL.
 */
#ifndef USCHEMA_STORE_CHECKSUM_H
#define USCHEMA_STORE_CHECKSUM_H

#include "model/class.h"
#include "model/plan.h"

/* A plan's checksum is the sum of this and of its rows' checksums, so row order does not matter. */
extern uint64 header_checksum(const MigrationPlan *plan);
extern uint64 row_checksum(const ModelClass *class, const char *const *row);

/* Whether the text is NULL, false or 0, as the field is in plans stored before it existed. */
extern bool is_unset(const StoredField *field, const char *text);

/* The rows of one class, as they were read. */
typedef struct ClassRows
{
    const ModelClass *class;
    List *rows;
} ClassRows;

/* Whether version 0.1.0 gave these ClassRows that checksum. */
extern bool has_format1_checksum(const MigrationPlan *plan, const List *tables, uint64 expected);

#endif
