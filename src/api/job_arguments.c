/*
 * Reads the arguments that uschema_migrate and uschema_import share.
 */
#include "postgres.h"

#include <limits.h>

#include "access/xact.h"
#include "miscadmin.h"
#include "nodes/parsenodes.h"

#include "api/arguments.h"
#include "api/job_arguments.h"

JobOptions
job_arguments(FunctionCallInfo fcinfo, int first)
{
    JobOptions options = {0};
    int next = first;

    options.replace =
        choice_argument(fcinfo, next++, "if_exists", CHOICES("error", "replace")) == 1;
    options.workers = optional_int_argument(fcinfo, next++, "workers", 1, MAX_JOB_WORKERS, 0);
    options.batch_size = optional_int_argument(fcinfo, next++, "batch_size", 1, INT_MAX, 0);
    options.skip_rows = choice_argument(fcinfo, next++, "on_error", CHOICES("stop", "skip")) == 1;
    options.validators = bool_argument(fcinfo, next++, "validators");
    options.indexes = bool_argument(fcinfo, next++, "indexes");
    options.format = choice_argument(fcinfo, next++, "format", CHOICES("bson", "json")) == 1
                         ? FOLDER_JSON
                         : FOLDER_BSON;
    options.resume = bool_argument(fcinfo, next++, "resume");
    options.wait = bool_argument(fcinfo, next, "wait");
    return options;
}

void
require_own_transaction(FunctionCallInfo fcinfo, const char *procedure)
{
    if (fcinfo->context == NULL || !IsA(fcinfo->context, CallContext) ||
        castNode(CallContext, fcinfo->context)->atomic || IsSubTransaction())
        ereport(ERROR, errcode(ERRCODE_ACTIVE_SQL_TRANSACTION),
                errmsg("%s cannot run inside a transaction block", procedure),
                errdetail("Its workers see only what is committed, and a rollback would not undo "
                          "their work."),
                errhint("Send the CALL as a statement of its own, outside BEGIN, a function or a "
                        "block with an EXCEPTION clause."));
    PreventCommandIfReadOnly(procedure);
}
