/*
 * The sequences of an import.
 */
#ifndef USCHEMA_POSTGRES_WRITE_SEQUENCES_H
#define USCHEMA_POSTGRES_WRITE_SEQUENCES_H

#include "postgres/write/table_target.h"

/* Once the tables have their rows and keys: creates and sets the sequences, and the defaults. */
extern void add_sequences(const TableTarget *target);

#endif
