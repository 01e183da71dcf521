/*
 * The Reader of the tables of this database.
 */
#ifndef USCHEMA_POSTGRES_READER_H
#define USCHEMA_POSTGRES_READER_H

#include "model/reader.h"

/* Reads as the current user under the active snapshot, and needs no SPI connection. */
extern Reader *postgres_reader(ReadOrder order);

#endif
