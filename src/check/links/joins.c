/*
 * Collects the joins of a plan: those in the paths of its links, in the lookups of its values, and
 * in its merges.
 *
 * This reads the stored model and not the scripts, so it sees what a job will do, whichever version
 * made the plan.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "check/links/joins.h"
#include "model/lineage.h"
#include "model/names.h"
#include "model/recipe_walk.h"
#include "orion/edit/joins.h"

typedef struct Search
{
    PlanJoins *joins;
    const UFeature *feature; /* NULL within a merge */
    const char *user;
} Search;

static void search_value(const Search *search, const Rows *rows, const Recipe *value,
                         bool is_stored);

/*
 * Strips the recipes that a merge wraps around the values of its sides, which do not change those
 * values.  Casts stay, because a cast may change what a value matches.
 */
static List *
unmerged(const List *values)
{
    List *result = NIL;

    for_each_item (Recipe, value, values)
    {
        Recipe *inner = value;

        while (inner->kind == RECIPE_SIDE || inner->kind == RECIPE_COALESCE)
            inner = linitial(inner->arguments);
        result = lappend(result, inner);
    }
    return result;
}

/* The declared reference from the `child` operands to the `parent` ones, or NULL. */
static Element *
key_between(const List *child, const List *parent)
{
    Element *container = operands_container(child);

    if (container == NULL)
        return NULL;
    return declared_reference((JoinSide){source_rows(container), unmerged(child)},
                              (JoinSide){NULL, unmerged(parent)});
}

/*
 * Guesses the direction of a join that the source does not declare.  The referring side is the one
 * that has an array, or whose values repeat.
 */
static bool
seems_reversed(const Rows *from, const Step *step)
{
    if (joins_by_elements(step))
        return element_operand(step->to) != NULL;

    /* A key that includes the type column, as in UNIQUE (item_type, item_id), still refers. */
    step = without_constants(step);
    return !step->unique && !are_distinct(step->rows, step->to) && are_distinct(from, step->from);
}

/* Returns NULL if `trusts_key` is set and the join follows a validated foreign key. */
static LooseJoin *
add_join(const Search *search, const Rows *from, const Step *step, bool trusts_key)
{
    Element *forward = key_between(step->from, step->to);
    Element *key = forward != NULL ? forward : key_between(step->to, step->from);

    for_each_item (Recipe, operand, step->from)
        search_value(search, from, operand, false);
    for_each_item (Recipe, operand, step->to)
        search_value(search, step->rows, operand, false);
    if (key != NULL)
        map_element(search->joins->followed, key, key);
    if (reference_facts(key).validated && trusts_key)
        return NULL;
    for_each_item (LooseJoin, known, search->joins->loose)
    {
        if (known->from == from && is_same_join(known->step, step))
            return known;
    }

    LooseJoin *join = palloc(sizeof(LooseJoin));

    *join = (LooseJoin){.user = search->user,
                        .from = from,
                        .step = step,
                        .key = key,
                        .is_merge = search->feature == NULL,
                        .reversed = key != NULL ? forward == NULL : seems_reversed(from, step)};
    search->joins->loose = lappend(search->joins->loose, join);
    return join;
}

/* Returns the result of add_join() for the last step. */
static LooseJoin *
add_path(const Search *search, const Rows *from, const List *path, bool trusts_keys)
{
    LooseJoin *last = NULL;

    for_each_item (Step, step, path)
    {
        last = add_join(search, from, step, trusts_keys);
        from = step->rows;
    }
    return last;
}

static void
add_fetch(const Search *search, const Rows *from, const List *path, const Recipe *value)
{
    Fetch *fetch = palloc(sizeof(Fetch));

    *fetch = (Fetch){from, path, value};
    search->joins->fetches = lappend(search->joins->fetches, fetch);
}

/* Whether a reference reads from its target the same field that it was matched with. */
static bool
reads_matched_value(const UFeature *feature, const Recipe *lookup)
{
    const Step *step = llast(lookup->path);

    return feature->held && list_length(step->to) == 1 &&
           recipe_origin(lookup) == recipe_origin(linitial(step->to));
}

/*
 * Records the joins of the lookups in a recipe.  `is_stored` is false for an operand of a join.
 * This goes depth first, unlike walk_recipe(), because findings come in the order of the joins.
 */
