/*
 * Opens the Source of a plan.
 */
#include "postgres.h"

#include "model/source.h"

Source *
open_source(const MigrationPlan *plan, const Endpoint *endpoint)
{
    Source *source = plan->source.adapter->new_source();

    source->plan = plan;
    source->endpoint = endpoint;
    return source;
}

Reader *
source_reader(const MigrationPlan *plan, ReadOrder order)
{
    Source *source = open_source(plan, NULL);

    return source->reader(source, order);
}

void
read_source_sequences(const MigrationPlan *plan)
{
    Source *source = open_source(plan, NULL);

    if (source->read_sequences != NULL)
        source->read_sequences(source, false);
}
