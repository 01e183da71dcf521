/*
 * What a script's operations tell the user.  One operation can apply to hundreds of features, so
 * the notices are collected, and those of one kind are raised as a single NOTICE.
 */
#ifndef USCHEMA_ORION_NOTICES_H
#define USCHEMA_ORION_NOTICES_H

/* Of several notices of one kind, only the first one's detail and hint are shown. */
typedef struct Notice
{
    const char *detail;
    const char *hint;
} Notice;

/*
 * Operations call this instead of ereport(NOTICE).  Notices with the same `format` are of one kind.
 * The first is shown in full, and each of the others by its `subject`, such as "orders::total".
 */
extern Notice *script_notice(const char *subject, const char *format, ...)
    pg_attribute_printf(2, 3);

/* Calls `run`, and then raises the notices that it collected.  After an ERROR they are dropped. */
extern void run_with_notices(void (*run)(void *argument), void *argument);

#endif
