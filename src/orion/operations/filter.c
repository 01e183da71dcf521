/*
 * FILTER gives a type new Rows that have one more filter, and makes the links that reach the type
 * or pass through it use them.  A value that an earlier operation copied or aggregated from the old
 * Rows stays as it was.
 *
 * The rows that the type embeds get a filter too, a cascade, so that they stay out if a later
 * operation stores them elsewhere.  With CASCADE, so do all rows that refer to the type, and then
 * those that refer to them.  A reference from a type to itself is followed to any depth.  A cycle
 * through several types is not followed all the way round.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/recipe_walk.h"
#include "orion/edit/children.h"
#include "orion/edit/sql.h"
#include "orion/operations/operations.h"

/* A type that the operation filters. */
typedef struct Filtered
{
    UType *type;
    List *types;      /* its same_instances() */
    List *children;   /* ChildJoin: those that the filter cascades to */
    List *self_joins; /* Step */
    List *filters;    /* Recipe: those that this operation adds */
    bool is_open;     /* the search has not yet come back from its children */
} Filtered;

typedef struct Cascade
{
    Editor *editor;
    List *found;  /* Filtered */
    List *sorted; /* the same, each before its children */
} Cascade;

static Filtered *
find_filtered(const Cascade *cascade, const UType *type)
{
    for_each_item (Filtered, filtered, cascade->found)
    {
        if (list_member_ptr(filtered->types, type))
            return filtered;
    }
    return NULL;
}

static void
note_referring_rows(const Editor *editor, const UType *parent, const ChildJoin *join)
{
    const char *name = join->child->element.name;
    Notice *notice =
        script_notice(name, "rows of \"%s\" stay even if they refer to a filtered row of \"%s\"",
                      name, parent->element.name);

    notice->detail = editor->operation->cascade
                         ? "CASCADE does not follow a cycle of references through several entities."
                         : NULL;
    notice->hint = editor->operation->cascade
                       ? "uschema_check counts them."
                       : "uschema_check counts them. CASCADE leaves them out.";
}

static Filtered *
search_children(Cascade *cascade, UType *type)
{
    const Editor *editor = cascade->editor;
    Filtered *filtered = palloc0(sizeof(Filtered));

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    filtered->type = type;
    filtered->is_open = true;
    for_each_item (UType, same, same_instances(editor->schema, type))
    {
        if (find_filtered(cascade, same) == NULL)
            filtered->types = lappend(filtered->types, same);
    }
    cascade->found = lappend(cascade->found, filtered);
    for_each_item (ChildJoin, join, child_joins(editor->schema, type))
    {
        const Filtered *child = find_filtered(cascade, join->child);

        if (child == filtered && editor->operation->cascade)
            filtered->self_joins = lappend(filtered->self_joins, join->step);
        else if ((child != NULL && child->is_open) ||
                 !(editor->operation->cascade || is_embedded(join)))
            note_referring_rows(editor, type, join);
        else
        {
            filtered->children = lappend(filtered->children, join);
            if (child == NULL)
                (void) search_children(cascade, join->child);
        }
    }
    filtered->is_open = false;
    cascade->sorted = lcons(filtered, cascade->sorted);
    return filtered;
}

/* A cascade that follows only the filters of this operation, and not those of earlier ones. */
static Recipe *
cascade_from(const Filtered *parent, RecipeKind kind, const List *joins)
{
    Rows *rows = with_filters(parent->type->rows, list_copy(parent->filters));
    List *steps = NIL;

    for_each_item (Step, step, joins)
        steps = lappend(steps, step_to(step, rows));
    return cascade_recipe(kind, steps);
}

static void
note_earlier_values(const UFeature *feature, const UType *type)
{
    for_each_item (RecipePart, part, walk_recipe(feature->value, NULL, STOP_AT_IDENTITIES))
    {
        for_each_item (Step, step, part->recipe->path)
        {
            if (step->rows != type->rows)
                continue;
            script_notice(selector_text(feature), "%s still reads the filtered rows of \"%s\"",
                          selector_text(feature), type->element.name)
                ->hint = "To leave them out there too, put FILTER before the COPY or the COMPUTE.";
            return;
        }
    }
}

/* Returns whether the link reaches the rows or passes through them. */
static bool
redirect_path(UFeature *link, const Filtered *filtered, Rows *rows)
{
    List *path = NIL;
    bool changed = false;

    for_each_item (Step, step, link->path)
    {
        bool is_last = list_length(path) == list_length(link->path) - 1;
        bool applies = step->rows == filtered->type->rows &&
                       (!is_last || list_member_ptr(filtered->types, link->target));

        path = lappend(path, applies ? step_to(step, rows) : step);
        changed |= applies;
    }
    if (changed)
        link->path = path;
    return changed;
}