static void
search_value(const Search *search, const Rows *rows, const Recipe *value, bool is_stored)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (value->kind == RECIPE_SIDE)
        rows = rows->sides[value->side != 0];
    if (value->kind == RECIPE_LOOKUP)
    {
        const Recipe *argument = linitial(value->arguments);
        bool replaces = is_stored && (argument->kind == RECIPE_IDENTITY ||
                                      reads_matched_value(search->feature, value));

        /*
         * A load with triggers disabled can break even a validated foreign key.  A job notices that
         * only if the value is mandatory.
         */
        bool trusts_keys = !replaces || !search->feature->optional || list_length(value->path) > 1;
        LooseJoin *last = add_path(search, rows, value->path, trusts_keys);

        if (last != NULL && replaces)
        {
            last->replaces = true;
            last->reversed = false;
        }
        if (is_stored && is_joinable(argument))
            add_fetch(search, rows, value->path, argument);
        rows = ((Step *) llast(value->path))->rows;
    }
    if (value->kind == RECIPE_AGGREGATE)
        return; /* its arguments are fields of other rows, which it does not store */
    for_each_item (Recipe, argument, value->arguments)
        search_value(search, rows, argument, is_stored);
}

static void
search_merges(const Search *search, const Rows *rows)
{
    check_stack_depth();
    if (rows->kind != ROWS_MERGE)
        return;

    LooseJoin *merge = palloc(sizeof(LooseJoin));

    *merge = (LooseJoin){.user = search->user, .from = rows->sides[0], .step = merge_step(rows)};
    merge->key = key_between(merge->step->from, merge->step->to);
    if (merge->key == NULL)
        merge->key = key_between(merge->step->to, merge->step->from);
    (void) add_join(search, merge->from, merge->step, true);
    search->joins->merges = lappend(search->joins->merges, merge);
    search_merges(search, rows->sides[0]);
    search_merges(search, rows->sides[1]);
}

static void
search_feature(PlanJoins *joins, UFeature *feature)
{
    Search search = {joins, feature, selector_text(feature)};
    const Rows *rows = feature->owner->rows;
    LooseJoin *last = add_path(&search, rows, feature->path, true);

    if (last != NULL && feature->held)
    {
        last->held |= only_join(feature) != NULL && !joins_by_elements(last->step);
        last->reversed = element_operand(last->step->to) != NULL;
    }
    if (is_value_feature(feature) || feature->element.kind == ELEMENT_KEY)
    {
        search_value(&search, rows, feature_recipe(feature), true);
        for_each_item (RecipePart, part,
                       walk_recipe(feature_recipe(feature), rows, STOP_AT_IDENTITIES))
        {
            const Element *field = part->recipe->source;

            if (part->recipe->kind == RECIPE_SOURCE && !part->looked_up &&
                (is_value_feature(feature) || mapped(joins->own_values, field) == NULL))
                map_element(joins->own_values, field, feature);
        }
    }
    if (is_aggregate(feature) && feature->path != NIL)
        add_fetch(&search, rows, feature->path, NULL);

    /* An owning link implies the join's fields, by the parent that holds the child or its id. */
    for_each_item (Element, field, feature->owning ? feature_sources(feature) : NIL)
        map_element(joins->own_values, field, feature);
}

PlanJoins *
find_joins(const Report *report)
{
    PlanJoins *joins = palloc(sizeof(PlanJoins));
    ElementMap *seen = new_element_map();

    *joins = (PlanJoins){.followed = new_element_map(), .own_values = new_element_map()};
    for_each_item (TraceRow, trace, report->traces)
    {
        if (mapped(seen, trace->source) != NULL)
            continue;
        map_element(seen, trace->source, trace);
        joins->features = lappend(joins->features, trace->source);
        search_feature(joins, downcast(UFeature, trace->source));
    }
    for_each_item (UType, type, report->plan->pivot->types)
        search_merges(&(Search){joins, NULL, quote_uschema_name(type->element.name)}, type->rows);
    return joins;
}

static List *
operand_fields(const List *operands)
{
    List *fields = NIL;

    for_each_item (Recipe, value, operands)
    {
        if (recipe_origin(value) != NULL)
            fields = lappend(fields, recipe_origin(value));
    }
    return fields;
}

bool
drops_unmatched(const PlanJoins *joins, const LooseJoin *join)
{
    if (join->replaces)
        return true;
    for_each_item (Element, field, operand_fields(referring_operands(join)))
    {
        if (mapped(joins->own_values, field) == NULL)
            return true;
    }
    return false;
}

Element *
operands_container(const List *operands)
{
    const List *fields = operand_fields(operands);

    return fields == NIL ? NULL : container_of(linitial(fields));
}

const char *
operands_label(const Report *report, const List *operands, const char *otherwise)
{
    const List *fields = operand_fields(operands);

    if (fields == NIL)
        return otherwise;
    return psprintf(list_length(fields) == 1 ? "%s.%s" : "%s (%s)",
                    source_label(report, operands_container(operands)), join_names(fields, ", "));
}

void
warn_of_feature(Report *report, const UFeature *feature, const char *message, const char *hint)
{
    report_on(report, SEVERITY_WARNING, rows_container(feature->owner->rows),
              psprintf("%s.%s", feature->owner->element.name, feature->element.name), message,
              hint);
}
