/*
 * The operations on features of any kind: DELETE, RENAME, COPY, MOVE and NEST.
 */
#include "postgres.h"

#include "model/text.h"
#include "orion/edit/carrying.h"
#include "orion/operations/operations.h"

/* Deleting a parent's array of references gives the children their reference to the parent back. */
void
delete_feature(Editor *editor, UFeature *feature)
{
    if (is_reference(feature) && feature->owning && only_join(feature) != NULL)
        refer_to_parent(editor, feature);
    detach_feature(feature);
}

/*
 * An operation on an implied attribute changes nothing in the target, which is seldom what the user
 * meant.
 */
static void
note_if_implied(const Editor *editor, UFeature *feature)
{
    const UFeature *array = feature->stored ? NULL : array_implying(editor, feature);

    if (array != NULL && is_named(editor, feature))
        script_notice(selector_text(feature), "%s is not a field: %s holds that link",
                      selector_text(feature), selector_text(array))
            ->hint = psprintf("To bring it to this side, first FLIP REF %s.", selector_text(array));
}

/* A pattern can match more than its author has thought of. */
static void
note_matches(const Editor *editor)
{
    List *names = NIL;

    for_each_item (UFeature, feature, editor->matched)
    {
        if (feature->stored)
            names = lappend(names, selector_text(feature));
    }
    if (names != NIL)
        script_notice(first_names(names), "DELETE removes %s by pattern: %s",
                      counted(list_length(names), "feature"), first_names(names));
}

void
apply_delete(Editor *editor)
{
    const List *features = selected_features(editor, LOOKUP_REQUIRED);

    note_matches(editor);
    for_each_item (UFeature, feature, features)
    {
        const UType *type = row_owner(editor->schema, feature->owner);

        if (type->root && list_member_ptr(key_members(type), feature))
            script_notice(selector_text(feature), "the value of %s stays in %s, as part of the key",
                          selector_text(feature), plan_naming(editor->plan)->id_field)
                ->hint = "To remove it from there too, DEMOTE ATTR it.";
        note_if_implied(editor, feature);
        delete_feature(editor, feature);
    }
}

/*
 * The destination may repeat the aggregates that the operand is in.  This returns it without them.
 */
static List *
relative_destination(const Operation *operation)
{
    const List *operand = linitial(operation->paths);
    int depth = list_length(operand) - 1;

    if (list_length(operation->destination) <= depth)
        return operation->destination;
    for (int i = 0; i < depth; i++)
    {
        if (pg_strcasecmp(list_nth(operand, i), list_nth(operation->destination, i)) != 0)
            return operation->destination;
    }
    return list_copy_tail(operation->destination, depth);
}

/*
 * The id field of a root holds its key, so only the key's one member can take that name.  The
 * member is then stored in the id field alone, and not as a field of its own.
 */
static void
rename_to_id(UFeature *feature, const char *name)
{
    if (!has_same_items(key_members(feature->owner), list_make1(feature)))
        ereport(
            ERROR, errcode(ERRCODE_RESERVED_NAME),
            errmsg("%s cannot be called %s, as it is not the key", selector_text(feature), name),
            errhint("Make it the key with PROMOTE ATTR and DEMOTE ATTR."));
    detach_feature(feature);
}

void
apply_rename(Editor *editor)
{
    const List *destination = relative_destination(editor->operation);
    char *name = llast(destination);

    if (list_length(destination) > 1)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("RENAME cannot move a feature into \"%s\"", (char *) linitial(destination)),
                errhint("Use NEST or UNNEST."));
    for_each_item (UFeature, feature, selected_features(editor, LOOKUP_REQUIRED))
    {
        if (feature->owner->root && is_id_name(editor, name) && refers_by_identity(editor))
        {
            rename_to_id(feature, name);
            continue;
        }
        note_if_implied(editor, feature);
        claim_feature_name(editor, feature->owner, name, feature);
        drop_checks(feature);
        feature->element.name = name;
        trace_operation(editor, &feature->element);
    }
}

