/*
 * Sets up a Report and adds findings to it.  A finding is listed under a container of the target,
 * so new_report() first follows the traces to learn where the rows of each source container are
 * stored.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "check/report.h"
#include "model/lineage.h"
#include "model/names.h"
#include "model/text.h"
#include "orion/edit/joins.h"

static void
place_rows(Report *report, Element *target, const Rows *rows, bool all_rows)
{
    for_each_item (Element, container, rows_sources(rows))
    {
        if (mapped(report->fully_stored, container) != NULL)
            continue;
        map_element(report->stored_in, container, target);
        if (all_rows)
            map_element(report->fully_stored, container, target);
    }
}

/*
 * `trace` goes from a root type or an aggregate to the element that holds the instances of `type`.
 * `all_rows` is whether every row of that type is sure to be stored there.
 */
static void
place_type(Report *report, Element *target, const TraceRow *trace, const UType *type, bool all_rows)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    place_rows(report, target, type->rows, all_rows);
    for_each_item (TraceRow, inner, trace->target->contents)
    {
        const UFeature *feature = downcast(UFeature, inner->source);

        report->traces = lappend(report->traces, inner);
        if (feature->element.kind != ELEMENT_AGGREGATE)
            continue;
        for_each_item (TraceRow, origin, is_unwrapped(feature) ? inner->target->origins : NIL)
        {
            if (origin->source == &unwrapped(feature)->element)
                report->traces = lappend(report->traces, origin);
        }
        if (feature->owning)
            map_element(report->nested_references,
                        traced_from(inner->source, ELEMENT_DECLARED_REFERENCE), inner->source);
        place_type(report, target, inner, feature->target,
                   all_rows && (feature->owning || feature->path == NIL));
    }
}

/* Whether the source proves that each row of a link's junction has both ends, filtered or not. */
static bool
has_both_ends(const UFeature *link)
{
    const Step *in = linitial(link->path);
    const Step *out = lsecond(link->path);

    return list_length(link->path) == 2 &&
           always_matches((JoinSide){in->rows, in->to},
                          (JoinSide){with_filters(link->owner->rows, NIL), in->from}) &&
           always_matches((JoinSide){in->rows, out->from},
                          (JoinSide){with_filters(out->rows, NIL), out->to});
}

/* A junction table without a container of its own is stored in the links that go through it. */
static void
place_associations(Report *report)
{
    for_each_item (TraceRow, trace, report->traces)
    {
        const UFeature *feature = downcast(UFeature, trace->source);

        if (list_length(feature->path) < 2)
            continue;

        bool all_rows = feature->enforced || has_both_ends(feature);

        for_each_item (Element, container, rows_sources(feature->owner->rows))
            all_rows &= mapped(report->fully_stored, container) != NULL;
        place_rows(report, container_of(trace->target), ((Step *) linitial(feature->path))->rows,
                   all_rows);
    }
}

Report *
new_report(const MigrationPlan *plan, bool is_detailed)
{
    static const TargetChecks no_checks = {.generated_ids = "generated ids", .join = "join"};
    const TargetChecks *checks = target_model(plan)->checks;
    Report *report = palloc(sizeof(Report));
    Source *source = open_source(plan, NULL);

    Assert(source->inspector != NULL);
    *report = (Report){.plan = plan,
                       .is_detailed = is_detailed,
                       .source = source,
                       .inspector = source->inspector,
                       .checks = checks != NULL ? checks : &no_checks,
                       .target_name = plan->target.adapter->name,
                       .container = target_model(plan)->container,
                       .instances = plural(target_model(plan)->instance),
                       .id_field = plan_naming(plan)->id_field,
                       .stored_in = new_element_map(),
                       .fully_stored = new_element_map(),
                       .nested_references = new_element_map()};
    for_each_item (TraceRow, root, plan_roots(plan))
        place_type(report, root->target, root, downcast(UType, root->source), true);
    place_associations(report);
    place_flattened_rows(report);
    return report;
}

const char *
source_label(const Report *report, const Element *element)
{
    const char *label = container_label(report->plan, container_of(element));

    return element->kind == ELEMENT_FIELD ? psprintf("%s.%s", label, field_path(element)) : label;
}

Finding *
report_on(Report *report, Severity severity, const Element *element, const char *object,
          const char *message, const char *hint)
{
    const Element *target = element ? mapped(report->stored_in, container_of(element)) : NULL;

    return add_finding(&report->findings, severity, target ? target->name : NULL, object, message,
                       hint);
}

const char *
and_more(const List *names, const char *noun)
{
    const char *others = counted(list_length(names) - 1, psprintf("more %s", noun));
    const char *first = linitial(names);

    return list_length(names) == 1 ? first : psprintf("%s and %s", first, others);
}
