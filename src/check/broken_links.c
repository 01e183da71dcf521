/*
 * Follows every link from child to parent, and counts two things that a job passes over: references
 * to rows that do not exist, and keys that equal their parent's but are spelled otherwise ('ABC'
 * and 'abc' in citext).  Such a spelling is lost if the column is, and else finds nothing in
 * MongoDB.
 *
 * Validated foreign keys are followed too, as a load with triggers off can break them.  The reader
 * makes the joins, so they compare as a job's do.
 */
#include "postgres.h"

#include "fmgr.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "check/links/joins.h"
#include "model/text.h"
#include "postgres/reader.h"

typedef struct Cases
{
    int64 rows;
    char *first_key;
} Cases;

typedef struct Probe
{
    const UType *child;
    const UType *parent;
    Step *step; /* from child to parent */
    bool counts_dangling;
    bool owning;     /* the child's columns are not stored, and a job rejects it without a parent */
    List *spellings; /* int: the conditions of the step whose spellings are compared */
    Cases dangling;
    Cases misspelled;
} Probe;

/* Whether the two can be equal, and yet differ as text. */
static bool
may_be_spelled_apart(const Recipe *own, const Recipe *parent)
{
    if (own->kind != RECIPE_SOURCE || parent->kind != RECIPE_SOURCE)
        return false;

    DataKind kind = own->type->kind;

    if (kind == DATA_TEXT || kind == DATA_CHAR)
        return parent->type->kind != kind || is_loose_text(downcast(Column, parent->source));
    return parent->type->kind == kind &&
           (kind == DATA_NUMERIC || kind == DATA_INTERVAL || kind == DATA_REAL ||
            kind == DATA_DOUBLE || kind == DATA_JSON || kind == DATA_OTHER);
}

static char *
spelling(Oid type, Datum value, const Recipe *recipe)
{
    Oid output;
    bool is_varlena;

    getTypeOutputInfo(type, &output, &is_varlena);

    char *text = OidOutputFunctionCall(output, value);

    if (recipe->type->kind == DATA_CHAR)
        text[bpchartruelen(text, (int) strlen(text))] = '\0';
    return text;
}

/* The cursor's values are the step's `from`, a mark of the parent, and its `spellings`. */
static Oid *
bind_probe(const Probe *probe, Cursor *cursor)
{
    List *path = list_make1(probe->step);
    List *recipes = lappend(list_copy(probe->step->from),
                            lookup_recipe(path, constant_recipe("t", builtin_type(DATA_BOOLEAN))));
    ListCell *cell;

    foreach (cell, probe->spellings)
        recipes =
            lappend(recipes, lookup_recipe(path, list_nth(probe->step->to, lfirst_int(cell))));

    Oid *types = palloc(list_length(recipes) * sizeof(Oid));

    for (int i = 0; i < list_length(recipes); i++)
        types[i] = cursor->bind(cursor, list_nth(recipes, i));
    return types;
}

/* What the cursor's row is a case of; NULL if it is sound. */
static Cases *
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
    foreach (cell, probe->spellings)
    {
        int own = lfirst_int(cell);
        int other = count + 1 + foreach_current_index(cell);

        if (strcmp(spelling(types[own], cursor->values[own], list_nth(step->from, own)),
                   spelling(types[other], cursor->values[other], list_nth(step->to, own))) != 0)
            return &probe->misspelled;
    }
    return NULL;
}

static void
run_probe(Probe *probe, Reader *reader)
{
    MemoryContext caller = CurrentMemoryContext;
    MemoryContext task = AllocSetContextCreate(caller, "uschema probe", ALLOCSET_DEFAULT_SIZES);
    MemoryContext row = AllocSetContextCreate(task, "uschema probe row", ALLOCSET_DEFAULT_SIZES);

    MemoryContextSwitchTo(task);

    Cursor *cursor = reader->open(reader, probe->child, "");
    const Oid *types = bind_probe(probe, cursor);

    if (reader->prepare != NULL)
        reader->prepare(cursor);
    reader->start(cursor, NULL, NULL);
    for (MemoryContextSwitchTo(row); cursor->next(cursor); MemoryContextReset(row))
    {
        CHECK_FOR_INTERRUPTS();

        /* The trial run reports the rows that cannot be read. */
        Cases *cases = cursor->error.sqlstate == 0 ? diagnose(probe, cursor, types) : NULL;

        if (cases != NULL && cases->rows++ == 0)
        {
            StringInfo mark = makeStringInfo();

            cursor->mark(cursor, mark);
            cases->first_key = MemoryContextStrdup(caller, cursor->key_text(cursor, mark->data));
        }
        cursor->error = (RowError){0};
    }
    reader->close(cursor);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(task);
}

