/*
 * Lets GRANT and REVOKE name a routine by the arguments that it had in an earlier release, as that
 * release's dumps do.
 *
 * Keeping the old signature as a second routine would not do: scripts grant these routines by name
 * alone, which PostgreSQL refuses once a name is overloaded.  So an event trigger removes the
 * outdated argument list from the statement, which then runs with its usual checks.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_proc.h"
#include "commands/event_trigger.h"
#include "commands/extension.h"
#include "parser/parse_type.h"

#include "compat.h"

#define ROUTINE_PREFIX "uschema_"

PG_FUNCTION_INFO_V1(uschema_accept_old_signatures);

/* New arguments always go last, so an old signature is the beginning of the current one. */
static bool
is_old_signature(const ObjectWithArgs *named)
{
    if (named->objargs == NIL ||
        strncmp(strVal(llast(named->objname)), ROUTINE_PREFIX, strlen(ROUTINE_PREFIX)) != 0)
        return false;

    FuncCandidateList routine =
        FuncnameGetCandidates(named->objname, -1, NIL, false, false, false, true);
    ListCell *cell;

    if (routine == NULL || routine->next != NULL || list_length(named->objargs) >= routine->nargs ||
        getExtensionOfObject(ProcedureRelationId, routine->oid) !=
            get_extension_oid("uschema_migrate", false))
        return false;
    foreach (cell, named->objargs)
    {
        if (LookupTypeNameOid(NULL, lfirst_node(TypeName, cell), true) !=
            routine->args[foreach_current_index(cell)])
            return false;
    }
    return true;
}

Datum
uschema_accept_old_signatures(PG_FUNCTION_ARGS)
{
    if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
        ereport(ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
                errmsg("uschema.accept_old_signatures can only be called as an event trigger"));

    GrantStmt *grant = (GrantStmt *) ((EventTriggerData *) fcinfo->context)->parsetree;
    ListCell *cell;

    if (!IsA(grant, GrantStmt))
        PG_RETURN_VOID();
    foreach (cell, grant->objects)
    {
        ObjectWithArgs *named = lfirst(cell);

        if (IsA(named, ObjectWithArgs) && is_old_signature(named))
        {
            named->objargs = NIL;
            named->objfuncargs = NIL;
            named->args_unspecified = true;
        }
    }
    PG_RETURN_VOID();
}
