/*
 * MERGE replaces two types by their full outer join.
 *
 * Every recipe of either type is wrapped in a RECIPE_SIDE, so that it reads its own side of the
 * merged row.  So are the operands of the joins that start or end at either type.  What the
 * source's keys prove about the join decides the rest: which features stay mandatory, which
 * constraints still hold, and what the new key is.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/recipe_walk.h"
#include "orion/operations/operations.h"

typedef struct Merge
{
    Editor *editor;
    UType *types[2];
    JoinSide sides[2];
    bool present[2]; /* every merged row has this side */
    bool once[2];    /* no row of this side is in two merged rows */
    UFeature *keys[2];
    bool distinct[2]; /* no two merged rows have the same key of this side */
    UType *result;
} Merge;

static List *
side_recipes(int side, const List *recipes)
{
    List *result = NIL;

    for_each_item (Recipe, recipe, recipes)
        result = lappend(result, side_recipe(side, recipe));
    return result;
}

/*
 * Paths are shared, so this gives the link a copy of its path and of one step, and returns that
 * step.
 */
static Step *
own_step(UFeature *link, int position)
{
    Step *step = palloc(sizeof(Step));

    *step = *(Step *) list_nth(link->path, position);
    link->path = list_copy(link->path);
    lfirst(list_nth_cell(link->path, position)) = step;
    return step;
}

static void
refuse_shared_row(const UFeature *link)
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("cannot merge across %s, whose two sides are parts of the same rows",
                   selector_text(link)),
            errhint("MERGE before NEST or ADD AGGR, or undo them with MORPH REF and UNNEST."));
}

/*
 * A RecipeReplacer that makes a reference store the identity of its new target, and keeps its
 * casts.
 */
static Recipe *
new_identity(Recipe *old, const void *context)
{
    const UFeature *reference = downcast(UFeature, context);

    if (old->kind == RECIPE_CAST)
        return NULL;
    return lookup_recipe(reference->held ? reference->path : NIL, identity_of(reference->target));
}

static void
redirect_link(const Merge *merge, int side, UFeature *link)
{
    if (link->path == NIL)
        refuse_shared_row(link);

    Step *step = own_step(link, list_length(link->path) - 1);

    step->rows = merge->result->rows;
    step->to = side_recipes(side, step->to);
    step->unique &= merge->once[side];
    link->order = list_copy(link->order);
    for (int i = 0; i < list_length(link->order); i++)
    {
        if (list_nth_int(link->order_steps, i) == 0)
            lfirst(list_nth_cell(link->order, i)) = side_recipe(side, list_nth(link->order, i));
    }
    link->target = merge->result;
    link->owning &= merge->present[side];
    if (is_reference(link) && !(link->held && is_joinable(link->value)))
        link->value = rewrite_recipe(link->value, new_identity, link);
}

static void
redirect_links(const Merge *merge)
{
    const List *types = list_make2(merge->types[0], merge->types[1]);
    const List *features = all_features(merge->editor->schema);

    for_each_item (UFeature, feature, features)
    {
        if (!list_member_ptr(types, feature->target))
            expand_identities(feature, types);
    }
    for_each_item (UFeature, feature, features)
    {
        if (list_member_ptr(types, feature->featured_by))
            feature->featured_by = merge->result;
        if (list_member_ptr(types, feature->target))
            redirect_link(merge, feature->target == merge->types[1], feature);
    }
}

