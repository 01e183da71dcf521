/*
 * UNNEST takes features out of an aggregate.
 *
 * Out of a single sub-document, they move to its owner.  An array of sub-documents becomes an array
 * of the values of one feature, in the same place and under the same name.  It stays an aggregate,
 * whose type is given an item (see edit/items.c).
 */
#include "postgres.h"

#include "model/text.h"
#include "orion/edit/carrying.h"
#include "orion/operations/operations.h"

/* Whether no row at the end of the path is embedded in two rows of the type. */
static bool
is_reached_once(const Editor *editor, const UType *type, const List *path)
{
    for (int i = 0; i < list_length(path) - 1; i++)
    {
        UFeature *link = find_feature(editor, type, list_nth(path, i), LOOKUP_REQUIRED);

        /* What the source itself embeds is reached by a step without conditions. */
        bool is_inside = link->path == NIL || (list_length(link->path) == 1 &&
                                               ((Step *) linitial(link->path))->from == NIL);

        if (!is_inside && !link->owning &&
            (only_join(link) == NULL || joins_by_elements(only_join(link)) ||
             !join_step(target_side(link), owner_side(link))->unique))
            return false;
        type = link->target;
    }
    return true;
}

static void
unnest_feature(Editor *editor, UType *owner, const List *path, Moves *moves)
{
    edit_feature(editor, owner, path, LOOKUP_REQUIRED);

    Reach reach = reach_feature(editor, owner, path, LOOKUP_REQUIRED);
    UFeature *feature = reach.feature;

    if (reach.path == NIL)
    {
        drop_checks(feature);
        detach_feature(feature);
        put_feature(editor, owner, feature);
        return;
    }

    bool once = is_reached_once(editor, owner, path);

    add_move(moves, feature, copy_reached(editor, owner, reach, feature->element.name), once,
             reach.optional);
    delete_feature(editor, feature);
}

static bool
has_mandatory_value(const UType *type)
{
    for_each_item (UFeature, feature, type->features)
    {
        if (feature->stored && feature->element.kind != ELEMENT_KEY && !feature->optional)
            return true;
    }
    return false;
}

/*
 * Replaces an aggregate by its features.  If one of them has its name, the aggregate is renamed
 * first.
 */
static void
unnest_aggregate(Editor *editor, UType *owner, UFeature *aggregate, Moves *moves)
{
    const UType *type = own_target(editor, aggregate);
    int position = feature_position(aggregate);

    if (aggregate->path != NIL && aggregate->optional && !has_mandatory_value(type))
        script_notice(selector_text(aggregate),
                      "after UNNEST, an empty %s cannot be distinguished from a missing one",
                      selector_text(aggregate))
            ->hint = psprintf("To keep the distinction, first ADD ATTR %s::present: Boolean(true).",
                              quote_uschema_name(type->element.name));
    if (find_element(type->features, aggregate->element.name) != NULL)
        aggregate->element.name =
            free_feature_name(type, free_feature_name(owner, aggregate->element.name));
    for_each_item (UFeature, feature, list_copy(type->features))
    {
        if (!feature->stored || feature->element.kind == ELEMENT_KEY)
            continue;
        unnest_feature(editor, owner, list_make2(aggregate->element.name, feature->element.name),
                       moves);
        place_feature(llast(owner->features), position++);
    }
    detach_feature(aggregate);
}

/* The path is from the array's type, and passes through no other array. */
static Reach
reach_item(Editor *editor, const UFeature *array, const List *path)
{
    UType *type = array->target;
    Reach reach = reach_feature(editor, type, path, LOOKUP_OPTIONAL);

    if (reach.feature == NULL && list_length(path) == 1 && is_id_name(editor, linitial(path)) &&
        list_length(key_members(type)) == 1)
        reach.feature = linitial(key_members(type));
    else if (reach.feature == NULL)
        reach = reach_feature(editor, type, path, LOOKUP_REQUIRED);

    const UFeature *item = reach.feature;

    if (item->many || holds_array(item) || is_aggregate(item))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("cannot make %s an array of %s, which is not one value",
                       selector_text(array), selector_text(item)),
                is_aggregate(item) && !is_unwrapped(item)
                    ? errhint("Name one of its features, after another dot.")
                    : errhint("An array can hold attributes, or single references."));
    if (list_member_ptr(editor->implied, item) || (!item->stored && !is_value_feature(item)))
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("%s is not a field of the sub-documents of %s", selector_text(item),
                       selector_text(array)),
                errhint("uschema_show lists their fields."));
    return reach;
}

/*
 * Leaves the item as the type's only stored feature, and returns the names of the others.
 * Attributes stay hidden, so that a later SORT can use them.
 */
static List *
drop_other_features(Editor *editor, UType *type, const UFeature *item)
{
    List *dropped = NIL;

    for_each_item (UFeature, feature, list_copy(type->features))
    {
        if (feature == item || feature->element.kind == ELEMENT_KEY)
            continue;
        if (feature->stored)
            dropped = lappend(dropped, feature->element.name);
        if (is_value_feature(feature))
        {
            make_attribute(feature);
            feature->stored = feature->many = false;
        }
        else
            delete_feature(editor, feature);
    }
    return dropped;
}

