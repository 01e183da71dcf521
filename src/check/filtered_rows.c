/*
 * Reports what FILTER and LIMIT do to a plan: the rows that they leave out, and the rows that stay
 * although they refer to a filtered one.
 */
#include "postgres.h"

#include "check/links/joins.h"
#include "model/lineage.h"
#include "model/text.h"
#include "orion/edit/children.h"

typedef struct Referrers
{
    Unmatched rows;
    MemoryContext memory; /* for the key of the first row */
} Referrers;

static bool
count_referrer(void *context, Cursor *cursor, const Oid *types)
{
    Referrers *referrers = context;

    if (!cursor->nulls[0] && !DatumGetBool(cursor->values[0]) && referrers->rows.count++ == 0)
        referrers->rows.first_row = MemoryContextStrdup(referrers->memory, current_key(cursor));
    return true;
}

static void
report_referrers(Report *report, const UType *parent, const ChildJoin *join)
{
    Referrers referrers = {.memory = CurrentMemoryContext};
    const char *object = operands_label(report, join->step->from, join->child->element.name);

    (void) scan_rows(report->source, join->child,
                     list_make1(cascade_recipe(RECIPE_CASCADE, list_make1(join->step))),
                     count_referrer, &referrers);
    if (referrers.rows.count == 0)
        return;
    report_on(report, SEVERITY_WARNING, operands_container(join->step->from), object,
              psprintf("%s refers to a filtered row of %s in %s, first in row %s", object,
                       parent->element.name, counted(referrers.rows.count, "row"),
                       referrers.rows.first_row),
              psprintf("Those rows are stored %s. To leave them out, use FILTER with CASCADE, "
                       "after any script that adds the reference.",
                       join->owning != NULL ? "with no link to their parent"
                                            : "without the row that they refer to"))
        ->kind = "references point at filtered rows";
}

void
report_filtered_targets(Report *report)
{
    const USchema *schema = report->plan->pivot;
    List *seen = NIL;

    for_each_item (UType, type, schema->types)
    {
        if (type->rows->filters == NIL || list_member_ptr(seen, type))
            continue;
        seen = list_concat(seen, same_instances(schema, type));
        for_each_item (ChildJoin, join, child_joins(schema, type))
        {
            if (!is_embedded(join) &&
                (report->is_detailed || join->owning != NULL || !join->step->declared) &&
                !keeps_targets(join->child->rows, join->step))
                report_referrers(report, type, join);
        }
    }
}

void
report_filters(Report *report)
{
    List *seen = NIL;

    for_each_item (UType, type, report->plan->pivot->types)
    {
        for_each_item (Recipe, filter, type->rows->filters)
        {
            if (filter->written != NULL && !list_member_ptr(seen, filter))
                report_on(report, SEVERITY_WARNING, rows_container(type->rows), type->element.name,
                          psprintf("only the rows of %s where `%s` are migrated",
                                   type->element.name, filter->written),
                          "uschema_check counts the others, unless scan is false.")
                    ->kind = "tables have only some of their rows migrated";
            seen = lappend(seen, filter);
        }
    }
}

/* Whether a type stores all the container's rows, or a link without a limit goes through them. */
static bool
is_stored_in_full(const Report *report, const PlanJoins *joins, const Element *container)
{
    const USchema *schema = report->plan->pivot;

    for_each_item (UType, type, schema->types)
    {
        if (list_member_ptr(rows_sources(type->rows), container) && is_complete(schema, type))
            return true;
    }
    for_each_item (UFeature, link, joins->features)
    {
        if (link->limit == 0 && list_length(link->path) > 1 &&
            rows_container(((Step *) linitial(link->path))->rows) == container)
            return true;
    }
    return container == NULL;
}

void
report_limits(Report *report, const PlanJoins *joins)
{
    for_each_item (UFeature, link, joins->features)
    {
        if (link->limit == 0)
            continue;

        /* The rows between the owner and the target are a junction, which holds the links. */
        for_each_item (Step, step, link->path)
        {
            const Element *container = rows_container(step->rows);

            if (!link->owning && is_stored_in_full(report, joins, container))
                continue;
            warn_of_feature(report, link,
                            psprintf("%s keeps only its first %s, and the other rows of %s are not "
                                     "migrated",
                                     selector_text(link), counted(link->limit, "item"),
                                     rows_name(step->rows)),
                            "An Orion script did this, with SORT and LIMIT.");
            break;
        }
    }
}
