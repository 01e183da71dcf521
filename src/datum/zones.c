/*
 * Finds time zones in PostgreSQL's copy of the IANA database, and the changes of their clocks.
 */
#include "postgres.h"

#include "datum/cast.h"
#include "datum/zones.h"
#include "model/text.h"

/*
 * These have files in the database.  But AT TIME ZONE reads the first seven as abbreviations, which
 * may differ from those files, and the meaning of the others depends on the machine.
 */
static const char *const misleading_names[] = {
    "CET", "EET", "MET", "WET", "EST", "HST", "MST", "localtime", "posixrules", "Factory", NULL};

static bool
has_zone_file(const char *name)
{
    pg_tzenum *zones = pg_tzenumerate_start();
    pg_tz *zone = pg_tzenumerate_next(zones);

    while (zone != NULL && pg_strcasecmp(pg_get_timezone_name(zone), name) != 0)
        zone = pg_tzenumerate_next(zones);

    bool found = zone != NULL;

    pg_tzenumerate_end(zones);
    return found;
}

pg_tz *
find_zone(const char *name)
{
    if (is_listed(name, misleading_names))
        return NULL;

    pg_tz *zone = pg_tzset(name);

    if (zone == NULL || !pg_tz_acceptable(zone))
        return NULL;

    /* Listing the files is slow, and a name without a digit cannot be a POSIX rule. */
    return strpbrk(name, "0123456789") == NULL || has_zone_file(name) ? zone : NULL;
}

pg_tz *
require_zone(const char *name)
{
    pg_tz *zone = find_zone(name);

    if (zone == NULL)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("time zone \"%s\" is not recognized", name),
                strchr(name, '/') != NULL
                    ? 0
                    : errdetail("Abbreviations are not accepted, as they ignore summer time, nor "
                                "are offsets, as their sign is ambiguous."),
                errhint("Name a place from pg_timezone_names, such as \"Europe/Berlin\", or "
                        "\"UTC\". Three hours ahead of UTC all year is \"Etc/GMT-3\"."));
    return zone;
}

bool
has_fixed_offset(const char *name)
{
    pg_tz *zone = pg_tzset(name);
    long offset;

    return zone != NULL && pg_get_timezone_offset(zone, &offset);
}

/* Like DetermineTimeZoneOffset(), this assumes that changes are at least two days apart. */
LocalTime
classify_local_time(Timestamp local, pg_tz *zone)
{
    if (TIMESTAMP_NOT_FINITE(local))
        return LOCAL_TIME_ORDINARY;

    pg_time_t seconds = local / USECS_PER_SEC - (local % USECS_PER_SEC < 0) +
                        (pg_time_t) (POSTGRES_EPOCH_JDATE - UNIX_EPOCH_JDATE) * SECS_PER_DAY;
    pg_time_t day_before = seconds - SECS_PER_DAY;
    pg_time_t change;
    long before;
    long after;
    int is_dst;

    if (pg_next_dst_boundary(&day_before, &before, &is_dst, &change, &after, &is_dst, zone) <= 0 ||
        seconds < change + Min(before, after) || seconds >= change + Max(before, after))
        return LOCAL_TIME_ORDINARY;
    return after > before ? LOCAL_TIME_SKIPPED : LOCAL_TIME_REPEATED;
}

const Recipe *
cast_of_local_time(const Recipe *value)
{
    while (value->kind == RECIPE_SIDE || value->kind == RECIPE_LOOKUP ||
           value->kind == RECIPE_COALESCE)
        value = linitial(value->arguments);
    if (value->kind != RECIPE_CAST || scalar_of(value->type)->kind != DATA_TIMESTAMPTZ)
        return NULL;
    return scalar_of(recipe_type(linitial(value->arguments)))->kind == DATA_TIMESTAMP ? value
                                                                                      : NULL;
}
