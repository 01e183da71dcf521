/*
 * Follows every link from child to parent, and counts two problems that do not stop a job.  One is
 * a reference to a row that does not exist.  The other is a value that equals its parent's key but
 * is written differently, such as 'ABC' and 'abc' in citext.  That difference is lost if the
 * child's field is not stored; if it is stored, the target will not match the two.
 *
 * Validated foreign keys are followed too, because a load with triggers disabled can break them.
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "check/links/joins.h"
#include "model/text.h"

typedef struct Probe
{
    const UType *child;
    const UType *parent;
    Step *step; /* from child to parent */
    bool counts_dangling;
    bool owning;    /* the child's fields are not stored, and a job rejects orphans */
    List *compared; /* int: the conditions of the step whose operands are compared as text */
    Unmatched dangling;
    Unmatched mismatched;
    MemoryContext memory; /* for the keys of the first rows */
} Probe;

/* Whether the two values can be equal and yet differ as text. */
static bool
may_differ_as_text(const Report *report, const Recipe *own, const Recipe *parent)
{
    if (own->kind != RECIPE_SOURCE || parent->kind != RECIPE_SOURCE)
        return false;

    DataKind kind = own->type->kind;

    if (is_character_type(own->type))
        return parent->type->kind != kind ||
               report->inspector->has_loose_equality(report->source, parent->source);
    return parent->type->kind == kind &&
           (kind == DATA_NUMERIC || kind == DATA_INTERVAL || kind == DATA_REAL ||
            kind == DATA_DOUBLE || kind == DATA_JSON || kind == DATA_OTHER);
}

static char *
value_text(Oid type, Datum value, const Recipe *recipe)
{
    Oid output;
    bool is_varlena;

    getTypeOutputInfo(type, &output, &is_varlena);

    char *text = OidOutputFunctionCall(output, value);

    if (recipe->type->kind == DATA_CHAR)
        text[bpchartruelen(text, (int) strlen(text))] = '\0';
    return text;
}

/*
 * What the probe reads: the step's `from` operands, a constant that is NULL if there is no parent,
 * and the parent's operands that are `compared`.
 */
static List *
probe_recipes(const Probe *probe)
{
    List *path = list_make1(probe->step);
    List *recipes = lappend(list_copy(probe->step->from),
                            lookup_recipe(path, constant_recipe("t", builtin_type(DATA_BOOLEAN))));
    ListCell *cell;

    foreach (cell, probe->compared)
        recipes =
            lappend(recipes, lookup_recipe(path, list_nth(probe->step->to, lfirst_int(cell))));
    return recipes;
}

/* Returns the counter for the problem that the cursor's row has, or NULL if it has none. */
static Unmatched *
diagnose(Probe *probe, const Cursor *cursor, const Oid *types)
{
    const Step *step = probe->step;
    int count = list_length(step->from);
    ListCell *cell;

    for (int i = 0; i < count; i++)
    {
        if (cursor->nulls[i])
            return NULL;
    }
    if (cursor->nulls[count])
        return probe->counts_dangling ? &probe->dangling : NULL;
    foreach (cell, probe->compared)
    {
        int own = lfirst_int(cell);
        int other = count + 1 + foreach_current_index(cell);

        if (strcmp(value_text(types[own], cursor->values[own], list_nth(step->from, own)),
                   value_text(types[other], cursor->values[other], list_nth(step->to, own))) != 0)
            return &probe->mismatched;
    }
    return NULL;
}

static bool
probe_row(void *context, Cursor *cursor, const Oid *types)
{
    Probe *probe = context;

    /* The trial run reports the rows that cannot be read. */
    Unmatched *cases = cursor->error.sqlstate == 0 ? diagnose(probe, cursor, types) : NULL;

    if (cases != NULL && cases->count++ == 0)
        cases->first_row = MemoryContextStrdup(probe->memory, current_key(cursor));
    return true;
}

/* A target compares numbers by value, so of the stored fields only strings need comparing. */
static void
choose_compared(const Report *report, Probe *probe)
{
    ListCell *own;
    ListCell *parent;

    forboth (own, probe->step->from, parent, probe->step->to)
    {
        if ((probe->owning || is_character_type(recipe_type(lfirst(own)))) &&
            may_differ_as_text(report, lfirst(own), lfirst(parent)))
            probe->compared = lappend_int(probe->compared, foreach_current_index(own));
    }
}

/* Whether the target loses the step's dangling values.  report_unmatched_values() counts those. */
static bool
drops_dangling_values(const PlanJoins *joins, const Step *step)
{
    for_each_item (LooseJoin, join, joins->loose)
    {
        if (is_same_join(join->step, step) && drops_unmatched(joins, join))
            return true;
    }
    return false;
}

/* Returns false for a link that has nothing to probe. */
static bool
make_probe(const Report *report, const PlanJoins *joins, const UFeature *link, Probe *probe)
{
    if (list_length(link->path) != 1 || joins_by_elements(linitial(link->path)))
        return false;

    /* A reference to a filtered row is not dangling.  report_filtered_targets() counts those. */
    Step *step = step_to(linitial(link->path), with_filters(link->target->rows, NIL));
    bool constrained = has_constraint(link);

    if (link->held || step->declared)
        *probe = (Probe){.child = link->owner, .parent = link->target, .step = step};
    else if (link->owning || constrained)
    {
        *probe = (Probe){.child = link->target,
                         .parent = link->owner,
                         .step = new_step(with_filters(link->owner->rows, NIL), step->to,
                                          step->from, constrained),
                         .owning = link->owning};
        probe->step->declared = true;
    }
    else
        return false; /* a script's join, which report_unmatched_values() counts */
    if ((link->held && is_joinable(link->value)) || link->owning)
        choose_compared(report, probe);
    probe->counts_dangling =
        !probe->owning && step->from != NIL && !drops_dangling_values(joins, step);
    return probe->counts_dangling || probe->compared != NIL;
}

static void
report_probe(Report *report, const Probe *probe)
{
    const Element *container = operands_container(probe->step->from);
    const char *object = operands_label(report, probe->step->from, probe->child->element.name);

    if (probe->dangling.count > 0)
        report_on(report, SEVERITY_WARNING, container, object,
                  psprintf("%s of %s to rows that are missing from %s, first in row %s",
                           counted(probe->dangling.count, "dangling reference"), object,
                           probe->parent->element.name, probe->dangling.first_row),
                  "They are stored as they are. To avoid that, add the missing rows, or set the "
                  "references to NULL.");
    if (probe->mismatched.count > 0)
        report_on(
            report, SEVERITY_WARNING, container, object,
            psprintf("%s is written differently from its key in %s in %s, first in row %s", object,
                     probe->parent->element.name, counted(probe->mismatched.count, "row"),
                     probe->mismatched.first_row),
            probe->owning
                ? "The value is stored only as the parent writes it."
                : psprintf(
                      "%s will not match the two. Update the rows to the parent's exact value.",
                      report->target_name));
}

void
report_broken_links(Report *report, const PlanJoins *joins)
{
    for_each_item (UType, type, report->plan->pivot->types)
    {
        for_each_item (UFeature, link, type->features)
        {
            Probe probe;

            if (!make_probe(report, joins, link, &probe))
                continue;
            probe.memory = CurrentMemoryContext;
            (void) scan_rows(report->source, probe.child, probe_recipes(&probe), probe_row, &probe);
            report_probe(report, &probe);
        }
    }
}