/* COPY and MOVE.  The WHERE is over the row that gets the copy, which may be an embedded one. */
void
apply_copy(Editor *editor)
{
    const Operation *operation = editor->operation;
    const List *path = linitial(operation->paths);
    UType *source = named_owner(editor);
    UType *target = find_type(editor, operation->other, LOOKUP_REQUIRED);
    UType *owner = edit_owner(editor, target, operation->destination);
    UType *types[2] = {source, joining_type(editor, target, owner)};
    JoinSide sides[2];

    resolve_condition(editor, types, sides);

    Reach reach = reach_feature(editor, source, path, LOOKUP_REQUIRED);

    reach.path = lcons(join_step(sides[1], sides[0]), reach.path);
    if (reach.feature->many && !reach.feature->held && !((Step *) linitial(reach.path))->unique)
        script_notice(selector_text(reach.feature),
                      "%s gathers the items of %s from every row that matches", operation->name,
                      selector_text(reach.feature))
            ->detail = "The source does not limit the WHERE to one match.";
    reach.optional |= !always_matches(sides[1], sides[0]);

    UFeature *copy = copy_reached(editor, owner, reach, llast(operation->destination));

    if (operation->kind == OP_COPY)
        return;

    UFeature *moved = edit_feature(editor, source, path, LOOKUP_REQUIRED);
    Moves moves = {0};

    add_move(&moves, moved, copy,
             list_length(reach.path) == 1 && !joins_by_elements(linitial(reach.path)) &&
                 join_step(sides[0], sides[1])->unique,
             reach.optional);
    carry_constraints(editor, &moves);

    if (!always_matches(sides[0], sides[1]) || !is_complete(editor->schema, types[1]))
        script_notice(selector_text(moved),
                      "MOVE leaves out the values of %s that match no row of \"%s\"",
                      selector_text(moved), types[1]->element.name)
            ->hint = "COPY keeps them.";
    delete_feature(editor, moved);
}

/*
 * Attaches a detached feature to another type of the same row.  Its recipes, and the keys and links
 * that it is a member of, all stay valid.
 */
void
put_feature(const Editor *editor, UType *owner, UFeature *feature)
{
    claim_feature_name(editor, owner, feature->element.name, NULL);
    attach_feature(owner, feature);
    feature->stored = true;
    trace_operation(editor, &feature->element);
}

static UType *
nested_type(Editor *editor, UType *owner, const List *path, int position)
{
    for_each_item (char, name, path)
    {
        UFeature *aggregate = find_feature(editor, owner, name, LOOKUP_OPTIONAL);

        if (aggregate == NULL || !aggregate->stored || !is_aggregate(aggregate))
        {
            aggregate = add_nesting(editor, owner, name, NULL);
            place_feature(aggregate, position);
        }
        if (!is_nesting(aggregate))
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("cannot nest into %s, whose rows are not those of \"%s\"",
                           selector_text(aggregate), owner->element.name),
                    errhint("Nest under a new name, or use MOVE."));
        owner = own_target(editor, aggregate);
        position = list_length(owner->features);
    }
    return owner;
}

/* The features are detached first, so that the new aggregate can take the name of one of them. */
void
apply_nest(Editor *editor)
{
    named_owner(editor);

    const List *features = selected_features(editor, LOOKUP_REQUIRED);

    if (features == NIL)
        return;

    UType *owner = downcast(UFeature, linitial(features))->owner;
    int position = list_length(owner->features);

    for_each_item (UFeature, feature, features)
    {
        if (feature->owner != owner)
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("NEST cannot gather features of both \"%s\" and \"%s\"",
                           owner->element.name, feature->owner->element.name),
                    errhint("UNNEST the inner ones first."));
        position = Min(position, feature_position(feature));
        drop_checks(feature);
        detach_feature(feature);
    }

    UType *nested = nested_type(editor, owner, relative_destination(editor->operation), position);

    for_each_item (UFeature, feature, features)
        put_feature(editor, nested, feature);
}
