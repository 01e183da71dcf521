/*
 * Makes plans, and looks things up at their two ends.
 */
#include "postgres.h"

#include "model/plan.h"

MigrationPlan *
new_plan(const PlanKind *kind)
{
    MigrationPlan *plan = palloc(sizeof(MigrationPlan));

    *plan = (MigrationPlan){.kind = kind, .source = {kind->source}, .target = {kind->target}};
    return plan;
}

Element *
plan_schema(const MigrationPlan *plan, const DataModel *model)
{
    /* uschema_show can ask any plan for any data model's text. */
    if (source_model(plan) != model && target_model(plan) != model)
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("plan \"%s\" has no %s", plan->name, model->contents));
    return source_model(plan) == model ? plan->source.schema : plan->target.schema;
}

const char *
container_label(const MigrationPlan *plan, const Element *container)
{
    if (!spans_schemas(plan))
        return container->name;
    return psprintf("%s.%s", container_facts(container).schema_name, container->name);
}

static char *
same_field_name(const char *feature, bool camel_case)
{
    return pstrdup(feature);
}

const Naming *
plan_naming(const MigrationPlan *plan)
{
    static const Naming same_names = {"the identity", pstrdup, same_field_name};

    if (target_model(plan)->naming != NULL)
        return target_model(plan)->naming;
    return source_model(plan)->naming != NULL ? source_model(plan)->naming : &same_names;
}
