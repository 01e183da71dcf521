/*
 * Follows T2 back from each element of the target to its feature, and that feature's recipes back
 * to the source.  Recipes rather than T1's links, because they say what is read after any Orion
 * script.  Source elements that this never reaches get a row with no target.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/element_map.h"
#include "model/lineage.h"

typedef struct Lineage
{
    const MigrationPlan *plan;
    List *rows;
    ElementMap *listed; /* the columns and properties that have a row, to one of them */
} Lineage;

bool
spans_schemas(const MigrationPlan *plan)
{
    return plan->direction == PLAN_TO_DOCUMENTS && list_length(plan->options.sources) > 1;
}

const char *
plan_table_name(const MigrationPlan *plan, const Table *table)
{
    return spans_schemas(plan) ? psprintf("%s.%s", table->schema, table->element.name)
                               : table->element.name;
}

const TraceLink *
feature_link(const Element *target)
{
    const TraceLink *found = NULL;

    for_each_item (TraceLink, link, target->origins)
    {
        if (link->source->kind >= ELEMENT_ATTRIBUTE && link->source->kind <= ELEMENT_AGGREGATE &&
            (found == NULL || (found->scope == NULL && link->scope != NULL)))
            found = link;
    }
    return found;
}

/* Recipes and rows are shared, so these two walks keep a list of what they have met. */
static List *
recipe_sources(const List *recipes)
{
    List *met = list_copy(recipes);
    List *sources = NIL;

    for_each_item (Recipe, recipe, met)
    {
        CHECK_FOR_INTERRUPTS();
        if (recipe->kind == RECIPE_SOURCE)
            sources = list_append_unique_ptr(sources, recipe->source);
        else if (recipe->kind == RECIPE_IDENTITY)
            met = list_append_unique_ptr(met, identity_recipe(recipe->entity));
        else
            met = list_concat_unique_ptr(met, recipe->arguments);
    }
    return sources;
}

List *
rows_sources(const Rows *rows)
{
    List *met = rows == NULL ? NIL : list_make1(unconstify(Rows *, rows));
    List *sources = NIL;

    for_each_item (Rows, next, met)
    {
        if (next->kind == ROWS_SOURCE)
            sources = list_append_unique_ptr(sources, next->source);
        else if (next->kind == ROWS_MERGE)
            met = list_concat_unique_ptr(met, list_make2(next->sides[0], next->sides[1]));
    }
    return sources;
}

List *
feature_sources(const UFeature *feature)
{
    List *recipes = NIL;

    /* Of each join, the side that points: a foreign key's own columns, not its target's. */
    if (!feature->held)
    {
        for_each_item (Step, step, feature->path)
        {
            bool forward = step->declared || element_operand(step->from) != NULL ||
                           (step->unique && !feature->owning && feature->on_delete == 0);

            recipes = list_concat(recipes, forward ? step->from : step->to);
        }
    }
    if (recipes == NIL && feature_recipe(feature) != NULL)
        recipes = list_make1(feature_recipe(feature));

    /* A held reference that Orion has pointed at a new key still stands for its own column. */
    if (is_read_from_target(feature))
        recipes = list_concat_copy(((Step *) linitial(feature->path))->from, recipes);
    return recipe_sources(recipes);
}

static const char *
with_rule(const char *rules, const TraceLink *link)
{
    return rules == NULL ? link->rule : psprintf("%s, %s", rules, link->rule);
}

/* Those of T1 that made the feature, the operations on its type, then the one of T2. */
static const char *
rule_text(const UFeature *feature, const TraceLink *link)
{
    const char *rules = NULL;

    for_each_item (TraceLink, origin, feature->element.origins)
    {
        if (rules == NULL || strstr(rules, origin->rule) == NULL)
            rules = with_rule(rules, origin);
    }
    for_each_item (TraceLink, origin, feature->owner->element.origins)
    {
        if (is_scripted(origin) && (rules == NULL || strstr(rules, origin->rule) == NULL))
            rules = with_rule(rules, origin);
    }
    return link == NULL ? rules : with_rule(rules, link);
}

static void
set_table(const Lineage *lineage, LineageRow *row, const Table *table)
{
    row->schema = table->schema;
    row->table = plan_table_name(lineage->plan, table);
}

/* Fills the relational or the document half of a row, whichever the element belongs to. */
static void
set_end(Lineage *lineage, LineageRow *row, const Element *end)
{
    if (end == NULL)
        return;
    map_element(lineage->listed, end, row);
    if (end->kind == ELEMENT_TABLE)
        set_table(lineage, row, (const Table *) end);
    else if (end->kind == ELEMENT_COLLECTION)
        row->collection = end->name;
    else if (end->kind == ELEMENT_COLUMN)
    {
        set_table(lineage, row, ((const Column *) end)->table);
        row->column = end->name;
    }
    else
    {
        row->collection = property_collection((const Property *) end)->element.name;
        row->path = property_path((const Property *) end);
    }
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
    const TraceLink *link = feature_link(target);

    if (link == NULL)
    {
        add_lineage(lineage, NULL, NULL, target, NULL);
        return;
    }

    const UFeature *feature = (const UFeature *) link->source;
    const char *rule = rule_text(feature, link);
    List *sources = feature_sources(feature);

    /* A made-up identity, or a nesting of the row itself, comes from the rows as a whole. */
    if (sources == NIL && feature->element.kind != ELEMENT_ATTRIBUTE)
        sources = rows_sources((feature->target ? feature->target : feature->owner)->rows);
    if (sources == NIL)
        add_lineage(lineage, NULL, feature, target, rule);
    for_each_item (Element, source, sources)
        add_lineage(lineage, source, feature, target, rule);
}

/* What U-Schema still knows, but no target holds. */
static void
trace_unstored_features(Lineage *lineage, const USchema *pivot)
{
    for_each_item (UType, type, pivot->types)
    {
        for_each_item (UFeature, feature, type->features)
        {
            if (!is_column_feature(feature))
                continue;
            for_each_item (Element, source, feature_sources(feature))
            {
                if (mapped(lineage->listed, source) == NULL)
                    add_lineage(lineage, source, feature, NULL, rule_text(feature, NULL));
            }
        }
    }
}

static List *
append_properties(List *all, const List *properties)
{
    check_stack_depth();
    for_each_item (Property, property, properties)
        all = append_properties(lappend(all, property), property->properties);
    return all;
}

List *
plan_lineage(const MigrationPlan *plan)
{
    Lineage lineage = {.plan = plan, .listed = new_element_map()};
    bool to_documents = plan->direction == PLAN_TO_DOCUMENTS;
    List *columns = NIL;
    List *properties = NIL;

    for_each_item (Table, table, plan->relational->tables)
        columns = list_concat(columns, table->columns);
    for_each_item (Collection, collection, plan->documents->collections)
        properties = append_properties(properties, collection->properties);

    for_each_item (Element, target, to_documents ? properties : columns)
        trace_target(&lineage, target);
    trace_unstored_features(&lineage, plan->pivot);
    for_each_item (Element, source, to_documents ? columns : properties)
    {
        if (mapped(lineage.listed, source) == NULL)
            add_lineage(&lineage, source, NULL, NULL, NULL);
    }
    return lineage.rows;
}
