/*
 * Defines the collection of counters, whose documents are {_id: "orders.id", seq: 1041}.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "mongodb/bson_append.h"
#include "mongodb/bson_lookup.h"
#include "mongodb/counters.h"
#include "mongodb/server/staging.h"

/* Databases that were migrated earlier are recognized by this text, so it must not change. */
#define COUNTERS_DESCRIPTION "counters of uschema_migrate: the last value given out for each column"

Collection *
counters_collection(const Target *target)
{
    if (target->options.counters[0] == '\0')
        return NULL;

    Collection *collection = new_element(Collection, ELEMENT_CONTAINER, target->options.counters);

    collection->description = pstrdup(COUNTERS_DESCRIPTION);
    add_property(&collection->element, PROPERTY_ID, "_id")->type = builtin_type(DATA_TEXT);
    add_property(&collection->element, PROPERTY_FIELD, COUNTER_FIELD)->type =
        builtin_type(DATA_BIGINT);
    return collection;
}

List *
job_collections(const Target *target)
{
    List *collections = document_schema(target->plan)->collections;
    Collection *counters = counters_collection(target);

    return counters == NULL ? collections : lappend(list_copy(collections), counters);
}

void
check_counters_name(const Target *target)
{
    const char *name = target->options.counters;

    if (name[0] == '\0')
        return;
    if (strcmp(stored_collection_name(name_to_utf8(name)), name_to_utf8(name)) != 0 ||
        strncmp(name, STAGING_PREFIX, strlen(STAGING_PREFIX)) == 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_NAME),
                errmsg("invalid value for argument \"counters\": \"%s\"", name),
                errhint("A collection's name cannot contain \"$\" or \"..\", begin or end with a "
                        "dot, or begin with \"system.\" or \"%s\".",
                        STAGING_PREFIX));
    if (find_element(document_schema(target->plan)->collections, name) != NULL)
        ereport(ERROR, errcode(ERRCODE_DUPLICATE_TABLE),
                errmsg("plan \"%s\" already has a collection \"%s\"", target->plan->name, name),
                errhint("Give the argument \"counters\" another name."));
}

void
append_counter(StringInfo documents, const Counter *counter)
{
    const char *name = name_to_utf8(counter->name);
    int start = open_document(documents);

    append_named_key(documents, BSON_TYPE_UTF8, "_id");
    append_string(documents, name, (int) strlen(name));
    append_named_key(documents, BSON_TYPE_INT64, COUNTER_FIELD);
    append_int64(documents, counter->value);
    close_document(documents, start);
}

bool
holds_counters(const char *options)
{
    return strcmp(string_at(options, "validator.$jsonSchema.description"), COUNTERS_DESCRIPTION) ==
           0;
}
