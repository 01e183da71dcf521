/*
 * Computes a plan's lineage.
 *
 * For each field of the target, this follows T2 back to a feature, and that feature's recipes back
 * to fields of the source.  It uses recipes rather than the trace rows of T1, because recipes show
 * what is really read after an Orion script.  Source fields that are never reached get a row with
 * no target.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/element_map.h"
#include "model/lineage.h"
#include "model/recipe_walk.h"

typedef struct Lineage
{
    const MigrationPlan *plan;
    List *rows;
    ElementMap *listed; /* maps each field that has a row to one of its rows */
} Lineage;

const TraceRow *
feature_trace(const Element *target)
{
    const TraceRow *found = NULL;

    for_each_item (TraceRow, trace, target->origins)
    {
        if (trace->source->kind >= ELEMENT_ATTRIBUTE && trace->source->kind <= ELEMENT_AGGREGATE &&
            (found == NULL || (found->scope == NULL && trace->scope != NULL)))
            found = trace;
    }
    return found;
}

List *
rows_sources(const Rows *rows)
{
    List *pending = rows == NULL ? NIL : list_make1(unconstify(Rows *, rows));
    List *sources = NIL;

    for_each_item (Rows, next, pending)
    {
        if (next->kind == ROWS_SOURCE)
            sources = list_append_unique_ptr(sources, next->source);
        else if (next->kind == ROWS_MERGE)
            pending = list_concat_unique_ptr(pending, list_make2(next->sides[0], next->sides[1]));
    }
    return sources;
}

List *
feature_sources(const UFeature *feature)
{
    List *recipes = NIL;
    List *sources = NIL;

    /* Take the referring side of each join, rather than the key that it refers to. */
    if (!feature->held)
    {
        for_each_item (Step, step, feature->path)
        {
            bool forward = step->declared || element_operand(step->from) != NULL ||
                           (step->unique && !feature->owning && !has_constraint(feature));

            recipes = list_concat(recipes, forward ? step->from : step->to);
        }
    }
    if (recipes == NIL && !is_unwrapped(feature) && feature_recipe(feature) != NULL)
        recipes = list_make1(feature_recipe(feature));

    /* A held reference that now stores its target's new key still comes from its own field too. */
    if (is_read_from_target(feature))
        recipes = list_concat_copy(((Step *) linitial(feature->path))->from, recipes);
    for_each_item (RecipePart, part, walk_recipes(recipes, NULL, EXPAND_IDENTITIES))
    {
        if (part->recipe->kind == RECIPE_SOURCE)
            sources = list_append_unique_ptr(sources, part->recipe->source);
    }
    if (is_unwrapped(feature))
        return list_concat_unique_ptr(feature_sources(unwrapped(feature)), sources);
    return sources;
}

static const char *
with_rule(const char *rules, const TraceRow *trace)
{
    return rules == NULL ? trace->rule : psprintf("%s, %s", rules, trace->rule);
}

/*
 * Lists the rules of T1 that made the feature, then the Orion operations on its type, then the rule
 * of T2.
 */
static const char *
rule_text(const UFeature *feature, const TraceRow *trace)
{
    const char *rules = NULL;

    for_each_item (TraceRow, origin, feature->element.origins)
    {
        if (rules == NULL || strstr(rules, origin->rule) == NULL)
            rules = with_rule(rules, origin);
    }
    for_each_item (TraceRow, origin, feature->owner->element.origins)
    {
        if (is_scripted(origin) && (rules == NULL || strstr(rules, origin->rule) == NULL))
            rules = with_rule(rules, origin);
    }
    return trace == NULL ? rules : with_rule(rules, trace);
}

static void
set_end(Lineage *lineage, LineageRow *row, const Element *end)
{
    if (end == NULL)
        return;
    map_element(lineage->listed, end, row);
    end->class->model->locate(lineage->plan, end, row);
}

static void
add_lineage(Lineage *lineage, const Element *source, const UFeature *feature, const Element *target,
            const char *rule)
{
    LineageRow *row = palloc0(sizeof(LineageRow));

    CHECK_FOR_INTERRUPTS();
    set_end(lineage, row, source);
    set_end(lineage, row, target);
    if (feature != NULL)
    {
        row->entity = feature->owner->element.name;
        row->feature = feature->element.name;
    }
    row->rule = rule;
    lineage->rows = lappend(lineage->rows, row);
}

static void
trace_target(Lineage *lineage, const Element *target)
{
    const TraceRow *trace = feature_trace(target);

    if (trace == NULL)
    {
        add_lineage(lineage, NULL, NULL, target, NULL);
        return;
    }

    const UFeature *feature = downcast(UFeature, trace->source);
    const char *rule = rule_text(feature, trace);
    List *sources = feature_sources(feature);

    /* A generated identity, or an aggregate that NEST made, comes from whole rows, not a field. */
    if (sources == NIL && feature->element.kind != ELEMENT_ATTRIBUTE)
        sources = rows_sources((feature->target ? feature->target : feature->owner)->rows);
    if (sources == NIL)
        add_lineage(lineage, NULL, feature, target, rule);
    for_each_item (Element, source, sources)
        add_lineage(lineage, source, feature, target, rule);
}

/* Adds rows for the source fields that have a feature in U-Schema, but no field in the target. */
static void
trace_unstored_features(Lineage *lineage, const USchema *pivot)
{
    for_each_item (UType, type, pivot->types)
    {
        for_each_item (UFeature, feature, type->features)
        {
            if (!is_value_feature(feature))
                continue;
            for_each_item (Element, source, feature_sources(feature))
            {
                if (mapped(lineage->listed, source) == NULL)
                    add_lineage(lineage, source, feature, NULL, rule_text(feature, NULL));
            }
        }
    }
}

List *
plan_lineage(const MigrationPlan *plan)
{
    Lineage lineage = {.plan = plan, .listed = new_element_map()};

    for_each_item (Element, target, schema_fields(plan->target.schema))
        trace_target(&lineage, target);
    trace_unstored_features(&lineage, plan->pivot);
    for_each_item (Element, source, schema_fields(plan->source.schema))
    {
        if (mapped(lineage.listed, source) == NULL)
            add_lineage(&lineage, source, NULL, NULL, NULL);
    }
    return lineage.rows;
}
