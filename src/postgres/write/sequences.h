/*
 * The sequences of an import.
 */
#ifndef USCHEMA_POSTGRES_WRITE_SEQUENCES_H
#define USCHEMA_POSTGRES_WRITE_SEQUENCES_H

#include "postgres/write/table_target.h"

/*
 * Creates and sets the sequences, and sets the defaults that use them.  Call it once the tables
 * have their rows and keys.
 */
extern void add_sequences(const TableTarget *target);

#endif
