/*
 * A COMPUTE that replaces a field's value may be meant to hide it.  This reports every place in the
 * target that still holds the old values: a copy, a key, another expression, or a field that a join
 * equates with the replaced one.
 */
#include "postgres.h"

#include "check/links/joins.h"
#include "model/recipe_walk.h"

/* The recipe of a stored feature, in all its parts.  An aggregate has none. */
static List *
stored_parts(const TraceRow *trace)
{
    const Recipe *recipe = feature_recipe(downcast(UFeature, trace->source));

    return recipe == NULL ? NIL : walk_recipe(recipe, NULL, EXPAND_IDENTITIES);
}

static List *
replaced_fields(const Report *report)
{
    List *fields = NIL;

    for_each_item (TraceRow, trace, report->traces)
    {
        for_each_item (RecipePart, part, stored_parts(trace))
        {
            if (is_computed(part->recipe) && part->recipe->source != NULL)
                fields = list_append_unique_ptr(fields, part->recipe->source);
        }
    }
    return fields;
}

static List *
add_equal_field(List *fields, const Element *field, Element *first, Element *second)
{
    if (first == NULL || second == NULL || (first != field && second != field))
        return fields;
    return list_append_unique_ptr(fields, first == field ? second : first);
}

static bool
has_constants(const Step *step)
{
    for_each_item (Recipe, operand, list_concat_copy(step->from, step->to))
    {
        if (recipe_origin(operand) == NULL)
            return true;
    }
    return false;
}

/*
 * The field, and those that hold its values because a reference or a script's join says so.  The id
 * of a polymorphic pair holds the values of several keys, which it does not make equal.
 */
static List *
equal_fields(const Report *report, const PlanJoins *joins, Element *replaced)
{
    List *fields = list_make1(replaced);
    List *shared = NIL;
    ListCell *first;
    ListCell *second;

    /* The list grows while it is walked. */
    for_each_item (Element, field, fields)
    {
        for_each_item (Element, container, schema_containers(report->plan->source.schema))
        {
            for_each_item (Element, reference, container_facts(container).references)
            {
                ReferenceFacts facts = reference_facts(reference);

                forboth (first, facts.fields, second, facts.target_fields)
                    fields = add_equal_field(fields, field, lfirst(first), lfirst(second));
            }
        }
        for_each_item (LooseJoin, join, list_concat_copy(joins->loose, joins->merges))
        {
            List **found = has_constants(join->step) ? &shared : &fields;

            forboth (first, join->step->from, second, join->step->to)
                *found = add_equal_field(*found, field, recipe_origin(lfirst(first)),
                                         recipe_origin(lfirst(second)));
        }
    }
    return list_concat_unique_ptr(fields, shared);
}

/*
 * Whether the stored value reads one of the fields, other than to replace it.  Each expression has
 * recipes of its own for its arguments, so they tell which expression reads a field.
 */
static bool
reads_old_values(const TraceRow *trace, const List *fields, bool *is_derived)
{
    const List *parts = stored_parts(trace);
    List *replacing = NIL;
    bool found = false;

    *is_derived = false;
    for_each_item (RecipePart, part, parts)
    {
        if (!is_computed(part->recipe))
            continue;
        if (!list_member_ptr(fields, part->recipe->source))
            *is_derived = true;
        else
        {
            for_each_item (RecipePart, input,
                           walk_recipes(part->recipe->arguments, NULL, STOP_AT_IDENTITIES))
                replacing = lappend(replacing, unconstify(Recipe *, input->recipe));
        }
    }
    for_each_item (RecipePart, part, parts)
        found |= part->recipe->kind == RECIPE_SOURCE &&
                 list_member_ptr(fields, part->recipe->source) &&
                 !list_member_ptr(replacing, part->recipe);
    return found;
}

static char *
place_name(const Element *place)
{
    return psprintf("%s.%s", container_of(place)->name, field_path(place));
}

/* The field of the target that has the new value: if there are several, one that is no copy. */
static const char *
replaced_place(const Report *report, const Element *field)
{
    for_each_item (TraceRow, trace, report->traces)
    {
        const Recipe *value = downcast(UFeature, trace->source)->value;

        if (value != NULL && is_computed(value) && value->source == field)
            return place_name(trace->target);
    }
    return source_label(report, field);
}

static void
report_places(Report *report, const Element *field, const List *places, const char *verb,
              const char *hint)
{
    const char *label = source_label(report, field);
    StringInfo names = makeStringInfo();

    for_each_item (Element, place, places)
        appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "", place_name(place));
    if (places != NIL)
        report_on(report, SEVERITY_WARNING, field, label,
                  psprintf("COMPUTE replaces %s, but its old values are still %s %s",
                           replaced_place(report, field), verb, names->data),
                  hint);
}

void
report_masked_values(Report *report, const PlanJoins *joins)
{
    for_each_item (Element, field, report->plan->scripts == NIL ? NIL : replaced_fields(report))
    {
        const List *fields = equal_fields(report, joins, field);
        List *copies = NIL;
        List *derived = NIL;
        bool is_derived;

        for_each_item (TraceRow, trace, report->traces)
        {
            if (!reads_old_values(trace, fields, &is_derived))
                continue;
            if (is_derived)
                derived = list_append_unique_ptr(derived, trace->target);
            else
                copies = list_append_unique_ptr(copies, trace->target);
        }
        report_places(report, field, copies, "stored in",
                      "To hide them, COMPUTE or DELETE those fields too, or put the COMPUTE before "
                      "the operation that copies them.");
        report_places(report, field, derived, "read by",
                      "An expression reads the source's columns. Make sure that it does not give "
                      "the values away.");
    }
}
