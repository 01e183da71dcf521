/*
 * Finds out which fields of the source a counter can continue, and how wide their values are.
 */
#include "postgres.h"

#include "model/counted_fields.h"
#include "model/recipe_walk.h"

/* A field can be stored several times, in different ways. */
typedef struct Outcome
{
    bool is_replaced; /* by a COMPUTE, perhaps to hide its values */
    bool as_object_id;
    bool as_other;
    bool as_narrow;
} Outcome;

static Outcome *
outcome_of(ElementMap *outcomes, const Element *field)
{
    if (mapped(outcomes, field) == NULL)
        map_element(outcomes, field, palloc0(sizeof(Outcome)));
    return mapped(outcomes, field);
}

static void
record_type(ElementMap *outcomes, const Recipe *value)
{
    const Element *field = recipe_origin(value);

    /* A lookup repeats the value of another row, and takes no new one. */
    if (field == NULL || value->kind == RECIPE_LOOKUP)
        return;

    Outcome *outcome = outcome_of(outcomes, field);
    DataKind kind = recipe_type(value)->kind;

    outcome->as_object_id |= kind == DATA_OBJECT_ID;
    outcome->as_other |= kind != DATA_OBJECT_ID;
    outcome->as_narrow |= kind == DATA_SMALLINT || kind == DATA_INTEGER;
}

ElementMap *
field_outcomes(const MigrationPlan *plan)
{
    ElementMap *outcomes = new_element_map();
    List *recipes = NIL;

    for_each_item (UType, type, plan->pivot->types)
    {
        for_each_item (UFeature, feature, type->features)
        {
            if (feature->value == NULL)
                continue;
            recipes = lappend(recipes, feature->value);
            record_type(outcomes, feature->value);
        }
    }
    for_each_item (RecipePart, part, walk_recipes(recipes, NULL, STOP_AT_IDENTITIES))
    {
        if (is_computed(part->recipe) && part->recipe->source != NULL)
            outcome_of(outcomes, part->recipe->source)->is_replaced = true;
    }
    return outcomes;
}

const char *
why_uncounted(ElementMap *outcomes, const Element *field)
{
    const Outcome *outcome = outcome_of(outcomes, field);

    if (outcome->is_replaced)
        return "a COMPUTE replaces its values";
    return outcome->as_object_id && !outcome->as_other ? "it is cast to ObjectId" : NULL;
}

List *
counted_fields(ElementMap *outcomes, const List *fields)
{
    List *counted = NIL;

    for_each_item (Element, field, fields)
    {
        if (why_uncounted(outcomes, field) == NULL)
            counted = lappend(counted, field);
    }
    return counted;
}

bool
is_stored_narrow(ElementMap *outcomes, const Element *field)
{
    return outcome_of(outcomes, field)->as_narrow;
}
