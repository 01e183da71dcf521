/*
 * Constants for converting between BSON's dates and PostgreSQL's.
 */
#ifndef USCHEMA_MONGODB_BSON_DATE_H
#define USCHEMA_MONGODB_BSON_DATE_H

#include "datatype/timestamp.h"

/* BSON counts milliseconds from 1970, and PostgreSQL counts from 2000. */
#define MILLISECONDS_PER_DAY (USECS_PER_DAY / 1000)
#define POSTGRES_EPOCH ((POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * MILLISECONDS_PER_DAY)

/* The first and the last instant that every driver's date type can hold. */
#define START_OF_YEAR_1 INT64CONST(-62135596800000)
#define END_OF_YEAR_9999 INT64CONST(253402300799999)

#endif
