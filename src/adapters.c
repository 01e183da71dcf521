/*
 * The list of adapters, and of the kinds of plan between them.  No other file outside an adapter's
 * own folder names it.
 */
#include "postgres.h"

#include "mongodb/adapter.h"
#include "postgres/adapter.h"

const Adapter *const adapters[] = {&mongodb_adapter, &postgres_adapter, NULL};

static const PlanKind plan_kinds[] = {
    {"to documents", "uschema_plan", &postgres_adapter, &mongodb_adapter, 0},
    {"to tables", "uschema_infer", &mongodb_adapter, &postgres_adapter, 1},
};

const PlanKind *
find_plan_kind(const char *name)
{
    for (size_t i = 0; i < lengthof(plan_kinds); i++)
    {
        if (strcmp(name, plan_kinds[i].name) == 0 || strcmp(name, plan_kinds[i].planner) == 0)
            return &plan_kinds[i];
    }
    elog(ERROR, "there is no kind of plan \"%s\"", name);
}
