/*
 * Counts what a script's joins pass over: values that match nothing, and rows or values that are
 * left out because nothing leads to them.
 *
 * A value that refers to nothing is a warning.  A parent with no children is ordinary, and a note.
 */
#include "postgres.h"

#include "check/links/joins.h"
#include "model/text.h"
#include "orion/edit/joins.h"
#include "postgres/read/unmatched.h"

static void
report_side(Report *report, const LooseJoin *join, bool far_side, bool drops)
{
    Unmatched unmatched = count_unmatched(join->from, join->step, far_side, false);

    if (unmatched.count == 0)
        return;

    const List *operands = far_side ? join->step->to : join->step->from;
    const char *object = operands_label(report, operands, join->user);
    bool refers = far_side == join->reversed;
    bool one = unmatched.count == 1;

    report_on(report, refers ? SEVERITY_WARNING : SEVERITY_NOTE, operands_table(operands), object,
              psprintf("%s of %s %s no row of %s for %s%s, first in row %s",
                       counted(unmatched.count, drops ? "dangling reference" : "value"), object,
                       one ? "matches" : "match",
                       rows_name(far_side ? join->from : join->step->rows), join->user,
                       !drops ? ""
                       : one  ? ", and is left out"
                              : ", and are left out",
                       unmatched.first_row),
              drops ? "The documents get null, or no item, in their place. To keep them, add the "
                      "missing rows; or keep the column, and ADD REF under another name."
              : refers ? "If they should match, correct them, or the script's WHERE."
                       : NULL);
}

static void
report_join(Report *report, const PlanJoins *joins, const LooseJoin *join, bool in_full)
{
    bool drops = drops_unmatched(joins, join);

    /* report_broken_links() counts the values of foreign keys and held references that are kept. */
    if (drops || (in_full && join->key == NULL && !join->held && !join->is_merge))
        report_side(report, join, join->reversed, drops);
    if (in_full && join->key == NULL && join->reversed && !join->is_merge)
        report_side(report, join, false, false);
}

/* Along a foreign key such rows are ordinary, and the dangling ones have a warning of their own. */
static void
report_unpaired_rows(Report *report, const LooseJoin *merge, bool far_side)
{
    Unmatched alone = count_unmatched(merge->from, merge->step, far_side, true);
    const Rows *sides[2] = {merge->from, merge->step->rows};
    const List *operands = far_side ? merge->step->to : merge->step->from;

    if (alone.count > 0)
        report_on(report, merge->key == NULL ? SEVERITY_WARNING : SEVERITY_NOTE,
                  operands_table(operands), operands_label(report, operands, merge->user),
                  psprintf("%s of %s %s no row of %s for %s, first in row %s",
                           counted(alone.count, "row"), rows_name(sides[far_side]),
                           alone.count == 1 ? "matches" : "match", rows_name(sides[!far_side]),
                           merge->user, alone.first_row),
                  "Each is stored by itself, with null in the fields of the other side.");
}

/* The table or the column that is stored only where the fetch leads to it; or NULL. */
static const Element *
fetched_element(const Report *report, const PlanJoins *joins, const Fetch *fetch)
{
    const Table *table = downcast(Table, rows_container(((Step *) llast(fetch->path))->rows));

    if (table == NULL)
        return NULL;
    if (mapped(report->whole, table) == NULL)
        return &table->element;
    if (fetch->value == NULL)
        return NULL;

    const Element *column = recipe_origin(fetch->value);

    return column != NULL && downcast(Column, column)->table == table &&
                   mapped(joins->own_values, column) == NULL
               ? column
               : NULL;
}

static void
report_fetch(Report *report, const Fetch *fetch, const Element *element)
{
    bool is_table = element->kind == ELEMENT_CONTAINER;
    Unmatched left = count_unreached(fetch->from, fetch->path, is_table ? NULL : fetch->value);
    const Table *table = is_table ? downcast(Table, element) : downcast(Column, element)->table;
    const char *object =
        is_table ? table_label(report, table) : column_label(report, downcast(Column, element));

    if (left.count > 0)
        report_on(report, SEVERITY_WARNING, table, object,
                  psprintf("%s of %s %s left out, as no row of %s leads there, first in row %s",
                           counted(left.count, is_table ? "row" : "value"), object,
                           left.count == 1 ? "is" : "are", rows_name(fetch->from), left.first_row),
                  is_table ? "To keep them, let the table keep its collection."
                           : "To keep them, COPY the column instead of moving it.");
}

/* What one of several paths misses, another may reach, so those are not counted. */
static void
report_fetches(Report *report, const PlanJoins *joins)
{
    ElementMap *only_fetch = new_element_map();
    List *elements = NIL;

    for_each_item (Fetch, fetch, joins->fetches)
    {
        const Element *element = fetched_element(report, joins, fetch);

        if (element == NULL)
            continue;

        const Fetch *first = mapped(only_fetch, element);

        if (first == NULL)
        {
            map_element(only_fetch, element, fetch);
            elements = lappend(elements, unconstify(Element *, element));
        }
        else if (!is_same_path(first->path, fetch->path))
            elements = list_delete_ptr(elements, unconstify(Element *, element));
    }
    for_each_item (Element, element, elements)
        report_fetch(report, mapped(only_fetch, element), element);
}

void
report_unmatched_values(Report *report, const PlanJoins *joins, bool in_full)
{
    for_each_item (LooseJoin, join, joins->loose)
        report_join(report, joins, join, in_full);
    if (!in_full)
        return;
    for_each_item (LooseJoin, merge, joins->merges)
    {
        report_unpaired_rows(report, merge, false);
        report_unpaired_rows(report, merge, true);
    }
    report_fetches(report, joins);
}
