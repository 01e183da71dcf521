/*
 * Makes the model valid again after an operation.  The steps, in order:
 *
 * 1. Types that are stored nowhere are removed.  A stored reference to one is an error.
 * 2. A key whose member was deleted or moved away keeps the value, as a hidden attribute.
 * 3. A link owns rows only if all rows of its own owner are stored.
 * 4. Links forget the members that have left their rows, and constraints move with theirs.
 * 5. Attributes that no link implies any more are stored again.
 * 6. References whose values no longer match their target store its identity; see following.c.
 * 7. A type that is stored as one bare value must still have only that; see items.c.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/hsearch.h"

#include "orion/edit/joins.h"

/* Where a type is stored. */
typedef struct Place
{
    UType *type;   /* the hash key */
    UType *row;    /* its row_owner() */
    bool complete; /* all of its rows are stored */
} Place;

static Place *
place_of(HTAB *places, const UType *type)
{
    return hash_search(places, &type, HASH_FIND, NULL);
}

static void
find_places(HTAB *places, UType *type, UType *row)
{
    bool found;
    Place *place = hash_search(places, &type, HASH_ENTER, &found);

    check_stack_depth();
    if (found)
        return;
    place->row = row;
    place->complete = false;
    for_each_item (UFeature, feature, type->features)
    {
        if (is_aggregate(feature) && !feature->target->root)
            find_places(places, feature->target,
                        is_nesting(feature) && !feature->many ? row : feature->target);
    }
}

/* Returns the types that it removed. */
static List *
remove_unstored_types(Editor *editor, HTAB *places)
{
    List *gone = NIL;

    for_each_item (UType, type, editor->schema->types)
    {
        if (place_of(places, type) != NULL)
            continue;
        for_each_item (UFeature, feature, type->features)
            feature->owner = NULL;
        gone = lappend(gone, type);
    }
    for_each_item (UType, type, gone)
        editor->schema->types = list_delete_ptr(editor->schema->types, type);
    return gone;
}

/*
 * Call it for a type all of whose rows are stored.  The first aggregate that is sure to reach all
 * rows of an embedded type owns them.  All rows of that type are then stored too, so this recurses
 * into it.
 */
static void
choose_owning_links(HTAB *places, UType *type)
{
    check_stack_depth();
    place_of(places, type)->complete = true;
    for_each_item (UFeature, feature, type->features)
    {
        if (!is_aggregate(feature))
            continue;

        bool is_primary = !feature->target->root && !place_of(places, feature->target)->complete &&
                          (feature->owning || reaches_each_once(feature));

        feature->owning = is_primary && feature->path != NIL;
        if (is_primary)
            choose_owning_links(places, feature->target);
    }
}

static bool
is_in_row(HTAB *places, const UFeature *feature, const UType *type)
{
    return feature->owner == type ||
           (feature->owner != NULL &&
            place_of(places, feature->owner)->row == place_of(places, type)->row);
}

static bool
are_in_row(HTAB *places, const List *features, const UType *type)
{
    for_each_item (UFeature, feature, features)
    {
        if (!is_in_row(places, feature, type))
            return false;
    }
    return true;
}

static void
keep_lost_key_members(const Editor *editor, HTAB *places, UType *type)
{
    for_each_item (UFeature, member, key_members(type))
    {
        if (is_in_row(places, member, type) && !member->many)
            continue;

        char *name = free_feature_name(type, member->element.name);
        UFeature *kept = member;

        if (member->owner == NULL)
            attach_feature(type, member);
        else
        {
            kept = duplicate_feature(editor, type, member);
            for_each_item (UFeature, feature, type->features)
            {
                if (!feature->held)
                    replace_member(list_make1(feature), member, kept);
            }
        }
        make_attribute(kept);
        kept->element.name = name;
        kept->stored = kept->many = false;
        trace_operation(editor, &kept->element);
    }
}

static bool
has_stored_members(const UFeature *link)
{
    for_each_item (UFeature, member, link->target_members)
    {
        if (!member->stored)
            return false;
    }
    return link->target_members != NIL;
}

/*
 * Returns whether to keep the link.  A link that is not stored only describes other features, so it
 * is dropped silently when its target or its relationship is removed.
 */
static bool
update_link(HTAB *places, UFeature *link)
{
    const UType *relationship = link->featured_by;

    if (place_of(places, link->target) == NULL)
    {
        if (link->stored)
            ereport(
                ERROR, errcode(ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST),
                errmsg("cannot remove \"%s\", because %s refers to it", link->target->element.name,
                       selector_text(link)),
                errdetail("The reference would be left dangling."),
                errhint(
                    "First remove it with DELETE %s, or embed its target with MORPH REF. To keep "
                    "plain values, leave the table out of the plan with \"exclude\".",
                    selector_text(link)));
        return false;
    }
    if (relationship != NULL && (place_of(places, relationship) == NULL ||
                                 relationship->element.kind != ELEMENT_RELATIONSHIP))
    {
        link->featured_by = NULL;
        if (!link->stored)
            return false;
    }
    if (!are_in_row(places, link->members, link->owner))
        link->members = NIL;
    if (!are_in_row(places, link->target_members, link->target))
        link->target_members = NIL;
    if (!place_of(places, link->owner)->complete ||
        (is_reference(link) && (has_stored_members(link) || link->limit > 0)))
        link->owning = false;
    return true;
}

