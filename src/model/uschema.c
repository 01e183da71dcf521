/*
 * Builds U-Schema models, and derives identities and types from them.
 */
#include "postgres.h"

#include "model/uschema.h"

UType *
add_type(USchema *schema, ElementKind kind, const char *name, Rows *rows)
{
    UType *type = new_element(UType, kind, name);

    type->rows = rows;
    schema->types = lappend(schema->types, type);
    return type;
}

UFeature *
add_feature(UType *owner, ElementKind kind, const char *name)
{
    UFeature *feature = new_element(UFeature, kind, name);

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
    List *values = NIL;

    if (key == NULL || key->members == NIL)
        return row_id_recipe();
    for_each_item (UFeature, member, key->members)
        values = lappend(values, member->value);
    if (list_length(values) == 1 && is_identity_type(recipe_type(linitial(values))))
        return linitial(values);
    return key_text_recipe(values);
}

Recipe *
feature_recipe(const UFeature *feature)
{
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
