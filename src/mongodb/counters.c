/*
 * Defines the collection of counters, whose documents are {_id: "orders.id", seq: 1041}.
 *
 * Its description ends with a sequence clause for each counter, which names the counter as the
 * sequence's user: `for ("orders.id".seq)`.  The other descriptions have only the names that
 * scripts gave to the columns, so an import could not match the counters by those.
 */
#include "postgres.h"

#include "common/int.h"
#include "miscadmin.h"

#include "datum/utf8.h"
#include "model/facts.h"
#include "mongodb/bson_append.h"
#include "mongodb/bson_lookup.h"
#include "mongodb/counters.h"
#include "mongodb/decode/bson_walk.h"
#include "mongodb/description/parser.h"
#include "mongodb/description/writer.h"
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

Collection *
described_counters(const Target *target, const List *counters)
{
    Collection *collection = counters_collection(target);
    StringInfo out = makeStringInfo();

    for_each_item (Counter, counter, counters)
        describe_sequence(out, counter->sequence, dotted_name(counter->name, COUNTER_FIELD));
    collection->sequence_clauses = out->data;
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
    if (counter->is_narrow && counter->value >= PG_INT32_MIN && counter->value <= PG_INT32_MAX)
    {
        append_named_key(documents, BSON_TYPE_INT32, COUNTER_FIELD);
        append_int32(documents, (int32) counter->value);
    }
    else
    {
        append_named_key(documents, BSON_TYPE_INT64, COUNTER_FIELD);
        append_int64(documents, counter->value);
    }
    close_document(documents, start);
}

/* What follows COUNTERS_DESCRIPTION, in UTF-8; NULL for any other collection. */
static const char *
counter_clauses(const char *options)
{
    const char *description = string_at(options, "validator.$jsonSchema.description");
    size_t length = strlen(COUNTERS_DESCRIPTION);

    return strncmp(description, COUNTERS_DESCRIPTION, length) == 0 ? description + length : NULL;
}

bool
holds_counters(const char *options)
{
    return counter_clauses(options) != NULL;
}

/* NULL for a text that the database cannot hold, and so is not one that a migration wrote. */
static const char *
local_text(const char *utf8)
{
    StringInfo text = makeStringInfo();

    return append_from_utf8(text, utf8, (int) strlen(utf8)) ? text->data : NULL;
}

/* The sequence stays on the steps of its own increment, even if the application did not. */
static void
advance_to(Sequence *sequence, int64 value)
{
    Sequence counted = {.has_current_value = true, .last_value = value, .is_called = true};
    int64 origin = sequence->has_current_value ? sequence->last_value : sequence->start;
    int64 distance;

    if (pg_sub_s64_overflow(value, origin, &distance))
        distance = 0;
    else if (distance != 0 && (distance > 0) != (sequence->increment > 0))
        return;
    if (sequence->increment != -1)
        counted.last_value -= distance % sequence->increment;
    advance_sequence(sequence, &counted);
}

static void
apply_counter(const MigrationPlan *plan, const List *clauses, const char *document)
{
    const char *name = local_text(string_at(document, "_id"));
    bson_iter_t value;

    if (name == NULL || !find_value(document, COUNTER_FIELD, &value) ||
        !BSON_ITER_HOLDS_NUMBER(&value))
        return;

    const char *user = dotted_name(name, COUNTER_FIELD);

    for_each_item (SequenceClause, clause, clauses)
    {
        if (clause->columns == NIL || strcmp(linitial(clause->columns), user) != 0)
            continue;
        for_each_item (Sequence, sequence, schema_sequences(plan->target.schema))
        {
            if (have_same_source(sequence, &clause->declared.sequence))
                advance_to(sequence, bson_iter_as_int64(&value));
        }
    }
}

void
advance_to_counters(const MigrationPlan *plan, DocumentDatabase *source, const List *collections)
{
    for_each_item (StoredCollection, stored, collections)
    {
        const char *text = counter_clauses(stored->options);

        if (text == NULL)
            continue;

        const List *clauses = parse_description(local_text(text + strspn(text, "; ")))->sequences;
        DocumentStream *stream = source->open(source, stored->name, 0);
        BsonValue document;

        while (read_document(stream, stored->name, &document))
        {
            CHECK_FOR_INTERRUPTS();
            apply_counter(plan, clauses, document.bytes);
        }
        stream->close(stream);
    }
}
