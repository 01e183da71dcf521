/*
 * Collects findings, and names their severities.
 */
#include "postgres.h"

#include "model/finding.h"

Finding *
add_finding(List **findings, Severity severity, const char *container, const char *object,
            const char *message, const char *hint)
{
    Finding *finding = palloc(sizeof(Finding));

    *finding = (Finding){severity, container, object, message, hint};
    *findings = lappend(*findings, finding);
    return finding;
}

const char *
severity_name(Severity severity)
{
    static const char *const names[] = {
        [SEVERITY_ERROR] = "error", [SEVERITY_WARNING] = "warning", [SEVERITY_NOTE] = "note"};

    return names[severity];
}
