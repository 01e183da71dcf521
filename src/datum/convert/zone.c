/*
 * Converts a timestamp in local time to the instant, by the same steps as AT TIME ZONE.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/datetime.h"
#include "utils/timestamp.h"

#include "datum/convert/converter.h"

typedef struct ZoneConverter
{
    Converter converter;
    pg_tz *zone;
} ZoneConverter;

static bool
convert_local_time(Converter *converter, Datum *value, RowError *error)
{
    Timestamp local = DatumGetTimestamp(*value);
    TimestampTz instant;
    struct pg_tm fields;
    fsec_t microseconds;

    if (TIMESTAMP_NOT_FINITE(local))
        return true;
    if (timestamp2tm(local, NULL, &fields, &microseconds, NULL, NULL) == 0)
    {
        int offset = DetermineTimeZoneOffset(&fields, ((ZoneConverter *) converter)->zone);

        if (tm2timestamp(&fields, microseconds, &offset, &instant) == 0)
        {
            *value = TimestampTzGetDatum(instant);
            return true;
        }
    }
    return refuse_conversion(error, ERRCODE_DATETIME_VALUE_OUT_OF_RANGE,
                             "in UTC the time is out of range", "Correct the value.");
}

/* find_zone() is for a script's name, and too slow to repeat for each task. */
Converter *
zone_converter(Oid from, const char *zone)
{
    if (from == TIMESTAMPTZOID)
        return plain_converter(keep_value);
    if (from != TIMESTAMPOID)
        return NULL;

    ZoneConverter *self = palloc(sizeof(ZoneConverter));

    *self = (ZoneConverter){{convert_local_time}, pg_tzset(zone)};
    if (self->zone == NULL)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("this server has no time zone \"%s\"", zone),
                errhint("Name one from pg_timezone_names in another ZONE."));
    return &self->converter;
}
