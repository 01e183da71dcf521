/*
 * Draws the consequences of an operation, so that the model is whole again before the next.
 *
 * Types that are stored nowhere go, and a reference to one refuses the operation.  A key keeps the
 * value of a member that has left, as a withheld attribute.  Links own rows only where all of their
 * owner's are stored.  Attributes that no link stands for any more are stored again.
 * References whose values no longer find their target hold its identity instead.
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
    bool complete; /* all its rows are */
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

/* Returns the types that went. */
static List *
remove_unplaced_types(Editor *editor, HTAB *places)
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

/* The first link that is sure to reach all of an embedded type's rows owns them. */
static void
mark_complete(HTAB *places, UType *type)
{
    check_stack_depth();
    place_of(places, type)->complete = true;
    for_each_item (UFeature, feature, type->features)
    {
        if (!is_aggregate(feature))
            continue;

        bool is_home = !feature->target->root && !place_of(places, feature->target)->complete &&
                       (feature->owning || reaches_each_once(feature));

        feature->owning = is_home && feature->path != NIL;
        if (is_home)
            mark_complete(places, feature->target);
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
withhold_lost_members(const Editor *editor, HTAB *places, UType *type)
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

/* Returns whether the link stays.  One that is not stored only describes what is. */
static bool
settle_link(HTAB *places, UFeature *link)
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
        (is_reference(link) && has_stored_members(link)))
        link->owning = false;
    return true;
}

static void
settle_links(HTAB *places, UType *type)
{
    for (int i = list_length(type->features) - 1; i >= 0; i--)
    {
        UFeature *feature = list_nth(type->features, i);

        if (feature->target != NULL && !settle_link(places, feature))
            detach_feature(feature);
    }
}

/* A constraint goes with its members where they all left together, and is dropped otherwise. */
static void
settle_constraints(HTAB *places, UType *type)
{
    for (int i = list_length(type->constraints) - 1; i >= 0; i--)
    {
        UConstraint *constraint = list_nth(type->constraints, i);

        if (are_in_row(places, constraint->members, type))
            continue;
        type->constraints = list_delete_nth_cell(type->constraints, i);

        UType *heir = downcast(UFeature, linitial(constraint->members))->owner;

        if (heir != NULL && heir->rows == type->rows &&
            are_in_row(places, constraint->members, heir))
        {
            constraint->owner = place_of(places, heir)->row;
            constraint->owner->constraints = lappend(constraint->owner->constraints, constraint);
        }
    }
}

static bool
stands_for_members(const UFeature *link)
{
    return is_aggregate(link) ? !link->target->root && !is_forward(link) : link->owning;
}

static bool
implies_column(const UFeature *link, const Element *column)
{
    for_each_item (UFeature, member, stands_for_members(link) ? link->target_members : NIL)
    {
        if (!member->stored && traced_from(&member->element, ELEMENT_FIELD) == column)
            return true;
    }
    return false;
}

/* T1 leads from a column to the parent's link for as long as that stands for it. */
static void
trace_implied_columns(const Editor *editor, UFeature *link)
{
    List **origins = &link->element.origins;

    for (int i = list_length(*origins) - 1; i >= 0; i--)
    {
        const Element *source = ((TraceRow *) list_nth(*origins, i))->source;

        if (source->kind == ELEMENT_FIELD && !implies_column(link, source))
            *origins = list_delete_nth_cell(*origins, i);
    }
    for_each_item (UFeature, member, link->target_members)
    {
        Element *column = traced_from(&member->element, ELEMENT_FIELD);

        if (column != NULL && implies_column(link, column))
            add_origin(editor, column, &link->element);
    }
}

List *
implied_attributes(const USchema *schema)
{
    List *implied = NIL;

    for_each_item (UType, type, schema->types)
    {
        for_each_item (UFeature, link, type->features)
        {
            if (!stands_for_members(link))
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
store_what_nothing_implies(Editor *editor)
{
    List *still_implied = implied_attributes(editor->schema);
    List *were_unstored = NIL;

    for_each_item (UFeature, attribute, editor->implied)
    {
        if (!attribute->stored)
            were_unstored = lappend(were_unstored, attribute);
        attribute->stored = true;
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
settle_model(Editor *editor)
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

    List *gone = remove_unplaced_types(editor, places);

    for_each_item (UType, type, schema->types)
    {
        withhold_lost_members(editor, places, type);
        if (type->root)
            mark_complete(places, type);
    }
    for_each_item (UType, type, schema->types)
    {
        settle_links(places, type);
        settle_constraints(places, type);
    }
    for_each_item (UFeature, feature, gone == NIL ? NIL : all_features(schema))
        freeze_identities(feature, gone);
    store_what_nothing_implies(editor);
    if (refers_by_identity(editor))
        settle_references(editor);
    for_each_item (UType, type, schema->types)
    {
        for_each_item (UFeature, link, type->features)
        {
            if (link->target != NULL && !is_forward(link) &&
                source_model(editor->plan)->has_foreign_keys)
                trace_implied_columns(editor, link);
        }
    }
    editor->gone = list_concat(editor->gone, gone);
    hash_destroy(places);
}
