/*
 * ADD REF, MULT REF and MULT AGGR.
 *
 * A reference holds the identity of its target, whatever type the script declares for it.  The
 * bounds are only stated here: the engine checks them against each row.
 */
#include "postgres.h"

#include "orion/edit/joins.h"
#include "orion/operations/operations.h"

/* The joins from a junction's rows to those of `end`, whichever of the two has the link. */
static List *
joins_to_end(UType *junction, const UType *end)
{
    List *steps = NIL;

    for_each_item (UFeature, link, junction->features)
    {
        if (link->target == end && only_join(link) != NULL && is_forward(link))
            steps = lappend(steps, only_join(link));
    }
    for_each_item (UFeature, link, end->features)
    {
        if (link->target == junction && only_join(link) != NULL && !is_forward(link))
            steps = lappend(steps, join_step(target_side(link), owner_side(link)));
    }
    return steps;
}

/* Where both ends are one type, the first leads in and the second out. */
static void
connect_through(const Editor *editor, UFeature *reference, UType *junction)
{
    UType *owner = row_owner(editor->schema, reference->owner);
    const List *in = joins_to_end(junction, owner);
    const List *out = joins_to_end(junction, reference->target);
    int ends = owner == reference->target ? 2 : 1;

    if (list_length(in) != ends || list_length(out) != ends)
        ereport(ERROR, errcode(ERRCODE_INVALID_FOREIGN_KEY),
                errmsg("\"%s\" does not tie \"%s\" to \"%s\" in exactly one way",
                       junction->element.name, owner->element.name,
                       reference->target->element.name),
                errhint("Give it one reference to each with ADD REF ... WHERE."));

    const Step *entry = linitial(in);

    reference->path = list_make2(
        join_step((JoinSide){owner->rows, entry->to}, (JoinSide){junction->rows, entry->from}),
        llast(out));
    copy_origins(editor, &junction->element, &reference->element);
}

/* Without WHERE, it points at the target whose key is the default, or else at nothing. */
static void
connect_to_default(const Editor *editor, UFeature *reference)
{
    const char *literal = editor->operation->field.literal;
    const List *key = key_members(reference->target);
    Recipe *to = list_length(key) == 1 ? ((UFeature *) linitial(key))->value : NULL;
    Recipe *from = constant_recipe(NULL, builtin_type(DATA_TEXT));

    if (literal != NULL && (to == NULL || !is_joinable(to)))
        ereport(ERROR, errcode(ERRCODE_INVALID_FOREIGN_KEY),
                errmsg("a default cannot refer to \"%s\", whose key is not one attribute",
                       reference->target->element.name),
                errhint("Use WHERE."));
    if (literal != NULL)
        from = literal_recipe(literal, recipe_type(to));
    else if (reference->owner->rows->kind != ROWS_NONE)
        ereport(NOTICE,
                errmsg("%s refers to nothing, as it has no WHERE", selector_text(reference)));

    connect_link(editor, reference, (JoinSide){reference->owner->rows, list_make1(from)},
                 (JoinSide){reference->target->rows, list_make1(literal != NULL ? to : from)});
}

static UType *
featuring_type(Editor *editor, const char *reference_name)
{
    const Operation *operation = editor->operation;
    char *name = pstrdup(reference_name);

    if (operation->featured_by != NULL)
        return find_type(editor, operation->featured_by, LOOKUP_REQUIRED);
    if (!operation->has_fields)
        return NULL;
    name[0] = (char) pg_ascii_toupper(name[0]);
    return declare_type(editor, ELEMENT_RELATIONSHIP, free_type_name(editor, name),
                        operation->fields);
}

/* A reference that takes the name of the one attribute that it joins by is that attribute. */
static UFeature *
reference_named(const Editor *editor, UType *owner, const char *name, const JoinSide *side)
{
    UFeature *column = find_feature(editor, owner, name, LOOKUP_OPTIONAL);

    if (column != NULL && column->element.kind == ELEMENT_ATTRIBUTE && column->stored &&
        !editor->operation->many && has_same_items(side->features, list_make1(column)))
    {
        column->element.kind = ELEMENT_REFERENCE;
        column->held = true;
        return column;
    }
    claim_feature_name(editor, owner, name, NULL);
    return add_feature(owner, ELEMENT_REFERENCE, name);
}

static void
add_reference(Editor *editor, UType *type, UType *target)
{
    const Operation *operation = editor->operation;
    const List *path = linitial(operation->paths);
    UType *owner = edit_container(editor, type, path);
    UType *junction = featuring_type(editor, llast(path));
    bool joined = operation->operands[0] != NIL;
    bool through = !joined && junction != NULL && junction->rows->kind != ROWS_NONE;
    JoinSide sides[2] = {0};

    if (joined)
        resolve_condition(editor, (UType *[]){joining_type(editor, type, owner), target}, sides);

    UFeature *reference = reference_named(editor, owner, llast(path), &sides[0]);

    reference->target = target;
    if (!reference->held)
        reference->value = identity_of(target);
    if (junction != NULL && junction->element.kind == ELEMENT_RELATIONSHIP)
        reference->featured_by = junction;
    if (joined)
        connect_link(editor, reference, sides[0], sides[1]);
    else if (through)
        connect_through(editor, reference, junction);
    else
        connect_to_default(editor, reference);

    if (operation->has_bounds)
    {
        reference->many = operation->many;
        reference->optional = operation->optional || operation->field.optional;
    }
    else if (!reference->held)
    {
        reference->many = (joined || through) && !is_unique_path(reference->path);
        reference->optional = true;
    }
    if (!joined && !through && operation->field.literal == NULL && owner->rows->kind != ROWS_NONE)
        reference->optional = true;
}

void
apply_add_ref(Editor *editor)
{
    UType *target = find_type(editor, editor->operation->other, LOOKUP_REQUIRED);

    if (!target->root)
        ereport(ERROR, errcode(ERRCODE_INVALID_FOREIGN_KEY),
                errmsg("a reference to \"%s\" would be dangling: it is embedded, and has no "
                       "collection",
                       target->element.name),
                errhint("Give it one with MORPH AGGR, or COPY the features that are needed."));
    for_each_item (UType, type, selected_owners(editor))
        add_reference(editor, type, target);
}

/* It also stores the end of a relationship, which was only in the relationship's collection. */
void
apply_mult(Editor *editor)
{
    const Operation *operation = editor->operation;

    for_each_item (UFeature, link, selected_features(editor, LOOKUP_REQUIRED))
    {
        if (operation->kind == OP_MULT_REF
                ? !require_reference(editor, link)
                : !require_kind(editor, link, is_aggregate(link), "an aggregate"))
            continue;
        link->stored = true;
        link->many = operation->many;
        link->optional = operation->optional;
        trace_operation(editor, &link->element);
    }
}
