/*
 * The TargetChecks of the document model: how MongoDB stores types and which keys it enforces.  The
 * estimates and the trial run have files of their own.
 */
#include "postgres.h"

#include "mongodb/check/checks.h"
#include "mongodb/mapping/indexes.h"
#include "mongodb/render/bson_types.h"

static const char *
stored_type(const MigrationPlan *plan, DataType *type)
{
    return property_type_label(&(Property){.type = type}, &plan->options);
}

/* Adds the source's keys that an _id or an index was made from. */
static void
add_source_keys(ElementMap *keys, const Element *target)
{
    for_each_item (TraceRow, trace, target->origins)
    {
        Element *key = traced_from(trace->source, ELEMENT_DECLARED_KEY);

        if (key != NULL)
            map_element(keys, key, key);
    }
}

/* MongoDB enforces the _id, which is a collection's first property, and the unique indexes. */
static ElementMap *
enforced_keys(const MigrationPlan *plan)
{
    ElementMap *keys = new_element_map();

    for_each_item (Collection, collection, document_schema(plan)->collections)
    {
        add_source_keys(keys, linitial(collection->properties));
        for_each_item (CollectionIndex, index, collection->indexes)
        {
            if (index->unique)
                add_source_keys(keys, &index->element);
        }
    }
    return keys;
}

const TargetChecks document_checks = {.generated_ids = "ObjectIds",
                                      .join = "$lookup",
                                      .stored_type = stored_type,
                                      .enforced_keys = enforced_keys,
                                      .index_findings = index_findings,
                                      .report_estimates = report_estimates,
                                      .report_trial_run = report_trial_run};