static void
update_links(HTAB *places, UType *type)
{
    for (int i = list_length(type->features) - 1; i >= 0; i--)
    {
        UFeature *feature = list_nth(type->features, i);

        if (feature->target != NULL && !update_link(places, feature))
            detach_feature(feature);
    }
}

static void
weaken_without_predicate(HTAB *places, UConstraint *constraint)
{
    if (are_in_row(places, constraint->options.tested, constraint->owner))
        return;
    script_notice(constraint->element.name,
                  "unique index %s becomes a plain index: a field that its predicate tests is gone",
                  constraint->element.name);
    make_plain_index(constraint);
}

/*
 * If all members of a constraint have moved to one other row, it moves too.  Otherwise it is
 * dropped once a member has left.
 */
static void
move_constraints(HTAB *places, UType *type)
{
    for (int i = list_length(type->constraints) - 1; i >= 0; i--)
    {
        UConstraint *constraint = list_nth(type->constraints, i);

        if (constraint->scripted ? embeds_members(type, constraint->members)
                                 : are_in_row(places, constraint->members, type))
        {
            weaken_without_predicate(places, constraint);
            continue;
        }
        type->constraints = list_delete_nth_cell(type->constraints, i);

        UType *new_owner = downcast(UFeature, linitial(constraint->members))->owner;

        if (new_owner != NULL && (constraint->scripted || new_owner->rows == type->rows) &&
            are_in_row(places, constraint->members, new_owner))
        {
            constraint->owner = place_of(places, new_owner)->row;
            constraint->owner->constraints = lappend(constraint->owner->constraints, constraint);
            weaken_without_predicate(places, constraint);
        }
        else if (constraint->scripted)
            script_notice(constraint->element.name,
                          "index %s is deleted: its fields are no longer stored together",
                          constraint->element.name);
    }
}

/* Whether the link makes it unnecessary to store its target_members. */
static bool
implies_members(const UFeature *link)
{
    return is_aggregate(link) ? !link->target->root && !is_forward(link) : link->owning;
}

/*
 * Keeps a trace row from a child's source field to the parent's link, for as long as the link
 * implies that field.
 */
static void
trace_implied_fields(const Editor *editor, UFeature *link)
{
    List *fields = NIL;
    ListCell *cell;

    for_each_item (UFeature, member, implies_members(link) ? link->target_members : NIL)
    {
        if (!member->stored)
            fields = lappend(fields, traced_from(&member->element, ELEMENT_FIELD));
    }
    foreach (cell, link->element.origins)
    {
        const Element *source = ((TraceRow *) lfirst(cell))->source;

        if (source->kind == ELEMENT_FIELD && !list_member_ptr(fields, source))
            link->element.origins = foreach_delete_current(link->element.origins, cell);
    }
    for_each_item (UFeature, member, link->target_members)
    {
        Element *field = traced_from(&member->element, ELEMENT_FIELD);

        if (field != NULL && list_member_ptr(fields, field))
            add_origin(editor, field, &link->element);
    }
    list_free(fields);
}

List *
implied_attributes(const USchema *schema)
{
    List *implied = NIL;

    for_each_item (UType, type, schema->types)
    {
        for_each_item (UFeature, link, type->features)
        {
            if (!implies_members(link))
                continue;
            for_each_item (UFeature, member, link->target_members)
            {
                if (!member->stored)
                    implied = lappend(implied, member);
            }
        }
    }
    return implied;
}

static void
update_implied_attributes(Editor *editor)
{
    List *still_implied = implied_attributes(editor->schema);
    List *were_unstored = NIL;

    for_each_item (UFeature, attribute, editor->implied)
    {
        if (!attribute->stored)
            were_unstored = lappend(were_unstored, attribute);
        attribute->stored = attribute->owner == NULL || attribute->owner->item == NULL;
    }
    for_each_item (UFeature, attribute, still_implied)
        attribute->stored = false;
    for_each_item (UFeature, attribute, were_unstored)
    {
        if (attribute->stored)
            trace_operation(editor, &attribute->element);
    }
    list_free(were_unstored);
    list_free(editor->implied);
    editor->implied = still_implied;
}

void
restore_invariants(Editor *editor)
{
    USchema *schema = editor->schema;
    HASHCTL options = {
        .keysize = sizeof(UType *), .entrysize = sizeof(Place), .hcxt = CurrentMemoryContext};
    HTAB *places = hash_create("places of U-Schema types", list_length(schema->types) + 1, &options,
                               HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);

    for_each_item (UType, type, schema->types)
    {
        if (type->root)
            find_places(places, type, type);
    }

    List *gone = remove_unstored_types(editor, places);

    for_each_item (UType, type, schema->types)
    {
        keep_lost_key_members(editor, places, type);
        if (type->root)
            choose_owning_links(places, type);
    }
    for_each_item (UType, type, schema->types)
    {
        update_links(places, type);
        move_constraints(places, type);
        absorb_weakened_rules(editor, type);
    }
    for_each_item (UFeature, feature, gone == NIL ? NIL : all_features(schema))
        expand_identities(feature, gone);
    update_implied_attributes(editor);
    if (refers_by_identity(editor))
        update_references(editor);
    for_each_item (UType, type, schema->types)
    {
        for_each_item (UFeature, link, type->features)
        {
            if (link->target != NULL && !is_forward(link) &&
                source_model(editor->plan)->has_foreign_keys)
                trace_implied_fields(editor, link);
        }
    }
    check_items(editor);
    editor->gone = list_concat(editor->gone, gone);
    hash_destroy(places);
}
