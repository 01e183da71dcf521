/*
 * A finding: something about a plan that its user should know before running it.
 */
#ifndef USCHEMA_MODEL_FINDING_H
#define USCHEMA_MODEL_FINDING_H

#include "nodes/pg_list.h"

typedef enum Severity
{
    SEVERITY_ERROR,   /* a job would stop, or reject rows */
    SEVERITY_WARNING, /* data would change or be left out, or a guarantee would be lost */
    SEVERITY_NOTE
} Severity;

typedef struct Finding
{
    Severity severity;
    const char *container; /* the target's container; NULL if it concerns none */
    const char *object;    /* in the source: "orders", "orders.placed", a constraint's name */
    const char *message;   /* a lower-case phrase that stands alone */
    const char *hint;      /* sentences, or NULL */

    /*
     * Set this for a finding that a large schema has dozens of, so that they are shown as one.  It
     * is a phrase that follows their number: "defaults are not migrated".
     */
    const char *kind;

    /* It is usual and rarely matters, so it goes after the other findings of its severity. */
    bool is_minor;
} Finding;

extern Finding *add_finding(List **findings, Severity severity, const char *container,
                            const char *object, const char *message, const char *hint);

/* "error", "warning" or "note". */
extern const char *severity_name(Severity severity);

#endif
