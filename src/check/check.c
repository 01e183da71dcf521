/*
 * Runs the parts of a check: the shared ones in this folder, those of the source (inspector.h) and
 * those of the target (target_checks.h).  Findings of one severity keep the order in which the
 * parts are called here, which starts with the loss of data and of rules.
 *
 * Errors are what would stop a job, warnings are data that would change or be left out, and notes
 * are the parts of a schema that the target has no place for.
 */
#include "postgres.h"

#include "utils/snapmgr.h"

#include "check/check.h"
#include "check/links/joins.h"

/* The rules that the target's indexes will not enforce, without the minor findings. */
static void
report_lost_rules(Report *report)
{
    if (report->checks->index_findings == NULL)
        return;
    for_each_item (Finding, finding, report->checks->index_findings(report->plan))
    {
        if (finding->severity != SEVERITY_NOTE && !finding->is_minor)
            report->findings = lappend(report->findings, finding);
    }
}

List *
plan_warnings(const MigrationPlan *plan)
{
    Report *report = new_report(plan, false);
    const PlanJoins *joins = find_joins(report);

    report_unsound_links(report, joins);
    report_masked_values(report, joins);
    if (report->checks->report_estimates != NULL)
        report->checks->report_estimates(report);
    report->inspector->report_missing_statistics(report);
    report->inspector->report_changed_keys(report);
    report->inspector->report_large_objects(report, false);
    report->inspector->report_unmigrated_objects(report);
    report->inspector->report_unplanned_objects(report);
    report_lost_rules(report);
    return sort_findings(report->findings);
}

List *
plan_omissions(const MigrationPlan *plan)
{
    Report *report = new_report(plan, false);

    report->inspector->report_unplanned_objects(report);
    return report->findings;
}

List *
plan_losses(const MigrationPlan *plan)
{
    Report *report = new_report(plan, false);
    const PlanJoins *joins = find_joins(report);

    report->inspector->report_changed_keys(report);
    report->inspector->report_large_objects(report, true);
    report_unsound_links(report, joins);
    if (plan->scripts != NIL)
    {
        report_guessed_paths(report);
        report_limits(report, joins);
        report_masked_values(report, joins);
        PushActiveSnapshot(GetTransactionSnapshot());
        report_unmatched_values(report, joins);
        report_filtered_targets(report);
        PopActiveSnapshot();
    }
    return report->findings;
}

List *
check_plan(const MigrationPlan *plan, bool scan)
{
    Report *report = new_report(plan, true);
    const PlanJoins *joins = find_joins(report);

    report_script_losses(report);
    report_filters(report);
    report_limits(report, joins);
    report_masked_values(report, joins);
    report->inspector->report_changed_keys(report);
    report->inspector->report_large_objects(report, scan);
    report->inspector->report_local_times(report, scan);
    report->inspector->report_unmigrated_objects(report);
    report->findings = list_concat(report->findings, report->checks->index_findings(plan));
    report->inspector->report_annotations(report);
    report->inspector->report_unplanned_objects(report);
    report_unsound_links(report, joins);
    report_guessed_paths(report);
    if (scan)
    {
        report->checks->report_trial_run(report);
        report_broken_links(report, joins);
        report_unmatched_values(report, joins);
        report_filtered_targets(report);
    }
    else
    {
        report->checks->report_estimates(report);
        report->inspector->report_missing_statistics(report);
    }
    return sort_findings(report->findings);
}
