/*
 * uschema_plan, uschema_adapt, uschema_undo, uschema_show and uschema_drop.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "api/adapting.h"
#include "api/arguments.h"
#include "api/planning.h"
#include "check/inspector.h"
#include "compat.h"
#include "datum/settings.h"
#include "render/narrow.h"
#include "render/outline.h"
#include "render/render.h"
#include "store/plan_lock.h"
#include "store/plan_store.h"

PG_FUNCTION_INFO_V1(uschema_plan);
PG_FUNCTION_INFO_V1(uschema_plan_schemas);
PG_FUNCTION_INFO_V1(uschema_adapt);
PG_FUNCTION_INFO_V1(uschema_undo);
PG_FUNCTION_INFO_V1(uschema_show);
PG_FUNCTION_INFO_V1(uschema_drop);

enum PlanArgument
{
    ARGUMENT_SOURCE,
    ARGUMENT_NAME,
    ARGUMENT_INCLUDE,
    ARGUMENT_EXCLUDE,
    ARGUMENT_ONE_TO_MANY,
    ARGUMENT_NULLS,
    ARGUMENT_TIMESTAMPS,
    ARGUMENT_FIELD_CASE
};

static PlanOptions
read_options(FunctionCallInfo fcinfo, List *sources)
{
    PlanOptions options = {.sources = sources};

    options.include = text_list_argument(fcinfo, ARGUMENT_INCLUDE, "include");
    if (options.include == NIL && !PG_ARGISNULL(ARGUMENT_INCLUDE))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("argument \"include\" names no table"),
                errhint("Leave it out, or pass NULL, to plan every table."));
    options.exclude = text_list_argument(fcinfo, ARGUMENT_EXCLUDE, "exclude");
    options.references_in_child =
        choice_argument(fcinfo, ARGUMENT_ONE_TO_MANY, "one_to_many", CHOICES("parent", "child"));
    options.omit_nulls = choice_argument(fcinfo, ARGUMENT_NULLS, "nulls", CHOICES("keep", "omit"));
    options.string_timestamps =
        choice_argument(fcinfo, ARGUMENT_TIMESTAMPS, "timestamps", CHOICES("date", "string"));
    options.camel_case =
        choice_argument(fcinfo, ARGUMENT_FIELD_CASE, "field_case", CHOICES("keep", "camel"));
    return options;
}

static Datum
plan_and_describe(FunctionCallInfo fcinfo, List *sources, const char *name)
{
    PlanOptions options = read_options(fcinfo, sources);
    int level = pin_settings();
    const MigrationPlan *plan = plan_schemas(name, options);
    const char *tree = psprintf("%s%s", describe_plan(plan), advice_pointer(plan));

    unpin_settings(level);
    return return_lines(fcinfo, tree);
}

Datum
uschema_plan(PG_FUNCTION_ARGS)
{
    char *source = text_argument(fcinfo, ARGUMENT_SOURCE, "source");
    const char *name = optional_text_argument(fcinfo, ARGUMENT_NAME);

    return plan_and_describe(fcinfo, list_make1(source), name == NULL ? source : name);
}

static List *
without_repeats(const List *names)
{
    List *distinct = NIL;

    for_each_item (char, name, names)
    {
        bool repeated = false;

        for_each_item (char, earlier, distinct)
            repeated |= strcmp(name, earlier) == 0;
        if (!repeated)
            distinct = lappend(distinct, name);
        CHECK_FOR_INTERRUPTS();
    }
    return distinct;
}

Datum
uschema_plan_schemas(PG_FUNCTION_ARGS)
{
    List *sources = without_repeats(text_list_argument(fcinfo, ARGUMENT_SOURCE, "source"));

    if (sources == NIL)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("argument \"source\" names no schema"));
    return plan_and_describe(fcinfo, sources, text_argument(fcinfo, ARGUMENT_NAME, "name"));
}

Datum
uschema_adapt(PG_FUNCTION_ARGS)
{
    const char *name = text_argument(fcinfo, 0, "plan");
    const char *script = text_argument(fcinfo, 1, "script");
    const List *settings = author_settings();
    int level = pin_settings();
    const char *tree = adapt_plan(name, script, settings);

    unpin_settings(level);
    return return_lines(fcinfo, tree);
}

Datum
uschema_undo(PG_FUNCTION_ARGS)
{
    const char *name = text_argument(fcinfo, 0, "plan");
    int level = pin_settings();
    const char *changes = undo_script(name);

    unpin_settings(level);
    return return_lines(fcinfo, changes);
}

static char *
render_tree(const MigrationPlan *plan)
{
    return target_model(plan)->tree(plan);
}

static char *
summarize(const MigrationPlan *plan)
{
    Source *source = open_source(plan, NULL);

    return render_summary(source, source->inspector ? source->inspector->estimate_rows : NULL);
}

static List *
append_formats(List *list, const TextFormat *formats)
{
    for (; formats->name != NULL; formats++)
        list = lappend(list, unconstify(TextFormat *, formats));
    return list;
}

static const TextFormat *
format_argument(FunctionCallInfo fcinfo, int position)
{
    static const TextFormat texts[] = {{"tree", render_tree},
                                       {"summary", summarize},
                                       {"athena", render_athena},
                                       {"orion", render_orion},
                                       {NULL}};
    static const TextFormat diagrams[] = {
        {"mermaid", render_mermaid}, {"plantuml", render_plantuml}, {NULL}};
    List *formats = append_formats(NIL, texts);

    for (const Adapter *const *adapter = adapters; *adapter != NULL; adapter++)
        formats = append_formats(formats, (*adapter)->model->formats);
    formats = append_formats(formats, diagrams);

    const char **names = palloc0((list_length(formats) + 1) * sizeof(char *));

    for (int i = 0; i < list_length(formats); i++)
        names[i] = ((const TextFormat *) list_nth(formats, i))->name;
    return list_nth(formats, choice_argument(fcinfo, position, "format", names));
}

static bool
has_format(const DataModel *model, const TextFormat *format)
{
    return list_member_ptr(append_formats(NIL, model->formats), format);
}

static List *
collections_argument(FunctionCallInfo fcinfo, int position, const TextFormat *format)
{
    List *patterns = text_list_argument(fcinfo, position, "collections");

    if (patterns == NIL && !is_null_argument(fcinfo, position))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("argument \"collections\" names no collection"),
                errhint("Leave it out, or pass NULL, to show the whole plan."));
    if (patterns != NIL && format->render == render_orion)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("argument \"collections\" does not apply to the format orion"),
                errdetail(
                    "Scripts are shown whole, because each operation builds on those before it."));
    return patterns;
}

static char *
render_part(const MigrationPlan *plan, const TextFormat *format, const List *patterns)
{
    const List *containers = matching_containers(plan, patterns);
    MigrationPlan *part = narrow_plan(plan, containers);

    if (has_format(source_model(plan), format))
        narrow_source(part);
    if (format->render != render_tree)
        return format->render(part);
    return psprintf("%s\nShowing %d of its %s.", render_tree(part), list_length(containers),
                    count_phrase(list_length(schema_containers(plan->target.schema)),
                                 target_model(plan)->container));
}

/* Shows the stored plan even if its source has changed, so that its scripts can always be read. */
Datum
uschema_show(PG_FUNCTION_ARGS)
{
    const char *name = text_argument(fcinfo, 0, "plan");
    const TextFormat *format = format_argument(fcinfo, 1);
    const List *patterns = collections_argument(fcinfo, 2, format);
    int level = pin_settings();
    int64 id = require_plan(name, VISIBLE_PLANS);

    /* The scripts need no model, so they can be shown even for a damaged plan. */
    const MigrationPlan *plan =
        format->render == render_orion ? load_plan_header(id) : load_plan(id);
    const char *text = patterns == NIL ? format->render(plan) : render_part(plan, format, patterns);

    unpin_settings(level);
    PG_RETURN_TEXT_P(cstring_to_text(text));
}

Datum
uschema_drop(PG_FUNCTION_ARGS)
{
    const char *name = text_argument(fcinfo, 0, "plan");
    int64 id = 0;
    int64 found;

    /* While we wait for the lock, the plan may be dropped and another made under its name. */
    while ((found = require_plan(name, VISIBLE_PLANS)) != id)
    {
        id = found;
        lock_plan(load_plan_header(id)->owner, name);
    }
    drop_plan(id);
    PG_RETURN_VOID();
}
