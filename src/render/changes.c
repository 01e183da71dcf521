/*
 * Compares the containers of a plan's target before and after a script, and prints the result.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "model/digest.h"
#include "model/lineage.h"
#include "model/text.h"
#include "render/changes.h"
#include "render/narrow.h"
#include "render/outline.h"

typedef struct ContainerState
{
    Element *container; /* a mapping makes new containers, and leaves the old ones as they are */
    uint64 digest;
    List *sources;
} ContainerState;

struct PlanSnapshot
{
    List *states; /* ContainerState, by name */
};

static int
by_name(const ListCell *first, const ListCell *second)
{
    return strcmp(((ContainerState *) lfirst(first))->container->name,
                  ((ContainerState *) lfirst(second))->container->name);
}

PlanSnapshot *
snapshot_plan(const MigrationPlan *plan)
{
    PlanSnapshot *snapshot = palloc0(sizeof(PlanSnapshot));
    ElementMap *digests = new_element_map();

    for_each_item (Element, container, schema_containers(plan->target.schema))
    {
        ContainerState *state = palloc(sizeof(ContainerState));

        *state = (ContainerState){container, container_digest(container, digests),
                                  rows_sources(container_type(container)->rows)};
        snapshot->states = lappend(snapshot->states, state);
    }
    list_sort(snapshot->states, by_name);
    return snapshot;
}

/* The only one of the states that is read from the same rows as `state`, or NULL. */
static ContainerState *
with_same_sources(const List *states, const ContainerState *state)
{
    ContainerState *found = NULL;

    for_each_item (ContainerState, other, state->sources != NIL ? states : NIL)
    {
        CHECK_FOR_INTERRUPTS();
        if (!is_subset(other->sources, state->sources) ||
            !is_subset(state->sources, other->sources))
            continue;
        if (found != NULL)
            return NULL;
        found = other;
    }
    return found;
}

static void
name_changes(PlanChanges *changes, const List *gone, const List *fresh)
{
    for_each_item (ContainerState, old, gone)
    {
        const ContainerState *now = with_same_sources(fresh, old);

        if (now != NULL && with_same_sources(gone, now) == old)
            changes->renamed = lappend(changes->renamed, psprintf("%s %s %s", old->container->name,
                                                                  arrow(), now->container->name));
        else
            changes->removed = lappend(changes->removed, old->container->name);
    }
    for_each_item (ContainerState, now, fresh)
    {
        const ContainerState *old = with_same_sources(gone, now);

        if (old == NULL || with_same_sources(fresh, old) != now)
            changes->added = lappend(changes->added, now->container->name);
    }
}

PlanChanges
changes_since(const PlanSnapshot *before, const MigrationPlan *plan)
{
    const List *after = snapshot_plan(plan)->states;
    const ListCell *old_cell = list_head(before->states);
    const ListCell *new_cell = list_head(after);
    PlanChanges changes = {0};
    List *gone = NIL;
    List *fresh = NIL;

    while (old_cell != NULL || new_cell != NULL)
    {
        int order = old_cell == NULL ? 1 : new_cell == NULL ? -1 : by_name(old_cell, new_cell);
        ContainerState *old = order <= 0 ? lfirst(old_cell) : NULL;
        ContainerState *now = order >= 0 ? lfirst(new_cell) : NULL;

        if (now == NULL)
            gone = lappend(gone, old);
        else if (old != NULL && old->digest == now->digest)
            changes.unchanged++;
        else
            changes.changed = lappend(changes.changed, now->container);
        if (old == NULL)
            fresh = lappend(fresh, now);
        old_cell = old != NULL ? lnext(before->states, old_cell) : old_cell;
        new_cell = now != NULL ? lnext(after, new_cell) : new_cell;
    }
    name_changes(&changes, gone, fresh);
    return changes;
}

static void
append_named(StringInfo out, const List *names, const char *what)
{
    if (names != NIL)
        appendStringInfo(out, ", %d %s (%s)", list_length(names), what,
                         printable(first_names(names)));
}

char *
render_changes(const MigrationPlan *plan, const PlanChanges *changes)
{
    StringInfo out = makeStringInfo();
    int changed =
        list_length(changes->changed) - list_length(changes->added) - list_length(changes->renamed);

    appendStringInfo(out, "%s\n%s changed",
                     target_model(plan)->tree(narrow_plan(plan, changes->changed)),
                     count_phrase(changed, target_model(plan)->container));
    append_named(out, changes->added, "added");
    append_named(out, changes->renamed, "renamed");
    append_named(out, changes->removed, "removed");
    appendStringInfo(out, ", %d unchanged.", changes->unchanged);
    return out->data;
}
