/*
 * Finds the sequences that the descriptions of the collections declare, and the features that use
 * or own them.
 *
 * A sequence clause names tables and columns as they were when it was written, and a script may
 * have renamed or moved them since.  Each feature is therefore traced back to its field, whose
 * description has the old names.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mongodb/description/parser.h"
#include "mongodb/description/writer.h"
#include "mongodb/mapping/mapping.h"

/* The description of a Collection or a Property.  `parsed` is a cache. */
static const Description *
description_of(ElementMap *parsed, const Element *source)
{
    if (mapped(parsed, source) == NULL)
        map_element(parsed, source,
                    parse_description(source->kind == ELEMENT_CONTAINER
                                          ? downcast(Collection, source)->description
                                          : downcast(Property, source)->description));
    return mapped(parsed, source);
}

static FeatureSequences *
find_feature_sequences(ElementMap *parsed, const UFeature *feature)
{
    FeatureSequences *found = palloc0(sizeof(FeatureSequences));
    const Element *field = recipe_origin(feature->value);

    if (field == NULL)
        return found;

    /* A column that is filled from the parent has no field, and is described with its table. */
    const ColumnClause *column = described_column(description_of(parsed, field));
    const Element *holder =
        column != NULL ? downcast(Property, field)->parent : feature->owner->rows->source;
    const char *table = holder != NULL ? description_of(parsed, holder)->table : NULL;

    if (column != NULL && feature->value->kind == RECIPE_CAST && integer_source(feature) != NULL)
        found->cast_identity = column->identity;
    if (table == NULL)
        return found;

    const char *name = dotted_name(table, column != NULL ? column->name : feature->element.name);

    for_each_item (SequenceClause, clause, description_of(parsed, container_of(holder))->sequences)
    {
        for_each_item (char, user, clause->columns)
        {
            if (strcmp(user, name) == 0)
                found->used = lappend(found->used, &clause->declared);
        }
        if (clause->owner != NULL && strcmp(clause->owner, name) == 0)
            found->owned = lappend(found->owned, &clause->declared);
    }
    return found;
}

List *
find_declared_sequences(const MigrationPlan *plan, ElementMap *features)
{
    ElementMap *parsed = new_element_map();
    List *declarations = NIL;

    for_each_item (Element, collection, document_schema(plan)->collections)
    {
        for_each_item (SequenceClause, clause, description_of(parsed, collection)->sequences)
            declarations = lappend(declarations, &clause->declared);
    }
    for_each_item (UType, type, plan->pivot->types)
    {
        CHECK_FOR_INTERRUPTS();
        for_each_item (UFeature, feature, type->features)
        {
            if (is_value_feature(feature))
                map_element(features, feature, find_feature_sequences(parsed, feature));
        }
    }
    return declarations;
}