/* Makes a side's features, and those nested in it, read the merged row. */
static void
read_from_merged_row(const Merge *merge, int side, UType *type)
{
    check_stack_depth();
    for_each_item (UConstraint, constraint, type->constraints)
    {
        constraint->nulls_not_distinct &= merge->present[side] && merge->once[side];
        if (is_unique_constraint(constraint) && !constraint->scripted && !merge->once[side])
            make_plain_index(constraint);
    }
    for_each_item (UFeature, feature, type->features)
    {
        if (is_nesting(feature))
        {
            read_from_merged_row(merge, side, own_target(merge->editor, feature));
            feature->target->rows = merge->result->rows;
            continue;
        }
        if (feature->target != NULL && feature->path == NIL)
            refuse_shared_row(feature);
        if (feature->path != NIL)
        {
            Step *step = own_step(feature, 0);

            step->from = side_recipes(side, step->from);
        }
        if (is_value_feature(feature))
            feature->value = side_recipe(side, feature->value);
        feature->optional |= !merge->present[side] && feature->element.kind != ELEMENT_KEY;
        feature->owning &= merge->once[side];
        trace_operation(merge->editor, &feature->element);
    }
}

/* A type that holds every value of both, or NULL. */
static DataType *
common_type(DataType *first, DataType *second)
{
    if (is_same_type(first, second))
        return first;
    if (is_integer_type(first) && is_integer_type(second))
        return builtin_type(Max(first->kind, second->kind));
    if ((is_integer_type(first) || first->kind == DATA_NUMERIC) &&
        (is_integer_type(second) || second->kind == DATA_NUMERIC))
        return builtin_type(DATA_NUMERIC);
    if (is_character_type(first) && is_character_type(second))
        return builtin_type(DATA_TEXT);
    return NULL;
}

/* The first of the two values that is not NULL.  Returns NULL if they have no common type. */
static Recipe *
either_value(Recipe *first, Recipe *second)
{
    DataType *type = common_type(recipe_type(first), recipe_type(second));

    return type == NULL ? NULL : coalesce_recipe(converted(first, type), converted(second, type));
}

/* The feature of the second side that the condition equates with one of the first, or NULL. */
static UFeature *
equated_with(const Merge *merge, const UFeature *feature)
{
    return paired_item(merge->sides[0].features, merge->sides[1].features, feature);
}

/* Two features of one name, which become one. */
typedef struct Clash
{
    UFeature *first;
    UFeature *second;
    bool equated;
    bool mandatory; /* both were mandatory, and a merged row has at least one side */
} Clash;

/*
 * Two features that WHERE does not equate clash only if both are stored.  Otherwise gather_side()
 * renames the one that is not.
 */
static List *
find_clashes(const Merge *merge)
{
    List *clashes = NIL;

    for_each_item (UFeature, second, merge->types[1]->features)
    {
        UFeature *first = find_element(merge->types[0]->features, second->element.name);
        bool equated = first != NULL && equated_with(merge, first) == second;

        if (first == NULL || !(equated || (first->stored && second->stored)))
            continue;
        if (!is_value_feature(first) || !is_value_feature(second) || first->many != second->many ||
            either_value(first->value, second->value) == NULL)
            ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                    errmsg("%s and %s cannot be merged into one feature", selector_text(first),
                           selector_text(second)),
                    errhint("RENAME or DELETE one of them, or CAST them to one type."));

        Clash *clash = palloc(sizeof(Clash));

        *clash = (Clash){first, second, equated, !first->optional && !second->optional};
        clashes = lappend(clashes, clash);
    }
    return clashes;
}

static void
take_either_value(const Merge *merge, UFeature *feature, const Clash *clash)
{
    make_attribute(feature);
    change_value(merge->editor, feature, either_value(clash->first->value, clash->second->value),
                 merge->once[0] && merge->once[1]);
    feature->optional = !clash->mandatory && clash->first->optional && clash->second->optional;
}

static void
unite_equated(const Merge *merge, const Clash *clash)
{
    if (!merge->present[0])
        take_either_value(merge, clash->first, clash);
    clash->first->stored |= clash->second->stored;
    copy_origins(merge->editor, &clash->second->element, &clash->first->element);
    replace_member(all_features(merge->editor->schema), clash->second, clash->first);
    replace_member(list_make2(merge->keys[0], merge->keys[1]), clash->second, clash->first);
    detach_feature(clash->second);
}