/* Returns the links that it has changed. */
static List *
add_filters(Editor *editor, const Filtered *filtered)
{
    const Rows *old = filtered->type->rows;
    Rows *rows = with_filters(old, list_concat_copy(old->filters, filtered->filters));
    List *links = NIL;

    for_each_item (UFeature, feature, all_features(editor->schema))
    {
        if (feature->element.kind == ELEMENT_ATTRIBUTE && feature->stored)
            note_earlier_values(feature, filtered->type);
        if (redirect_path(feature, filtered, rows))
            links = lappend(links, feature);
    }
    for_each_item (UType, type, filtered->types)
    {
        type->rows = rows;
        trace_operation(editor, &type->element);
    }
    return links;
}

/* A link that may now find nothing is optional, and no constraint vouches for it. */
static void
loosen_link(Editor *editor, UFeature *link)
{
    if (only_join(link) != NULL && keeps_targets(link->owner->rows, only_join(link)))
        return;
    if (holds_array(link) && link->target->root && is_joinable(link->value))
        compute_array(editor, link);
    link->optional |= !link->held;
    link->enforced &= !is_forward(link);
}

/* A child that only its parent's array refers to has no parent once that parent is filtered. */
static void
loosen_implied_attributes(const Editor *editor, UType *parent)
{
    for_each_item (ChildJoin, join, child_joins(editor->schema, parent))
    {
        if (join->owning == NULL || keeps_targets(join->child->rows, join->step))
            continue;
        for_each_item (UFeature, member, join->owning->target_members)
            member->optional |= !member->stored;
    }
}

static Recipe *
condition_recipe(Editor *editor, const UType *type)
{
    Recipe *condition = sql_recipe(editor, type, NIL);

    if (condition->type->kind != DATA_BOOLEAN)
        ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                errmsg("the condition `%s` is of type %s, and not boolean", condition->written,
                       condition->type->sql),
                errhint("Compare it with a value, or test it with IS NULL."));
    return condition;
}

static void
note_unfiltered(const Editor *editor, const Cascade *cascade, const UType *type)
{
    for_each_item (UType, other, editor->schema->types)
    {
        if (!other->root || find_filtered(cascade, other) != NULL)
            continue;
        if (other->rows != type->rows && editor->operation->cascade)
            script_notice(other->element.name, "CASCADE does not reach \"%s\"", other->element.name)
                ->hint =
                "If such rows refer to filtered ones with no foreign key, as a polymorphic "
                "pair does, put an ADD REF or the advice before the FILTER.";
        else if (other->rows == type->rows)
            script_notice(other->element.name,
                          "\"%s\" is made from the same rows as \"%s\", and is not filtered",
                          other->element.name, type->element.name)
                ->hint = "Give it a FILTER too, or put FILTER before the EXTRACT or the SPLIT.";
    }
}

void
apply_filter(Editor *editor)
{
    require_tables(editor);

    UType *type = named_owner(editor);
    const UType *outer = row_owner(editor->schema, type);
    Cascade cascade = {.editor = editor};
    List *links = NIL;

    if (outer != type)
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("cannot filter \"%s\", which is part of each row of \"%s\"",
                       type->element.name, outer->element.name),
                errhint("Use FILTER %s.", quote_uschema_name(outer->element.name)));

    Recipe *condition = condition_recipe(editor, type);

    search_children(&cascade, type)->filters = list_make1(condition);
    note_unfiltered(editor, &cascade, type);
    for_each_item (Filtered, filtered, cascade.sorted)
    {
        const char *name = filtered->type->element.name;

        if (filtered->self_joins != NIL)
            filtered->filters =
                lappend(filtered->filters,
                        cascade_from(filtered, RECIPE_SELF_CASCADE, filtered->self_joins));
        for_each_item (ChildJoin, join, filtered->children)
        {
            Filtered *child = find_filtered(&cascade, join->child);

            child->filters = lappend(
                child->filters, cascade_from(filtered, RECIPE_CASCADE, list_make1(join->step)));
        }
        if (filtered->type != type)
            script_notice(name, "rows of \"%s\" are left out with the filtered rows of \"%s\"",
                          name, type->element.name);
        links = list_concat_unique_ptr(links, add_filters(editor, filtered));
    }
    for_each_item (UFeature, link, links)
        loosen_link(editor, link);
    for_each_item (Filtered, filtered, cascade.sorted)
        loosen_implied_attributes(editor, filtered->type);
}
