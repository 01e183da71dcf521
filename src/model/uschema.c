/*
 * Builds U-Schema models, and derives the identities and data types of their features.
 */
#include "postgres.h"

#include "model/uschema.h"

UType *
add_type(USchema *schema, ElementKind kind, const char *name, Rows *rows)
{
    UType *type = new_element(UType, kind, name);

    Assert(kind == ELEMENT_ENTITY || kind == ELEMENT_RELATIONSHIP);

    type->rows = rows;
    schema->types = lappend(schema->types, type);
    return type;
}

UFeature *
add_feature(UType *owner, ElementKind kind, const char *name)
{
    UFeature *feature = new_element(UFeature, kind, name);

    Assert(kind >= ELEMENT_ATTRIBUTE && kind <= ELEMENT_AGGREGATE);
    feature->owner = owner;
    feature->stored = true;
    owner->features = lappend(owner->features, feature);
    return feature;
}

UConstraint *
add_constraint(UType *owner, UConstraintKind kind, const char *name)
{
    UConstraint *constraint = new_element(UConstraint, ELEMENT_CONSTRAINT, name);

    constraint->owner = owner;
    constraint->kind = kind;
    owner->constraints = lappend(owner->constraints, constraint);
    return constraint;
}

UFeature *
type_key(const UType *type)
{
    for_each_item (UFeature, feature, type->features)
    {
        if (feature->element.kind == ELEMENT_KEY)
            return feature;
    }
    return NULL;
}

Recipe *
identity_recipe(const UType *type)
{
    const UFeature *key = type_key(type);

    if (key == NULL || key->members == NIL)
        return row_id_recipe();

    List *values = value_recipes(key->members);

    if (list_length(values) == 1 && is_identity_type(recipe_type(linitial(values))))
        return linitial(values);
    return key_text_recipe(values);
}

Recipe *
feature_recipe(const UFeature *feature)
{
    if (is_unwrapped(feature))
    {
        const UFeature *item = unwrapped(feature);

        return lookup_recipe(is_value_feature(item) ? NIL : item->path, item->value);
    }
    return feature->element.kind == ELEMENT_KEY ? identity_recipe(feature->owner) : feature->value;
}

DataType *
feature_type(const UFeature *feature)
{
    const Recipe *recipe = feature_recipe(feature);

    return recipe == NULL ? NULL : recipe_type(recipe);
}

bool
is_read_from_target(const UFeature *reference)
{
    if (!reference->held || reference->path == NIL)
        return false;

    const Step *last = llast(reference->path);
    const Element *origin = recipe_origin(reference->value);

    return !is_joinable(reference->value) ||
           (origin != NULL && last->to != NIL && origin == recipe_origin(linitial(last->to)));
}

List *
value_recipes(const List *features)
{
    List *recipes = NIL;

    for_each_item (UFeature, feature, features)
        recipes = lappend(recipes, feature->value);
    return recipes;
}

void
join_reference(UFeature *reference, List *members, UType *target, List *target_members)
{
    Step *step =
        new_step(target->rows, value_recipes(members), value_recipes(target_members), true);

    Assert(list_length(members) == list_length(target_members));
    step->declared = true;
    reference->members = members;
    reference->target = target;
    reference->target_members = target_members;
    reference->path = list_make1(step);
}

bool
has_link_without_members(const UType *type)
{
    for_each_item (UFeature, feature, type->features)
    {
        if (feature->target != NULL && feature->members == NIL)
            return true;
    }
    return false;
}