/* Whether the feature identifies the rows of its side, as part of its key or of the join. */
static bool
identifies_rows(const Merge *merge, int side, const UFeature *feature)
{
    return list_member_ptr(merge->keys[side]->members, feature) ||
           list_member_ptr(merge->sides[side].features, feature);
}

/*
 * Unites two features whose values may differ.  The first side's value wins, and the second's fills
 * in where that is NULL.  Both originals are then hidden, because keys and links need each as it
 * was.  Identifying values never fill in for each other, since an id of one side would be mistaken
 * for an id of the other.
 */
static void
unite_unequated(const Merge *merge, const Clash *clash)
{
    const char *first = selector_text(clash->first);
    const char *second = selector_text(clash->second);
    bool fills = clash->first->optional && !identifies_rows(merge, 0, clash->first) &&
                 !identifies_rows(merge, 1, clash->second);
    Notice *notice =
        fills ? script_notice(second,
                              "MERGE leaves out %s wherever %s has a value, and elsewhere stores "
                              "it in that field",
                              second, first)
              : script_notice(second, "MERGE leaves out %s, because %s has the same name", second,
                              first);

    notice->hint = "To keep both, RENAME one before the MERGE.";
    make_attribute(clash->second);
    clash->second->stored = false;
    if (!fills)
        return;

    UFeature *united = duplicate_feature(merge->editor, clash->first->owner, clash->first);

    place_feature(united, feature_position(clash->first));
    take_either_value(merge, united, clash);
    copy_origins(merge->editor, &clash->second->element, &united->element);
    make_attribute(clash->first);
    clash->first->stored = false;
}

static void
gather_side(const Merge *merge, UType *type)
{
    UType *result = merge->result;

    for_each_item (UFeature, feature, list_copy(type->features))
    {
        detach_feature(feature);
        if (feature->stored)
            claim_feature_name(merge->editor, result, feature->element.name, NULL);
        feature->element.name = free_feature_name(result, feature->element.name);
        attach_feature(result, feature);
    }
    for_each_item (UConstraint, constraint, type->constraints)
        constraint->owner = result;
    result->constraints = list_concat(result->constraints, type->constraints);
}

static void
gather_features(const Merge *merge)
{
    const List *clashes = find_clashes(merge);

    read_from_merged_row(merge, 0, merge->types[0]);
    read_from_merged_row(merge, 1, merge->types[1]);
    for_each_item (Clash, clash, clashes)
        (clash->equated ? unite_equated : unite_unequated)(merge, clash);
    gather_side(merge, merge->types[0]);
    gather_side(merge, merge->types[1]);
}

/*
 * The members of the new key, where both sides join by their keys.  A merged row takes the key of
 * whichever side it has.
 */
static List *
either_key(const Merge *merge)
{
    List *members = NIL;

    for_each_item (UFeature, first, merge->keys[0]->members)
    {
        UFeature *second = equated_with(merge, first);
        UFeature *member = first;

        Assert(second != NULL);

        /* Two members that had the same name have been united already. */
        if (second->owner != NULL)
        {
            DataType *text = builtin_type(DATA_TEXT);

            member = add_feature(merge->result, ELEMENT_ATTRIBUTE,
                                 free_feature_name(merge->result, first->element.name));
            member->stored = false;
            member->value = either_value(first->value, second->value);
            if (member->value == NULL)
                member->value =
                    either_value(converted(first->value, text), converted(second->value, text));
            copy_origins(merge->editor, &first->element, &member->element);
            copy_origins(merge->editor, &second->element, &member->element);
        }
        members = lappend(members, member);
    }
    return members;
}

/*
 * Where both sides join by their keys, a value that matched either old key matches the new one too.
 * So a reference need not follow its target, which would lose the values that have none.
 */
static void
keep_unvalidated_references(const Merge *merge, const List *old_members)
{
    for_each_item (UFeature, link,
                   links_to(merge->editor->schema, merge->result, ELEMENT_REFERENCE))
    {
        if (link->held && !link->enforced && has_same_items(link->target_members, old_members))
            link->target_members = key_members(merge->result);
    }
}

