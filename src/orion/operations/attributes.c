/*
 * The operations that change values and keys: CAST, UNION, PROMOTE and DEMOTE.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "datum/cast.h"
#include "datum/comparison.h"
#include "orion/operations/operations.h"

static void cast_feature(Editor *editor, UFeature *feature, DataType *type);

/*
 * Whether the cast keeps different values different.  That is true for a JSON field, which is cast
 * to its JSON text, but not for a field of mixed types, where 5 and "5" get the same text.
 */
static bool
keeps_distinct(const UFeature *feature, const DataType *from, const DataType *to)
{
    /* recast() gives back the numbers that the ObjectIds were made from. */
    if (from->method == CAST_OBJECT_ID && is_integer_type(scalar_of(to)))
        return true;
    return cast_keeps_distinct(from, to) ||
           (to->kind == DATA_TEXT &&
            !field_facts(traced_from(&feature->element, ELEMENT_FIELD)).mixed);
}

/* The features that hold the values of `key` in order to refer to its row. */
static List *
referring_features(const USchema *schema, const UFeature *key)
{
    List *features = NIL;

    for_each_item (UType, type, schema->types)
    {
        for_each_item (UFeature, link, type->features)
        {
            if (!link->held && (!has_constraint(link) || only_join(link) == NULL))
                continue;

            bool forward = is_forward(link);
            const List *keys = forward ? link->target_members : link->members;

            if (!list_member_ptr(keys, key))
                continue;

            const List *referring = forward ? owner_members(link) : link->target_members;

            for (int i = 0; i < Min(list_length(keys), list_length(referring)); i++)
            {
                if (list_nth(keys, i) == key)
                    features = lappend(features, list_nth(referring, i));
            }
        }
    }
    return features;
}

/* For an array of references, `type` is that of each element. */
void
cast_reference(Editor *editor, UFeature *reference, DataType *type)
{
    cast_feature(editor, reference, holds_array(reference) ? array_type(type) : type);
}

/*
 * Casts a feature, and all features that refer to it.  A feature that has the type already is left
 * alone, which also ends the recursion in a cycle of references.
 */
static void
cast_feature(Editor *editor, UFeature *feature, DataType *type)
{
    Recipe *value = recast(feature->value, type);

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (value == feature->value)
        return;
    change_value(editor, feature, value, keeps_distinct(feature, feature_type(feature), type));
    for_each_item (UFeature, referring, referring_features(editor->schema, feature))
    {
        /* A reference that stores its target's identity changes with the key by itself. */
        if (is_joinable(referring->value))
            cast_reference(editor, referring, type);
    }
}

/* Casts a feature that the operation itself selects. */
void
cast_selected(Editor *editor, UFeature *feature, DataType *type)
{
    const Recipe *before = feature->value;
    const DataType *current = feature_type(feature);
    const UType *owner = row_owner(editor->schema, feature->owner);
    const Element *field = traced_from(&feature->element, ELEMENT_FIELD);
    bool in_key = list_member_ptr(key_members(owner), feature);

    /* A field that is not null may still hold JSON's null, which the cast turns into NULL. */
    if (current->kind == DATA_JSON && type->kind != DATA_JSON && type->kind != DATA_TEXT &&
        field != NULL && !field_facts(field).mixed && !in_key)
        feature->optional = true;
    cast_feature(editor, feature, type);
    if (in_key && feature->value != before && !keeps_distinct(feature, current, type))
        warn_of_duplicates(owner);
}

static DataType *
cast_type(const TypeSyntax *syntax)
{
    DataType *type = declared_type(syntax);

    if (syntax->form == FORM_NULL || (syntax->form == FORM_OPTION && type->kind == DATA_JSON))
        ereport(ERROR, errcode(ERRCODE_CANNOT_COERCE),
                errmsg("cannot cast to Null, or to a choice of types"), errhint("Name one type."));
    if (syntax->restriction != NULL || syntax->has_pattern)
        script_notice("CAST", "CAST does not enforce the range, list or pattern of its type");
    return type;
}

/*
 * An array that is cast to String becomes one text.  For other scalar types, each element is cast.
 */
