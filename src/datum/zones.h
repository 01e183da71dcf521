/*
 * Time zones, by the names that the IANA database gives them.
 */
#ifndef USCHEMA_DATUM_ZONES_H
#define USCHEMA_DATUM_ZONES_H

#include "datatype/timestamp.h"
#include "pgtime.h"

#include "model/recipe.h"

/*
 * Returns NULL unless it is a zone's name, in any letter case.  PostgreSQL would also take an
 * abbreviation, which ignores summer time, and a POSIX rule, where UTC+3 is west of Greenwich.
 */
extern pg_tz *find_zone(const char *name);

/* The same, but raises an error for any other name. */
extern pg_tz *require_zone(const char *name);

/* Whether the zone's clocks never changed, so that each local time is a different instant. */
extern bool has_fixed_offset(const char *name);

typedef enum LocalTime
{
    LOCAL_TIME_ORDINARY,
    LOCAL_TIME_SKIPPED, /* the clocks went forward over it */
    LOCAL_TIME_REPEATED /* the clocks went back over it */
} LocalTime;

extern LocalTime classify_local_time(Timestamp local, pg_tz *zone);

/*
 * The cast that makes the value an instant out of a timestamp without a zone, or NULL.  Unless its
 * method is CAST_ZONE, it takes the timestamp for UTC.
 */
extern const Recipe *cast_of_local_time(const Recipe *value);

#endif
