/*
 * Finds the options and indexes that replacing a collection would lose.  A setting is lost if the
 * new collection will not have it and this extension did not create it.
 *
 * If a job recorded the fingerprints of the settings that it created, we know exactly which are
 * ours.  There is no such record for a collection that was written by version 0.1.0 or from another
 * database, or that was restored from a dump.  We compare that with what the plan would create
 * today.  An option that we do not recognize counts as the user's.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "mongodb/bson_append.h"
#include "mongodb/extended_json.h"
#include "mongodb/fingerprint.h"
#include "mongodb/lost_settings.h"
#include "mongodb/render/render.h"
#include "mongodb/server/uri.h"

/* The server adds fields to this option, so only its presence counts. */
#define CLUSTERED_FINGERPRINT 1

/*
 * Returns {validator, indexes} as BSON, or {} if the plan is nested too deeply to be parsed.  The
 * indexes include the plain ones that a job may have built instead of unique ones.
 */
static const char *
planned_definition(const Target *target, const Collection *collection)
{
    Collection possible = *collection;

    for_each_item (CollectionIndex, index, collection->indexes)
    {
        if (is_dispensable_index(index))
            possible.indexes = list_concat_copy(possible.indexes, fallback_indexes(index));
    }

    const char *json = name_to_utf8(psprintf("{\"validator\": %s, \"indexes\": %s}",
                                             render_validator(target->plan, collection),
                                             render_indexes(target->plan, &possible)));
    StringInfoData bson;

    initStringInfo(&bson);
    if (parse_extended_json(&bson, json, (int) strlen(json)) != NULL)
    {
        resetStringInfo(&bson);
        close_document(&bson, open_document(&bson));
    }
    return bson.data;
}

static char *
fingerprint_text(uint64 fingerprint)
{
    return psprintf("%016llx ", (unsigned long long) fingerprint);
}

static char *
fingerprints_of(const char *definition, const JobOptions *options)
{
    StringInfoData text;
    bson_iter_t field;

    initStringInfo(&text);
    if (options->clustered)
        appendStringInfoString(&text, fingerprint_text(CLUSTERED_FINGERPRINT));
    if (options->validators && find_value(definition, "validator", &field))
        appendStringInfoString(&text, fingerprint_text(field_fingerprint(&field)));
    if (options->indexes)
        for_each_item (char, index, documents_at(definition, "indexes"))
            appendStringInfoString(&text, fingerprint_text(index_fingerprint(index)));
    return text.data;
}

char *
planned_settings(const Target *target, const Collection *collection)
{
    return fingerprints_of(planned_definition(target, collection), &target->options);
}

LostSetting *
new_lost_setting(const Collection *collection, const char *setting, const char *definition)
{
    LostSetting *lost = palloc(sizeof(LostSetting));

    *lost = (LostSetting){collection->element.name, setting, definition};
    return lost;
}

LostSetting *
lost_index(const Collection *collection, const char *kind, const char *index)
{
    StringInfoData definition;
    bson_iter_t search;

    /* The rest of a search index's entry is its status, which changes by itself. */
    initStringInfo(&definition);
    if (find_value(index, "latestDefinition", &search))
        append_extended_json_value(&definition, &search, JSON_RELAXED);
    else
        append_extended_json(&definition, index, JSON_RELAXED);
    return new_lost_setting(collection,
                            psprintf("%s \"%s\"", kind, driver_text(string_at(index, "name"))),
                            definition.data);
}

static const char *
index_kind(const char *index)
{
    bson_iter_t option;

    if (find_value(index, "expireAfterSeconds", &option))
        return "TTL index";
    if (is_true_at(index, "hidden"))
        return "hidden index";
    if (is_true_at(index, "unique"))
        return "unique index";
    return "index";
}

static bool
is_id_index(const char *index)
{
    bson_iter_t option;

    return strcmp(string_at(index, "name"), "_id_") == 0 || find_value(index, "clustered", &option);
}

/* collMod stores these options even if they have their default values. */
static bool
is_default_option(const bson_iter_t *option)
{
    const char *name = bson_iter_key(option);
    bson_iter_t part;

    if (BSON_ITER_HOLDS_BOOL(option))
        return !bson_iter_bool(option);
    if (BSON_ITER_HOLDS_UTF8(option))
        return (strcmp(name, "validationLevel") == 0 && strcmp(as_string(option), "strict") == 0) ||
               (strcmp(name, "validationAction") == 0 && strcmp(as_string(option), "error") == 0);
    if (!BSON_ITER_HOLDS_DOCUMENT(option) || !bson_iter_recurse(option, &part))
        return false;
    return !bson_iter_next(&part) ||
           (strcmp(name, "changeStreamPreAndPostImages") == 0 && !bson_iter_as_bool(&part));
}

static uint64
option_fingerprint(const bson_iter_t *option)
{
    return strcmp(bson_iter_key(option), "clusteredIndex") == 0 ? CLUSTERED_FINGERPRINT
                                                                : field_fingerprint(option);
}

static LostSetting *
lost_option(const Collection *collection, const bson_iter_t *option)
{
    StringInfoData value;

    initStringInfo(&value);
    append_extended_json_value(&value, option, JSON_RELAXED);
    return new_lost_setting(
        collection, psprintf("option \"%s\"", driver_text(bson_iter_key(option))), value.data);
}

List *
find_lost_settings(const Target *target, const Collection *collection, const StoredCollection *old,
                   const Output *output)
{
    const char *planned = planned_definition(target, collection);
    JobOptions everything = {.validators = true, .indexes = true};
    const char *known =
        psprintf("%s%s", fingerprints_of(planned, &target->options),
                 output != NULL ? output->settings : fingerprints_of(planned, &everything));
    bson_iter_t validator;
    bool checks_validator = output == NULL && find_value(planned, "validator", &validator);
    List *lost = NIL;

    for (bson_iter_t option = iterate_document(old->options); bson_iter_next(&option);)
    {
        if (is_default_option(&option) ||
            strstr(known, fingerprint_text(option_fingerprint(&option))) != NULL)
            continue;
        if (!checks_validator || strcmp(bson_iter_key(&option), "validator") != 0 ||
            !is_own_validator(&option, &validator))
            lost = lappend(lost, lost_option(collection, &option));
    }
    for_each_item (char, index, old->indexes)
    {
        if (!is_id_index(index) &&
            strstr(known, fingerprint_text(index_fingerprint(index))) == NULL)
            lost = lappend(lost, lost_index(collection, index_kind(index), index));
    }
    return lost;
}
