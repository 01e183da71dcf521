/*
 * Reports the options that planning again has changed.  Values are printed as SQL, so that the user
 * can pass them again.  The source of an inferred plan is stored without its password.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"

#include "api/changed_options.h"

static void
note_change(const char *plan, const char *option, const char *old, const char *now)
{
    if (strcmp(old, now) != 0)
        ereport(NOTICE,
                errmsg("option %s of plan \"%s\" changes from %s to %s", option, plan, old, now),
                errhint("Planning again keeps the scripts, but resets every option that the call "
                        "does not pass."));
}

static int
compare_names(const ListCell *first, const ListCell *second)
{
    return strcmp(lfirst(first), lfirst(second));
}

/* Sorts the list and removes repeats, because order and repeats do not affect the plan. */
static const char *
list_text(const List *names)
{
    List *sorted = list_copy(names);
    StringInfo text = makeStringInfo();
    const char *previous = NULL;

    list_sort(sorted, compare_names);
    for_each_item (char, name, sorted)
    {
        if (previous == NULL || strcmp(previous, name) != 0)
            appendStringInfo(text, "%s%s", previous ? ", " : "", quote_literal_cstr(name));
        previous = name;
    }
    return names == NIL ? "NULL" : psprintf("ARRAY[%s]", text->data);
}

static void
note_list(const char *plan, const char *option, const List *old, const List *now)
{
    note_change(plan, option, list_text(old), list_text(now));
}

static void
note_choice(const char *plan, const char *option, bool old, bool now, const char *off,
            const char *on)
{
    note_change(plan, option, old ? on : off, now ? on : off);
}

void
note_changed_options(const char *plan, const PlanOptions *old, const PlanOptions *now)
{
    note_list(plan, "sources", old->sources, now->sources);
    note_list(plan, "include", old->include, now->include);
    note_list(plan, "exclude", old->exclude, now->exclude);
    note_choice(plan, "one_to_many", old->references_in_child, now->references_in_child, "'parent'",
                "'child'");
    note_choice(plan, "nulls", old->omit_nulls, now->omit_nulls, "'keep'", "'omit'");
    note_choice(plan, "timestamps", old->string_timestamps, now->string_timestamps, "'date'",
                "'string'");
    note_choice(plan, "field_case", old->camel_case, now->camel_case, "'keep'", "'camel'");
}
