/*
 * Applies an Orion script to a plan.
 *
 * The whole script is parsed first, so that a syntax error is raised before anything changes.  Each
 * operation is then followed by restore_invariants() and by a check of the model's size, so that
 * the next operation starts from a valid model.
 */
#include "postgres.h"

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "orion/edit/sql.h"
#include "orion/operations/operations.h"
#include "orion/orion.h"

static void (*const operations[OPERATION_KINDS])(Editor *editor) = {
    [OP_ADD_TYPE] = apply_add_type,
    [OP_DELETE_TYPE] = apply_delete_type,
    [OP_RENAME_TYPE] = apply_rename_type,
    [OP_EXTRACT] = apply_extract,
    [OP_SPLIT] = apply_split,
    [OP_MERGE] = apply_merge,
    [OP_VARIATION] = apply_variation,
    [OP_UNION] = apply_union,
    [OP_DELETE] = apply_delete,
    [OP_RENAME] = apply_rename,
    [OP_COPY] = apply_copy,
    [OP_MOVE] = apply_copy,
    [OP_NEST] = apply_nest,
    [OP_UNNEST] = apply_unnest,
    [OP_ADD_ATTR] = apply_add_attr,
    [OP_CAST] = apply_cast_feature,
    [OP_PROMOTE] = apply_promote,
    [OP_DEMOTE] = apply_demote,
    [OP_ADD_INDEX] = apply_add_index,
    [OP_DELETE_INDEX] = apply_delete_index,
    [OP_ADD_REF] = apply_add_ref,
    [OP_MULT_REF] = apply_mult,
    [OP_MORPH_REF] = apply_morph_ref,
    [OP_FLIP_REF] = apply_flip,
    [OP_ADD_AGGR] = apply_add_aggr,
    [OP_MULT_AGGR] = apply_mult,
    [OP_MORPH_AGGR] = apply_morph_aggr,
    [OP_FILTER] = apply_filter,
    [OP_COMPUTE] = apply_compute,
    [OP_SORT] = apply_sort,
    [OP_ZONE] = apply_zone,
};

typedef struct Run
{
    MigrationPlan *plan;
    const List *scripts;
    List **refusals; /* as in Editor */
    char *stored;    /* the last script as it is to be stored; NULL if it has no operation */
} Run;

typedef struct ScriptPosition
{
    const Script *script;
    const Editor *editor;
} ScriptPosition;

void
raise_script_error(const Script *script, int offset, int sqlstate, const char *problem,
                   const char *detail, const char *hint)
{
    Excerpt excerpt = excerpt_at(script, offset);

    /*
     * The excerpt starts a line of its own, so that a client's "DETAIL:" prefix cannot shift it
     * away from the caret.
     */
    ereport(ERROR, errcode(sqlstate),
            errmsg("%s, at line %d, column %d of the Orion script", problem, excerpt.line,
                   excerpt.column),
            errdetail("%s\n%s\n%s", detail, excerpt.text, excerpt.caret),
            hint != NULL ? errhint("%s", hint) : 0);
    pg_unreachable();
}

static void
operation_error_context(void *argument)
{
    const ScriptPosition *position = argument;
    const Operation *operation = position->editor->operation;

    errcontext("%s at line %d of the Orion script", operation->name,
               excerpt_at(position->script, operation->offset).line);
}

Refusal *
refuse_unless_replaying(const Editor *editor, int sqlstate, const char *message, const char *hint)
{
    if (editor->refusals == NULL)
        ereport(ERROR, errcode(sqlstate), errmsg("%s", message), errhint("%s", hint));

    Refusal *refusal = palloc(sizeof(Refusal));

    *refusal = (Refusal){.message = message, .hint = hint};
    *editor->refusals = lappend(*editor->refusals, refusal);
    return refusal;
}

static char *
run_script(MigrationPlan *plan, const char *text, List **refusals)
{
    Script script = {.text = text, .encoding = GetDatabaseEncoding()};

    if (strlen(text) > MAX_SCRIPT_BYTES)
        ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
                errmsg("the Orion script is too long"),
                errdetail("It has %zu bytes, and the limit is 1 MB.", strlen(text)),
                errhint("Apply it in several parts."));

    const List *parsed = parse_script(&script);
    Editor editor = {.plan = plan,
                     .schema = plan->pivot,
                     .implied = implied_attributes(plan->pivot),
                     .refusals = refusals,
                     .size_limit = model_size_limit(plan)};
    ScriptPosition position = {.script = &script, .editor = &editor};
    ErrorContextCallback context = {
        .previous = error_context_stack, .callback = operation_error_context, .arg = &position};

    for_each_item (Operation, operation, parsed)
    {
        CHECK_FOR_INTERRUPTS();
        editor.operation = operation;
        editor.matched = NIL;
        error_context_stack = &context;
        operations[operation->kind](&editor);
        restore_invariants(&editor);
        check_model_size(&editor);
        error_context_stack = context.previous;
    }
    return parsed == NIL ? NULL : qualified_script(&editor, text);
}

static void
run_scripts(void *argument)
{
    Run *run = argument;

    for_each_item (const char, script, run->scripts)
        run->stored = run_script(run->plan, script, run->refusals);
}

char *
apply_orion_script(MigrationPlan *plan, const char *text)
{
    Run run = {.plan = plan, .scripts = list_make1(unconstify(char *, text))};

    run_with_notices(run_scripts, &run);
    return run.stored;
}

List *
replay_orion_scripts(MigrationPlan *plan)
{
    List *refusals = NIL;

    run_with_notices(run_scripts,
                     &(Run){.plan = plan, .scripts = plan->scripts, .refusals = &refusals});
    return refusals;
}
