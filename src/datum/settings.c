/*
 * Overrides settings under a new GUC nest level, as the SET clause of a function does.
 */
#include "postgres.h"

#include "utils/guc.h"

#include "datum/settings.h"

static const char *const author_setting_names[] = {"search_path", "timezone", "datestyle",
                                                   "intervalstyle"};

int
pin_settings(void)
{
    static const char *const settings[][2] = {
        {"search_path", "pg_catalog, pg_temp"},
        {"row_security", "off"}, /* an error, rather than a shorter copy */
        {"datestyle", "ISO, YMD"},
        {"timezone", "UTC"},
        {"intervalstyle", "postgres"},
        {"extra_float_digits", "3"},
        {"bytea_output", "hex"},
        {"quote_all_identifiers", "off"},
        {"standard_conforming_strings", "on"},
        {"array_nulls", "on"},
        {"transform_null_equals", "off"},
        {"gin_fuzzy_search_limit", "0"},
        {"jit", "off"}, /* the queries only project columns, so compiling never pays */
    };
    int level = NewGUCNestLevel();

    for (size_t i = 0; i < lengthof(settings); i++)
        (void) set_config_option(settings[i][0], settings[i][1], PGC_USERSET, PGC_S_SESSION,
                                 GUC_ACTION_SAVE, true, 0, false);
    return level;
}

void
unpin_settings(int level)
{
    AtEOXact_GUC(true, level);
}

List *
author_settings(void)
{
    List *values = NIL;

    for (size_t i = 0; i < lengthof(author_setting_names); i++)
        values = lappend(values, pstrdup(GetConfigOption(author_setting_names[i], false, false)));
    return values;
}

int
use_author_settings(const List *values)
{
    int level = NewGUCNestLevel();

    for (int i = 0; i < list_length(values); i++)
        (void) set_config_option(author_setting_names[i], list_nth(values, i), PGC_USERSET,
                                 PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
    return level;
}
