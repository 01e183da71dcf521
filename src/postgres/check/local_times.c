/*
 * Reports on columns of timestamp without time zone.  Without a ZONE they are taken for UTC, which
 * is suspect in a database that runs in another zone.  With one, the times that the zone's clocks
 * skipped or repeated are a guess, and are counted.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_db_role_setting.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/rel.h"
#include "utils/timestamp.h"

#include "datum/cast.h"
#include "datum/zones.h"
#include "model/recipe_walk.h"
#include "model/text.h"
#include "postgres/check/inspector.h"

#define ZONE_SETTING "TimeZone="

/* A value that a script reads in a zone. */
typedef struct ZonedValue
{
    const Rows *rows;
    Recipe *local;
    pg_tz *zone;
    const Element *origin; /* NULL for a computed value */
    const char *label;
    int64 counts[LOCAL_TIME_REPEATED + 1];
} ZonedValue;

/* The zone that ALTER DATABASE has set, or NULL. */
static const char *
zone_set_for_database(void)
{
    Relation settings = table_open(DbRoleSettingRelationId, AccessShareLock);
    const char *zone = NULL;

    for_each_item (HeapTupleData, row,
                   system_rows(DbRoleSettingRelationId, DbRoleSettingDatidRolidIndexId,
                               Anum_pg_db_role_setting_setdatabase, MyDatabaseId))
    {
        bool is_null;
        Datum item = heap_getattr(row, Anum_pg_db_role_setting_setconfig,
                                  RelationGetDescr(settings), &is_null);

        if (is_null || OidIsValid(((Form_pg_db_role_setting) GETSTRUCT(row))->setrole))
            continue;

        ArrayIterator items = array_create_iterator(DatumGetArrayTypeP(item), 0, NULL);

        while (array_iterate(items, &item, &is_null))
        {
            const char *setting = is_null ? "" : TextDatumGetCString(item);

            if (pg_strncasecmp(setting, ZONE_SETTING, strlen(ZONE_SETTING)) == 0)
                zone = setting + strlen(ZONE_SETTING);
        }
    }
    table_close(settings, AccessShareLock);
    return zone;
}

/* pin_settings() hides the session's zone, but not the one that the session started with. */
static const char *
database_zone(void)
{
    const char *zone = zone_set_for_database();

    return zone != NULL ? zone : pstrdup(GetConfigOptionResetString("timezone"));
}

/* SET TIME ZONE also takes a number of hours, which is no zone's name. */
static bool
is_utc(const char *name)
{
    pg_tz *zone = pg_tzset(name);
    long offset;

    if (zone == NULL)
        return name[strspn(name, "+-0.")] == '\0';
    return pg_get_timezone_offset(zone, &offset) && offset == 0;
}

static const char *
value_label(const Report *report, const TraceRow *trace, const Element *origin)
{
    const UFeature *feature = downcast(UFeature, trace->source);

    return origin != NULL ? source_label(report, origin)
                          : psprintf("%s.%s", feature->owner->element.name, feature->element.name);
}

static bool
is_cast_without_zone(const Recipe *value)
{
    const Recipe *cast = cast_of_local_time(value);

    return cast != NULL && cast->type->method != CAST_ZONE;
}

static void
warn_of_missing_zones(Report *report, const char *zone)
{
    const Element *first = NULL;
    List *labels = NIL;
    ElementMap *seen = new_element_map();
    bool as_utc = !report->plan->options.string_timestamps;

    for_each_item (TraceRow, trace, report->traces)
    {
        const UFeature *feature = downcast(UFeature, trace->source);

        if (feature->value != NULL && is_cast_without_zone(feature->value))
            as_utc = true;
        else if (feature->value == NULL || scalar_of(feature_type(feature))->kind != DATA_TIMESTAMP)
            continue;

        Element *origin = recipe_origin(feature->value);
        Element *element = origin != NULL ? origin : trace->source;

        if (mapped(seen, element) != NULL)
            continue;
        map_element(seen, element, element);
        first = labels == NIL ? origin : first;
        labels = lappend(labels, unconstify(char *, value_label(report, trace, origin)));
    }
    if (labels == NIL)
        return;

    pg_tz *named = find_zone(zone);

    report_on(report, SEVERITY_WARNING, first, linitial(labels),
              psprintf("the timestamps of %s are stored %s, but the database's time zone is %s",
                       and_more(labels, "column"), as_utc ? "as if in UTC" : "without a zone",
                       zone),
              psprintf("If they are local times, run ZONE *::* TO \"%s\" in uschema_adapt. If they "
                       "are in UTC, as Rails and Prisma write them, name \"UTC\" instead.",
                       named != NULL ? pg_get_timezone_name(named) : "Area/City"));
}

