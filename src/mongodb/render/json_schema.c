/*
 * Renders validators and indexes as text: for a job to send, as the format json_schema, and as a
 * mongosh script.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "model/source.h"
#include "mongodb/description/writer.h"
#include "mongodb/render/collection_json.h"
#include "mongodb/render/render.h"

static Json *
indexes_json(const Collection *collection, const PlanOptions *options)
{
    Json *indexes = new_json_array();

    for_each_item (CollectionIndex, index, collection->indexes)
        json_append(indexes, add_index_options(json_pair("key", index_key(index)), index, options));
    return indexes;
}

char *
render_validator(const MigrationPlan *plan, const Collection *collection)
{
    return json_text(validator_json(collection, &plan->options), EXTENDED_JSON);
}

char *
render_indexes(const MigrationPlan *plan, const Collection *collection)
{
    return json_text(indexes_json(collection, &plan->options), EXTENDED_JSON);
}

/* A plan does not store the clauses that describe sequences, because their values change. */
static List *
described_collections(const MigrationPlan *plan)
{
    if (target_model(plan) == &document_model)
    {
        read_source_sequences(plan);
        describe_sequences(whole_plan(plan));
    }
    return document_schema(plan)->collections;
}

char *
render_json_schema(const MigrationPlan *plan)
{
    Json *collections = new_json_object();

    for_each_item (Collection, collection, described_collections(plan))
    {
        Json *entry = json_pair("validator", validator_json(collection, &plan->options));

        json_set(entry, "indexes", indexes_json(collection, &plan->options));
        json_set(collections, collection->element.name, entry);
    }
    return json_text(collections, EXTENDED_JSON);
}

/* mongosh's createIndex() treats a Map as an empty key, so such an index needs runCommand(). */
static void
append_create_index(StringInfo script, const char *collection, const CollectionIndex *index,
                    const PlanOptions *options)
{
    Json *key = index_key(index);

    if (is_javascript_map(key))
        appendStringInfo(
            script, "\ndb.runCommand({createIndexes: %s, indexes: [%s]});", collection,
            json_text(add_index_options(json_pair("key", key), index, options), MONGOSH));
    else
        appendStringInfo(script, "\ndb.getCollection(%s).createIndex(%s, %s);", collection,
                         json_text(key, MONGOSH),
                         json_text(add_index_options(new_json_object(), index, options), MONGOSH));
}

char *
render_mongosh(const MigrationPlan *plan)
{
    StringInfoData script;

    initStringInfo(&script);
    appendStringInfoString(&script, "// Creates the plan's collections, empty, with their "
                                    "validators and indexes: mongosh <uri> <this file>");
    for_each_item (Collection, collection, described_collections(plan))
    {
        const char *name = json_text(json_string(collection->element.name), MONGOSH);
        Json *options = json_pair("validator", validator_json(collection, &plan->options));

        appendStringInfo(&script, "\n\ndb.createCollection(%s, %s);", name,
                         json_text(options, MONGOSH));
        for_each_item (CollectionIndex, index, collection->indexes)
            append_create_index(&script, name, index, &plan->options);
    }
    return script.data;
}
