/*
 * Counts what the joins of a script miss: values that match nothing, and rows or values that are
 * left out because no other row refers to them.  The source's inspector does the counting.
 *
 * A value that refers to nothing is a warning.  A parent without children is normal, and only a
 * note.
 */
#include "postgres.h"

#include "check/links/joins.h"
#include "model/text.h"

static void
report_side(Report *report, const LooseJoin *join, bool far_side, bool drops)
{
    /* A value that matches a filtered row does match.  report_filtered_targets() counts those. */
    const Rows *from = far_side ? with_filters(join->from, NIL) : join->from;
    const Step *step =
        far_side ? join->step : step_to(join->step, with_filters(join->step->rows, NIL));
    Unmatched unmatched =
        report->inspector->count_unmatched(report->source, from, step, far_side, false);

    if (unmatched.count == 0)
        return;

    const Step *pairs = without_constants(join->step);
    const List *operands = far_side ? pairs->to : pairs->from;
    const char *object = operands_label(report, operands, join->user);
    bool refers = far_side == join->reversed;
    bool one = unmatched.count == 1;
    const char *hint =
        refers ? "If they should match, correct the values or the script's WHERE." : NULL;

    if (drops)
        hint = psprintf(
            "In the %s, these values become null or are omitted from the array. To keep them, add "
            "the missing rows; or keep the column, and ADD REF under another name.",
            report->instances);
    report_on(report, refers ? SEVERITY_WARNING : SEVERITY_NOTE, operands_container(operands),
              object,
              psprintf("%s of %s %s no row of %s for %s%s, first in row %s",
                       counted(unmatched.count, drops ? "dangling reference" : "value"), object,
                       one ? "matches" : "match",
                       rows_name(far_side ? join->from : join->step->rows), join->user,
                       !drops ? ""
                       : one  ? ", and is left out"
                              : ", and are left out",
                       unmatched.first_row),
              hint);
}

/*
 * Reports the rows on one side of a merge that match none on the other.  Along a foreign key these
 * are normal, and the dangling ones have a warning of their own.
 */
static void
report_unpaired_rows(Report *report, const LooseJoin *merge, bool far_side)
{
    Unmatched alone = report->inspector->count_unmatched(report->source, merge->from, merge->step,
                                                         far_side, true);
    const Rows *sides[2] = {merge->from, merge->step->rows};
    const Step *pairs = without_constants(merge->step);
    const List *operands = far_side ? pairs->to : pairs->from;

    if (alone.count > 0)
        report_on(report, merge->key == NULL ? SEVERITY_WARNING : SEVERITY_NOTE,
                  operands_container(operands), operands_label(report, operands, merge->user),
                  psprintf("%s of %s %s no row of %s for %s, first in row %s",
                           counted(alone.count, "row"), rows_name(sides[far_side]),
                           alone.count == 1 ? "matches" : "match", rows_name(sides[!far_side]),
                           merge->user, alone.first_row),
                  "Each is stored by itself, with null in the fields of the other side.");
}

/* The container or the field that is stored only where the fetch reaches it; or NULL. */
static Element *
fetched_element(const Report *report, const PlanJoins *joins, const Fetch *fetch)
{
    Element *container = rows_container(((Step *) llast(fetch->path))->rows);

    if (container == NULL || mapped(report->fully_stored, container) == NULL)
        return container;

    Element *field = fetch->value == NULL ? NULL : recipe_origin(fetch->value);

    if (field == NULL || container_of(field) != container)
        return NULL;
    return mapped(joins->own_values, field) == NULL ? field : NULL;
}

static void
report_fetch(Report *report, const Fetch *fetch, const Element *element)
{
    bool whole_rows = element->kind == ELEMENT_CONTAINER;
    Unmatched left = report->inspector->count_unreached(report->source, fetch->from, fetch->path,
                                                        whole_rows ? NULL : fetch->value);
    const char *object = source_label(report, element);

    if (left.count > 0)
        report_on(
            report, SEVERITY_WARNING, element, object,
            psprintf("%s of %s %s left out, because no row of %s joins to them, first in row %s",
                     counted(left.count, whole_rows ? "row" : "value"), object,
                     left.count == 1 ? "is" : "are", rows_name(fetch->from), left.first_row),
            whole_rows
                ? psprintf("To keep them, keep a separate %s for the table.", report->container)
                : "To keep them, COPY the column instead of moving it.");
}

/* Only elements that a single path fetches are counted: what one path misses, another may reach. */
static void
report_fetches(Report *report, const PlanJoins *joins)
{
    ElementMap *only_fetch = new_element_map();
    List *elements = NIL;

    for_each_item (Fetch, fetch, joins->fetches)
    {
        Element *element = fetched_element(report, joins, fetch);

        if (element == NULL)
            continue;

        const Fetch *first = mapped(only_fetch, element);

        if (first == NULL)
        {
            map_element(only_fetch, element, fetch);
            elements = lappend(elements, element);
        }
        else if (!is_same_path(first->path, fetch->path))
            elements = list_delete_ptr(elements, element);
    }
    for_each_item (Element, element, elements)
        report_fetch(report, mapped(only_fetch, element), element);
}

void
report_unmatched_values(Report *report, const PlanJoins *joins)
{
    for_each_item (LooseJoin, join, joins->loose)
    {
        bool drops = drops_unmatched(joins, join);
        bool counts_kept_values = report->is_detailed && join->key == NULL && !join->is_merge;

        /* report_broken_links() counts the kept values of foreign keys and held references. */
        if (drops || (counts_kept_values && !join->held))
            report_side(report, join, join->reversed, drops);
        if (counts_kept_values && join->reversed)
            report_side(report, join, false, false);
    }
    if (!report->is_detailed)
        return;
    for_each_item (LooseJoin, merge, joins->merges)
    {
        report_unpaired_rows(report, merge, false);
        report_unpaired_rows(report, merge, true);
    }
    report_fetches(report, joins);
}
