/*
 * What a job's worker is doing, as pg_stat_activity shows it.
 */
#ifndef USCHEMA_MODEL_ACTIVITY_H
#define USCHEMA_MODEL_ACTIVITY_H

/* Text that begins every later report of this process. */
extern void set_activity_prefix(const char *prefix);

/* Only in a worker of a job. */
extern void report_activity(const char *format, ...) pg_attribute_printf(1, 2);

#endif