/* MongoDB takes numbers as equal however they are spelled, so stored ones need no comparing. */
static void
choose_spellings(Probe *probe)
{
    ListCell *own;
    ListCell *parent;

    forboth (own, probe->step->from, parent, probe->step->to)
    {
        DataKind kind = recipe_type(lfirst(own))->kind;

        if ((probe->owning || kind == DATA_TEXT || kind == DATA_CHAR) &&
            may_be_spelled_apart(lfirst(own), lfirst(parent)))
            probe->spellings = lappend_int(probe->spellings, foreach_current_index(own));
    }
}

/* report_unmatched_values() counts those, as they are not stored as they are. */
static bool
drops_dangling_values(const PlanJoins *joins, const Step *step)
{
    for_each_item (LooseJoin, join, joins->loose)
    {
        if (is_same_step(join->step, step) && drops_unmatched(joins, join))
            return true;
    }
    return false;
}

/* False for a link that has nothing to probe. */
static bool
make_probe(const PlanJoins *joins, const UFeature *link, Probe *probe)
{
    if (list_length(link->path) != 1 || joins_by_elements(linitial(link->path)))
        return false;

    Step *step = linitial(link->path);
    bool constrained = link->options.on_delete != 0;

    if (link->held || step->declared)
        *probe = (Probe){.child = link->owner, .parent = link->target, .step = step};
    else if (link->owning || constrained)
    {
        *probe = (Probe){.child = link->target,
                         .parent = link->owner,
                         .step = new_step(link->owner->rows, step->to, step->from, constrained),
                         .owning = link->owning};
        probe->step->declared = true;
    }
    else
        return false; /* a script's join, which report_unmatched_values() counts */
    if ((link->held && is_joinable(link->value)) || link->owning)
        choose_spellings(probe);
    probe->counts_dangling =
        !probe->owning && step->from != NIL && !drops_dangling_values(joins, step);
    return probe->counts_dangling || probe->spellings != NIL;
}

static void
report_probe(Report *report, const Probe *probe)
{
    const Table *table = operands_table(probe->step->from);
    const char *object = operands_label(report, probe->step->from, probe->child->element.name);

    if (probe->dangling.rows > 0)
        report_on(report, SEVERITY_WARNING, table, object,
                  psprintf("%s of %s to rows that %s lacks, first in row %s",
                           counted(probe->dangling.rows, "dangling reference"), object,
                           probe->parent->element.name, probe->dangling.first_key),
                  "They are stored as they are. To avoid that, add the missing rows, or set the "
                  "references to NULL.");
    if (probe->misspelled.rows > 0)
        report_on(report, SEVERITY_WARNING, table, object,
                  psprintf("%s is spelled otherwise than its key in %s in %s, first %s", object,
                           probe->parent->element.name, counted(probe->misspelled.rows, "row"),
                           probe->misspelled.first_key),
                  probe->owning ? "Only the parent's spelling is stored."
                                : "MongoDB will not match the two. Update the rows to the "
                                  "parent's spelling.");
}

void
report_broken_links(Report *report, const PlanJoins *joins)
{
    Reader *reader = postgres_reader(READ_ANY_ORDER);

    for_each_item (UType, type, report->plan->pivot->types)
    {
        for_each_item (UFeature, link, type->features)
        {
            Probe probe;

            if (!make_probe(joins, link, &probe))
                continue;
            run_probe(&probe, reader);
            report_probe(report, &probe);
        }
    }
}
