/*
 * Finds a plan's joins: in the paths of its links, in the lookups of its values, and in its merges.
 *
 * It reads the stored model and not the scripts, so it sees what a job will do, whichever version
 * made the plan.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "check/links/joins.h"
#include "model/lineage.h"
#include "model/names.h"
#include "orion/edit/joins.h"

typedef struct Search
{
    PlanJoins *joins;
    const UFeature *feature; /* NULL within a merge */
    const char *user;
} Search;

static void search_values(const Search *search, const Rows *rows, const List *values);

/* A merge leaves the values of its sides as they are, whereas a cast may change what they match. */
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

static ForeignKey *
key_between(const List *child, const List *parent)
{
    const Table *table = operands_table(child);

    if (table == NULL)
        return NULL;
    return downcast(ForeignKey, declared_reference(
                                    (JoinSide){source_rows(unconstify(Element *, &table->element)),
                                               unmerged(child)},
                                    (JoinSide){NULL, unmerged(parent)}));
}

/* Where nothing declares it, the values that refer are those of an array, or those that repeat. */
static bool
seems_reversed(const Rows *from, const Step *step)
{
    if (joins_by_elements(step))
        return element_operand(step->to) != NULL;
    return !step->unique && !are_distinct(step->rows, step->to) && are_distinct(from, step->from);
}

/* Returns NULL for a join along a validated foreign key, if that is to be trusted. */
static LooseJoin *
add_join(const Search *search, const Rows *from, const Step *step, bool trusts_key)
{
    ForeignKey *forward = key_between(step->from, step->to);
    ForeignKey *key = forward != NULL ? forward : key_between(step->to, step->from);

    search_values(search, from, step->from);
    search_values(search, step->rows, step->to);
    if (key != NULL)
        map_element(search->joins->followed, key, key);
    if (key != NULL && key->validated && trusts_key)
        return NULL;
    for_each_item (LooseJoin, known, search->joins->loose)
    {
        if (known->from == from && is_same_step(known->step, step))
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

/* Returns what add_join() did for the last step. */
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

/* Whether a reference takes from its target the very column that it was matched with. */
static bool
reads_matched_value(const UFeature *feature, const Recipe *lookup)
{
    const Step *step = llast(lookup->path);

    return feature->held && list_length(step->to) == 1 &&
           recipe_origin(lookup) == recipe_origin(linitial(step->to));
}

/* `is_stored` is false for an operand of a join, and `is_own` once a lookup has left the row. */
static void
search_value(const Search *search, const Rows *rows, const Recipe *value, bool is_stored,
             bool is_own)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (value->kind == RECIPE_SOURCE && is_stored && is_own &&
        (search->feature->element.kind != ELEMENT_KEY ||
         mapped(search->joins->own_values, value->source) == NULL))
        map_element(search->joins->own_values, value->source,
                    unconstify(UFeature *, search->feature));
    if (value->kind == RECIPE_SIDE)
        rows = rows->sides[value->side != 0];
    if (value->kind == RECIPE_LOOKUP)
    {
        const Recipe *argument = linitial(value->arguments);
        bool replaces = is_stored && (argument->kind == RECIPE_IDENTITY ||
                                      reads_matched_value(search->feature, value));

        /* A load with triggers off can break any key, and only a mandatory value would show it. */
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
        is_own = false;
    }
    for_each_item (Recipe, argument, value->arguments)
        search_value(search, rows, argument, is_stored, is_own);
}

static void
search_values(const Search *search, const Rows *rows, const List *values)
{
    for_each_item (Recipe, value, values)
        search_value(search, rows, value, false, false);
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
    if (is_column_feature(feature) || feature->element.kind == ELEMENT_KEY)
        search_value(&search, rows, feature_recipe(feature), true, true);
    if (is_aggregate(feature) && feature->path != NIL)
        add_fetch(&search, rows, feature->path, NULL);

    /* The place of a child's row, or of its _id, stands for its columns. */
    for_each_item (Element, column, feature->owning ? feature_sources(feature) : NIL)
        map_element(joins->own_values, column, feature);
}

PlanJoins *
find_joins(const Report *report)
{
    PlanJoins *joins = palloc(sizeof(PlanJoins));
    ElementMap *seen = new_element_map();

    *joins = (PlanJoins){.followed = new_element_map(), .own_values = new_element_map()};
    for_each_item (TraceRow, trace, report->links)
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
operand_columns(const List *operands)
{
    List *columns = NIL;

    for_each_item (Recipe, value, operands)
    {
        if (recipe_origin(value) != NULL)
            columns = lappend(columns, recipe_origin(value));
    }
    return columns;
}

bool
drops_unmatched(const PlanJoins *joins, const LooseJoin *join)
{
    if (join->replaces)
        return true;
    for_each_item (Column, column, operand_columns(referring_operands(join)))
    {
        if (mapped(joins->own_values, column) == NULL)
            return true;
    }
    return false;
}

const Table *
operands_table(const List *operands)
{
    const List *columns = operand_columns(operands);

    return columns == NIL ? NULL : downcast(Column, linitial(columns))->table;
}

const char *
operands_label(const Report *report, const List *operands, const char *otherwise)
{
    const List *columns = operand_columns(operands);

    if (columns == NIL)
        return otherwise;
    return psprintf(list_length(columns) == 1 ? "%s.%s" : "%s (%s)",
                    table_label(report, operands_table(operands)), join_names(columns, ", "));
}
