/*
 * Follows every link from child to parent, and counts two things that a job passes over: references
 * to rows that do not exist, and keys that equal their parent's but are spelled otherwise ('ABC'
 * and 'abc' in citext), where only the parent's spelling is stored.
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

#include "check/report.h"
#include "mapping/names.h"
#include "postgres/reader.h"

typedef struct Probe
{
    const UType *child;
    const UType *parent;
    Step *step;     /* from child to parent */
    bool spellings; /* compare them, rather than look for the parent */
    int64 rows;
    char *first_key;
} Probe;

/* Whether the two can be equal, and yet differ as text. */
static bool
may_be_spelled_apart(const Recipe *own, const Recipe *parent)
{
    if (own->kind != RECIPE_SOURCE || parent->kind != RECIPE_SOURCE)
        return false;

    DataKind kind = own->type->kind;

    if (kind == DATA_TEXT || kind == DATA_CHAR)
        return parent->type->kind != kind || is_loose_text((Column *) parent->source);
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

/* The cursor's values are the step's `from`, a mark of the parent, and maybe the step's `to`. */
static bool
is_broken(const Probe *probe, const Cursor *cursor, const Oid *types)
{
    const Step *step = probe->step;
    int count = list_length(step->from);

    for (int i = 0; i < count; i++)
    {
        if (cursor->nulls[i])
            return false;
    }
    if (!probe->spellings || cursor->nulls[count])
        return !probe->spellings && cursor->nulls[count];
    for (int own = 0, other = count + 1; own < count; own++, other++)
    {
        const Recipe *from = list_nth(step->from, own);
        const Recipe *to = list_nth(step->to, own);

        if (may_be_spelled_apart(from, to) &&
            strcmp(spelling(types[own], cursor->values[own], from),
                   spelling(types[other], cursor->values[other], to)) != 0)
            return true;
    }
    return false;
}

static Oid *
bind_probe(const Probe *probe, Cursor *cursor)
{
    List *path = list_make1(probe->step);
    List *recipes = lappend(list_copy(probe->step->from),
                            lookup_recipe(path, constant_recipe("t", builtin_type(DATA_BOOLEAN))));

    for_each_item (Recipe, value, probe->spellings ? probe->step->to : NIL)
        recipes = lappend(recipes, lookup_recipe(path, value));

    Oid *types = palloc(list_length(recipes) * sizeof(Oid));

    for (int i = 0; i < list_length(recipes); i++)
        types[i] = cursor->bind(cursor, list_nth(recipes, i));
    return types;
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
        if (cursor->fault.sqlstate == 0 && is_broken(probe, cursor, types) && probe->rows++ == 0)
        {
            StringInfo mark = makeStringInfo();

            cursor->mark(cursor, mark);
            probe->first_key = MemoryContextStrdup(caller, cursor->key_text(cursor, mark->data));
        }
        cursor->fault = (Fault){0};
    }
    reader->close(cursor);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(task);
}

/* False for a link that has nothing to probe. */
static bool
make_probe(const UFeature *link, Probe *probe)
{
    if (list_length(link->path) != 1)
        return false;

    Step *step = linitial(link->path);
    ListCell *own;
    ListCell *parent;

    *probe = (Probe){.child = link->owner, .parent = link->target, .step = step};
    if (link->held || step->declared)
        return step->from != NIL;
    /* A join that a script made promises no match, unless it stands for a child's only tie. */
    if (!link->owning && link->on_delete == 0)
        return false;
    *probe =
        (Probe){.child = link->target,
                .parent = link->owner,
                .step = new_step(link->owner->rows, step->to, step->from, link->on_delete != 0),
                .spellings = link->owning};
    probe->step->declared = true;
    forboth (own, step->to, parent, step->from)
    {
        if (may_be_spelled_apart(lfirst(own), lfirst(parent)))
            return true;
    }
    return !link->owning;
}

static void
report_probe(Report *report, const Probe *probe)
{
    List *columns = NIL;

    for_each_item (Recipe, value, probe->step->from)
    {
        if (recipe_origin(value) != NULL)
            columns = lappend(columns, recipe_origin(value));
    }

    const Table *table = columns == NIL ? NULL : ((Column *) linitial(columns))->table;
    const char *child = table ? table_label(report, table) : probe->child->element.name;
    const char *object =
        psprintf(list_length(columns) == 1 ? "%s.%s" : "%s (%s)", child, join_names(columns, ", "));

    if (probe->spellings)
        report_on(report, SEVERITY_WARNING, table, object,
                  psprintf("%s is spelled otherwise than its key in %s in %s, first %s", object,
                           probe->parent->element.name, counted(probe->rows, "row"),
                           probe->first_key),
                  "Only the parent's spelling is stored.");
    else
        report_on(report, SEVERITY_WARNING, table, object,
                  psprintf("%s of %s to rows that %s lacks, first in row %s",
                           counted(probe->rows, "dangling reference"), object,
                           probe->parent->element.name, probe->first_key),
                  "They are stored as they are. To avoid that, add the missing rows, or set the "
                  "references to NULL.");
}

void
report_broken_links(Report *report)
{
    Reader *reader = postgres_reader(report->plan, false);

    for_each_item (UType, type, report->plan->pivot->types)
    {
        for_each_item (UFeature, link, type->features)
        {
            Probe probe;

            if (!make_probe(link, &probe))
                continue;
            run_probe(&probe, reader);
            if (probe.rows > 0)
                report_probe(report, &probe);
        }
    }
}