/*
 * The new key must be present in every merged row, and be unique.  If there is no such key, it has
 * no members.
 */
static void
choose_key(const Merge *merge, const bool joined_by_key[2])
{
    UFeature *key = ensure_key(merge->editor, merge->result);

    for (int side = 0; side < 2 && key->members == NIL; side++)
    {
        if (merge->present[side] && (merge->once[side] || joined_by_key[1 - side]))
        {
            key->members = merge->keys[side]->members;
            copy_origins(merge->editor, &merge->keys[side]->element, &key->element);
        }
    }
    if (key->members == NIL && joined_by_key[0] && joined_by_key[1])
        key->members = either_key(merge);

    for (int side = 0; side < 2; side++)
    {
        if (has_same_items(merge->keys[side]->members, key->members))
            continue;
        keep_key_indexed(merge->editor, merge->result, merge->keys[side],
                         merge->distinct[side] ? UCONSTRAINT_RULE : UCONSTRAINT_INDEX);
        if (joined_by_key[0] && joined_by_key[1] && refers_by_identity(merge->editor))
            keep_unvalidated_references(merge, merge->keys[side]->members);
        follow_key(merge->editor, merge->result, merge->keys[side]->members);
    }
}

static void
analyze_join(Merge *merge)
{
    if (merge->types[0] == merge->types[1])
        ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                errmsg("cannot merge \"%s\" with itself", merge->types[0]->element.name));
    resolve_condition(merge->editor, merge->types, merge->sides);
    for (int side = 0; side < 2; side++)
    {
        merge->present[side] = always_matches(merge->sides[1 - side], merge->sides[side]);
        merge->once[side] = join_step(merge->sides[side], merge->sides[1 - side])->unique;
    }
    if (!merge->once[0] && !merge->once[1])
        script_notice(merge->types[0]->element.name,
                      "MERGE pairs every row of \"%s\" with every row of \"%s\" that it matches",
                      merge->types[0]->element.name, merge->types[1]->element.name)
            ->detail =
            "The source makes neither side of the WHERE unique, so rows of both can repeat.";
}

void
apply_merge(Editor *editor)
{
    const Operation *operation = editor->operation;
    UType *first = named_owner(editor);
    UType *second = find_type(editor, operation->other, LOOKUP_REQUIRED);
    Merge merge = {.editor = editor, .types = {first, second}};
    bool joined_by_key[2];

    analyze_join(&merge);
    claim_type_name(editor, operation->new_name, list_make2(first, second));
    merge.result = add_type(
        editor->schema, ELEMENT_ENTITY, operation->new_name,
        merged_rows(first->rows, merge.sides[0].values, second->rows, merge.sides[1].values));

    /* If a row can lack either side, no aggregate is sure to reach it, so the result is a root. */
    merge.result->root = first->root || second->root || !(merge.present[0] || merge.present[1]);
    if (operation->relationship && merge.result->root)
        merge.result->element.kind = ELEMENT_RELATIONSHIP;

    /* A link that follows the merge's own join would point from each merged row to itself. */
    remove_links_along(first, second, merge.sides[0], merge.sides[1]);
    remove_links_along(second, first, merge.sides[1], merge.sides[0]);
    redirect_links(&merge);
    for (int side = 0; side < 2; side++)
    {
        UType *type = merge.types[side];

        joined_by_key[side] = is_join_of_features(&merge.sides[side]) &&
                              has_same_items(key_members(type), merge.sides[side].features);
        merge.distinct[side] = merge.once[side] && has_distinct_key(type);
        merge.keys[side] = ensure_key(editor, type);
        detach_feature(merge.keys[side]);
        copy_origins(editor, &type->element, &merge.result->element);
        type->root = false;
    }
    gather_features(&merge);
    for_each_item (UFeature, feature, merge.result->features)
    {
        if (is_aggregate(feature))
            check_no_cycle(merge.result, feature->target);
    }
    choose_key(&merge, joined_by_key);
}
