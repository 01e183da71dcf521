/*
 * Reports a worker's activity.
 */
#include "postgres.h"

#include "pgstat.h"

#include "model/activity.h"

static const char *activity_prefix = NULL;

void
set_activity_prefix(const char *prefix)
{
    activity_prefix = prefix;
}

void
report_activity(const char *format, ...)
{
    char doing[512];
    va_list arguments;

    Assert(activity_prefix != NULL);
    va_start(arguments, format);
    vsnprintf(doing, sizeof(doing), format, arguments);
    va_end(arguments);

    char *activity = psprintf("%s: %s", activity_prefix, doing);

    pgstat_report_activity(STATE_RUNNING, activity);
    pfree(activity);
}
