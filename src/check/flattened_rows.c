/*
 * Finds the tables that UNNEST has flattened into their parent.  No type holds their rows any more,
 * but the parent's features read every one of them, along a foreign key that proves that each has
 * its parent.  Like embedding, that also implies the key's columns and enforces it.
 */
#include "postgres.h"

#include "check/report.h"
#include "model/recipe_walk.h"
#include "orion/edit/joins.h"

static void
place_path(Report *report, const TraceRow *trace, Rows *from, const List *path)
{
    for_each_item (Step, step, path)
    {
        JoinSide child = {step->rows, step->to};
        JoinSide parent = {from, step->from};
        Element *container = rows_container(step->rows);

        if (!always_matches(child, parent))
            return;
        if (mapped(report->fully_stored, container) == NULL)
        {
            map_element(report->stored_in, container, container_of(trace->target));
            map_element(report->fully_stored, container, container_of(trace->target));
            map_element(report->nested_references, declared_reference(child, parent),
                        trace->source);
        }
        from = step->rows;
    }
}

void
place_flattened_rows(Report *report)
{
    for_each_item (TraceRow, trace, report->traces)
    {
        const UFeature *feature = downcast(UFeature, trace->source);
        Rows *rows = feature->owner->rows;

        if (report->plan->scripts == NIL || !is_complete(report->plan->pivot, feature->owner))
            continue;
        if (is_aggregate(feature) && feature->limit == 0)
            place_path(report, trace, rows, feature->path);
        for_each_item (
            RecipePart, part,
            is_value_feature(feature) ? walk_recipe(feature->value, rows, STOP_AT_IDENTITIES) : NIL)
        {
            if (part->recipe->kind == RECIPE_LOOKUP && !part->looked_up)
                place_path(report, trace, unconstify(Rows *, part->rows), part->recipe->path);
        }
    }
}