/* An index on the item alone becomes one on the array.  No other constraint has a field left. */
static void
move_indexes(const Editor *editor, UFeature *array, UFeature *item)
{
    for_each_item (UConstraint, constraint, array->owning ? array->target->constraints : NIL)
    {
        if (constraint->kind == UCONSTRAINT_CHECK || constraint->options.predicate != NIL ||
            !has_same_items(constraint->members, list_make1(item)))
            continue;
        if (is_unique_constraint(constraint))
            make_plain_index(constraint);
        constraint->members = list_make1(array);
        constraint->owner = row_owner(editor->schema, array->owner);
        constraint->owner->constraints = lappend(constraint->owner->constraints, constraint);
    }
    array->target->constraints = NIL;
}

static void
note_dropped(const UFeature *array, const UType *original, const UFeature *item,
             const List *dropped)
{
    const char *name = selector_text(array);
    const char *subject = psprintf("%s without %s", name, first_names(dropped));

    if (original->root)
        script_notice(subject, "%s keeps only the values of \"%s\", and leaves %s to \"%s\"", name,
                      item->element.name, first_names(dropped), original->element.name);
    else
        script_notice(subject, "%s keeps only the values of \"%s\", and leaves out %s", name,
                      item->element.name, first_names(dropped));
}

static void
unnest_array(Editor *editor, UFeature *array, const List *path)
{
    const UType *original = array->target;

    if (!refers_by_identity(editor))
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("cannot UNNEST the array %s in a plan that imports", selector_text(array)),
                errdetail("Its items become the rows of a table."),
                errhint("DELETE the features of those rows that are not needed."));

    UType *type = own_target(editor, array);
    Reach reach = reach_item(editor, array, path);
    UFeature *item = reach.feature;

    if (item->owner != type && reach.path == NIL)
    {
        item = edit_feature(editor, type, path, LOOKUP_REQUIRED);
        detach_feature(item);
        item->element.name = free_feature_name(type, item->element.name);
        attach_feature(type, item);
    }
    else if (item->owner != type)
        item = copy_reached(editor, type, reach, free_feature_name(type, item->element.name));

    /* A looked-up value cannot report the children that have no parent. */
    if (item->owning)
        refer_to_parent(editor, item);

    const List *dropped = drop_other_features(editor, type, item);

    if (dropped != NIL)
        note_dropped(array, original, item, dropped);
    move_indexes(editor, array, item);
    item->stored = true;
    type->item = item;
    array->keeps_id = false;
    trace_operation(editor, &item->element);
    trace_operation(editor, &array->element);
}

/* The path to the one field of an array's sub-documents, which need not be named. */
static List *
only_field(const UFeature *array)
{
    List *names = NIL;

    for_each_item (UFeature, feature, array->target->features)
    {
        if (feature->stored && feature->element.kind != ELEMENT_KEY)
            names = lappend(names, feature->element.name);
    }
    if (list_length(names) != 1)
        ereport(
            ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
            errmsg("%s is an array, so its features have no single value", selector_text(array)),
            errhint("For an array of one feature's values, name that feature after a dot. If the "
                    "array never has more than one element, say so with MULT AGGR %s TO ?",
                    selector_text(array)));
    return names;
}

/* The number of names up to the last array that the path goes on from; 0 if there is none. */
static int
last_array_depth(const Editor *editor, const UType *type, const List *path)
{
    int depth = 0;

    for (int i = 0; i < list_length(path) - 1; i++)
    {
        const UFeature *aggregate = find_feature(editor, type, list_nth(path, i), LOOKUP_REQUIRED);

        if (!is_aggregate(aggregate) || is_unwrapped(aggregate))
            return 0; /* for unnest_feature() to refuse */
        if (aggregate->many)
            depth = i + 1;
        type = aggregate->target;
    }
    return depth;
}

void
apply_unnest(Editor *editor)
{
    UType *owner = named_owner(editor);
    Moves moves = {0};

    for_each_item (List, path, expanded_paths(editor, LOOKUP_REQUIRED))
    {
        UFeature *first = find_feature(editor, owner, linitial(path), LOOKUP_REQUIRED);
        bool has_features = is_aggregate(first) && !is_unwrapped(first);
        bool is_match = !list_member_ptr(editor->operation->paths, path);

        /* A pattern for whole aggregates takes only single sub-documents. */
        if (is_match && list_length(path) == 1 && (!has_features || first->many))
            continue;
        require_kind(editor, first, has_features, "an aggregate");

        int depth = last_array_depth(editor, owner, path);

        if (depth > 0)
            unnest_array(editor,
                         edit_feature(editor, owner, list_copy_head(path, depth), LOOKUP_REQUIRED),
                         list_copy_tail(path, depth));
        else if (list_length(path) > 1)
            unnest_feature(editor, owner, path, &moves);
        else if (first->many)
            unnest_array(editor, first, only_field(first));
        else
            unnest_aggregate(editor, owner, first, &moves);
    }
    carry_constraints(editor, &moves);
}