static List *
with_zoned_value(List *values, const Report *report, const TraceRow *trace, const RecipePart *part)
{
    Recipe *local = linitial(part->recipe->arguments);
    const Element *origin = recipe_origin(local);
    pg_tz *zone = pg_tzset(part->recipe->type->zone);
    const Rows *rows = part->rows;

    if (zone == NULL || has_fixed_offset(part->recipe->type->zone) ||
        scalar_of(recipe_type(local))->kind != DATA_TIMESTAMP)
        return values;

    /* A column that is stored in several places is counted once. */
    for_each_item (ZonedValue, known, values)
    {
        if (known->zone == zone && (origin ? known->origin == origin : known->local == local))
            return values;
    }

    ZonedValue *value = palloc(sizeof(ZonedValue));

    *value = (ZonedValue){rows, local, zone, origin, value_label(report, trace, origin)};
    return lappend(values, value);
}

static List *
zoned_values(const Report *report)
{
    List *values = NIL;

    for_each_item (TraceRow, trace, report->traces)
    {
        const UFeature *feature = downcast(UFeature, trace->source);

        if (!is_value_feature(feature) && feature->element.kind != ELEMENT_KEY)
            continue;
        for_each_item (
            RecipePart, part,
            walk_recipe(feature_recipe(feature), feature->owner->rows, STOP_AT_IDENTITIES))
        {
            if (part->recipe->kind == RECIPE_CAST && part->recipe->type->method == CAST_ZONE)
                values = with_zoned_value(values, report, trace, part);
        }
    }
    return values;
}

static void
count_value(ZonedValue *zoned, Datum value, const DataType *type)
{
    bool is_null;

    check_stack_depth();
    if (type->kind != DATA_ARRAY)
    {
        zoned->counts[classify_local_time(DatumGetTimestamp(value), zoned->zone)]++;
        return;
    }

    ArrayIterator items = array_create_iterator(DatumGetArrayTypeP(value), 0, NULL);

    while (array_iterate(items, &value, &is_null))
    {
        if (!is_null)
            count_value(zoned, value, type->element);
    }
}

/* A RowVisitor, whose context is a list with a ZonedValue for each value of the cursor. */
static bool
count_row(void *values, Cursor *cursor, const Oid *types)
{
    int position = 0;

    for_each_item (ZonedValue, zoned, (List *) values)
    {
        if (!cursor->nulls[position])
            count_value(zoned, cursor->values[position], recipe_type(zoned->local));
        position++;
    }
    return true;
}

/* Scans each table once for all of its columns. */
static void
count_local_times(Source *source, const List *values)
{
    while (values != NIL)
    {
        UType type = {.rows = unconstify(Rows *, ((ZonedValue *) linitial(values))->rows)};
        List *together = NIL;
        List *recipes = NIL;

        for_each_item (ZonedValue, zoned, values)
        {
            if (zoned->rows != type.rows)
                continue;
            together = lappend(together, zoned);
            recipes = lappend(recipes, zoned->local);
        }
        (void) scan_rows(source, &type, recipes, count_row, together);
        values = list_difference_ptr(values, together);
    }
}

static void
warn_of_guesses(Report *report, const ZonedValue *zoned, LocalTime kind, const char *happened,
                const char *hint)
{
    if (zoned->counts[kind] > 0)
        report_on(report, SEVERITY_WARNING, zoned->origin, zoned->label,
                  psprintf("%s of %s had a time that the clocks of %s %s",
                           counted(zoned->counts[kind], "value"), zoned->label,
                           pg_get_timezone_name(zoned->zone), happened),
                  hint)
            ->kind = psprintf("columns have times that the clocks of %s %s",
                              pg_get_timezone_name(zoned->zone), happened);
}

void
report_local_times(Report *report, bool scan)
{
    const char *zone = database_zone();
    const List *values = scan ? zoned_values(report) : NIL;

    if (!is_utc(zone))
        warn_of_missing_zones(report, zone);
    count_local_times(report->source, values);
    for_each_item (ZonedValue, zoned, values)
    {
        warn_of_guesses(report, zoned, LOCAL_TIME_SKIPPED, "skipped (a gap)",
                        "As in AT TIME ZONE, it is read with the offset from before the change. "
                        "Many such values suggest that the column is in another zone.");
        warn_of_guesses(report, zoned, LOCAL_TIME_REPEATED, "showed twice (an overlap)",
                        "As in AT TIME ZONE, it is read as the later of the two instants.");
    }
}