void
apply_cast_feature(Editor *editor)
{
    DataType *type = cast_type(editor->operation->field.type);

    if (type->method != CAST_PLAIN)
    {
        apply_conversion(editor, type);
        return;
    }
    for_each_item (UFeature, feature, selected_features(editor, LOOKUP_HIDDEN))
    {
        if (!require_kind(editor, feature, !is_aggregate(feature), "an attribute or a reference"))
            continue;

        bool by_element = feature_type(feature)->kind == DATA_ARRAY &&
                          (type->kind != DATA_TEXT || holds_array(feature)) &&
                          type->kind != DATA_JSON && type->kind != DATA_OBJECT_ID;

        cast_selected(editor, feature, by_element ? array_type(type) : type);
    }
}

/* Whether the attribute is one of several that together refer to a row. */
static bool
is_part_of_reference(const Editor *editor, const UFeature *attribute)
{
    const Element *origin = recipe_origin(attribute->value);

    for_each_item (Element, declared,
                   container_facts(origin ? container_of(origin) : NULL).references)
    {
        const List *fields = reference_facts(declared).fields;

        if (list_length(fields) > 1 && list_member_ptr(fields, origin))
            return true;
    }
    for_each_item (UFeature, link, row_owner(editor->schema, attribute->owner)->features)
    {
        if (is_reference(link) && is_forward(link) && list_length(link->members) > 1 &&
            list_member_ptr(link->members, attribute))
            return true;
    }
    return false;
}

/*
 * UNION gives each optional attribute its type's default in place of NULL.  References stay
 * optional, because a default would not refer to anything.
 */
void
apply_union(Editor *editor)
{
    for_each_item (UFeature, feature, named_owner(editor)->features)
    {
        if (feature->element.kind != ELEMENT_ATTRIBUTE || !feature->stored || !feature->optional ||
            feature->many || array_implying(editor, feature) != NULL)
            continue;

        if (is_part_of_reference(editor, feature))
        {
            script_notice(selector_text(feature), "%s stays optional: it is part of a reference",
                          selector_text(feature));
            continue;
        }

        Recipe *zero = zero_recipe(feature_type(feature));

        if (zero == NULL)
        {
            script_notice(selector_text(feature), "%s stays optional: the type %s has no default",
                          selector_text(feature), feature_type(feature)->sql);
            continue;
        }
        change_value(editor, feature, coalesce_recipe(converted(feature->value, zero->type), zero),
                     false);
        feature->optional = false;
    }
}

void
apply_promote(Editor *editor)
{
    List *were_keyless = NIL;

    for_each_item (UFeature, feature, selected_features(editor, LOOKUP_HIDDEN))
    {
        UType *type = row_owner(editor->schema, feature->owner);

        if (!require_kind(editor, feature, is_value_feature(feature) && !feature->many,
                          "one value of its row") ||
            list_member_ptr(key_members(type), feature))
            continue;

        if (key_members(type) == NIL)
            were_keyless = lappend(were_keyless, type);

        /* The members of a root's key are stored, even if a link implies them. */
        feature->stored |= type->root;
        feature->optional = false;
        trace_operation(editor, &feature->element);
        change_key(editor, type, lappend(list_copy(key_members(type)), feature));
    }
    warn_of_unproven_keys(were_keyless);
}

/*
 * If the feature is a reference that has left a hidden attribute in its key (see following.c),
 * returns that attribute.  Otherwise returns the feature.
 */
static UFeature *
key_member_for(const Editor *editor, UFeature *feature)
{
    const Step *step = is_read_from_target(feature) ? only_join(feature) : NULL;
    const List *members = key_members(row_owner(editor->schema, feature->owner));

    for_each_item (UFeature, member, step == NULL ? NIL : members)
    {
        if (!member->stored && recipe_origin(member->value) == recipe_origin(linitial(step->from)))
            return member;
    }
    return feature;
}

void
apply_demote(Editor *editor)
{
    List *changed = NIL;

    for_each_item (UFeature, selected, selected_features(editor, LOOKUP_HIDDEN))
    {
        UFeature *feature = key_member_for(editor, selected);
        UType *type = list_member_ptr(key_members(feature->owner), feature)
                          ? feature->owner
                          : row_owner(editor->schema, feature->owner);

        if (!require_kind(editor, feature, list_member_ptr(key_members(type), feature),
                          "part of the key"))
            continue;
        trace_operation(editor, &feature->element);
        change_key(editor, type, list_delete_ptr(list_copy(key_members(type)), feature));
        changed = list_append_unique_ptr(changed, type);
    }
    warn_of_unproven_keys(changed);
}
