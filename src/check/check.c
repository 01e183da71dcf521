/*
 * Puts the parts of a check together.  Errors are what would stop a job, warnings are data that
 * would change or stay behind, and notes are the parts of a schema that MongoDB has no place for.
 */
#include "postgres.h"

#include "utils/snapmgr.h"

#include "check/check.h"
#include "check/links/joins.h"
#include "mongodb/mapping/indexes.h"

#define MAX_PLAN_WARNINGS 20

static List *
gravest_first(const Report *report)
{
    List *sorted = NIL;

    for (Severity severity = SEVERITY_ERROR; severity <= SEVERITY_NOTE; severity++)
    {
        for_each_item (Finding, finding, report->findings)
        {
            if (finding->severity == severity)
                sorted = lappend(sorted, finding);
        }
    }
    return sorted;
}

List *
plan_warnings(const MigrationPlan *plan)
{
    Report *report = new_report(plan);

    report_unsound_links(report, find_joins(report));
    report_estimates(report, false);
    report_changed_keys(report);
    report_large_objects(report, false, false);
    report_unmigrated_objects(report, false);
    report_unplanned_objects(report, false);

    List *findings = gravest_first(report);
    int surplus = list_length(findings) - MAX_PLAN_WARNINGS;

    if (surplus > 1)
    {
        findings = list_truncate(findings, MAX_PLAN_WARNINGS);
        add_finding(&findings, SEVERITY_NOTE, NULL, plan->name,
                    psprintf("%d more findings are not shown", surplus),
                    "uschema_check lists them all.");
    }
    return findings;
}

List *
plan_omissions(const MigrationPlan *plan)
{
    Report *report = new_report(plan);

    report_unplanned_objects(report, false);
    return report->findings;
}

List *
plan_losses(const MigrationPlan *plan)
{
    Report *report = new_report(plan);
    const PlanJoins *joins = find_joins(report);

    report_changed_keys(report);
    report_large_objects(report, true, false);
    report_unsound_links(report, joins);
    if (plan->scripts != NIL)
    {
        report_guessed_paths(report);
        PushActiveSnapshot(GetTransactionSnapshot());
        report_unmatched_values(report, joins, false);
        PopActiveSnapshot();
    }
    return report->findings;
}

List *
check_plan(const MigrationPlan *plan, bool scan)
{
    Report *report = new_report(plan);
    const PlanJoins *joins = find_joins(report);

    report_unsound_links(report, joins);
    report_guessed_paths(report);
    if (scan)
    {
        report_trial_run(report);
        report_broken_links(report, joins);
        report_unmatched_values(report, joins, true);
    }
    else
        report_estimates(report, true);
    report_script_losses(report);
    report_changed_keys(report);
    report_large_objects(report, scan, true);
    report_unmigrated_objects(report, true);
    report->findings = list_concat(report->findings, index_findings(plan));
    report_annotations(report);
    report_unplanned_objects(report, true);
    return gravest_first(report);
}
