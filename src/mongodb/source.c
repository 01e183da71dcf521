/*
 * A MongoDB database or a folder as a Source.  There is no snapshot of the whole source, so each
 * collection is read in the state that it has at the time.
 */
#include "postgres.h"

#include "utils/snapmgr.h"

#include "model/names.h"
#include "mongodb/adapter.h"
#include "mongodb/counters.h"
#include "mongodb/document_reader.h"
#include "mongodb/inference.h"

typedef struct CollectionSource
{
    Source base;
    DocumentDatabase *documents; /* NULL until read_schema or freeze opens it */
    List *collections;           /* StoredCollection */
} CollectionSource;

static void
infer_schema(Source *source, MigrationPlan *plan, int sample)
{
    CollectionSource *self = (CollectionSource *) source;
    const Endpoint *endpoint = source->endpoint;

    self->documents = open_document_database(endpoint);
    self->collections = infer_documents(plan, self->documents, sample);
    if (self->collections == NIL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("%s has no collections", endpoint->display),
                errhint("%s",
                        endpoint->kind == ENDPOINT_FOLDER
                            ? "Name the folder of one database, which holds its .bson files."
                            : "Check the name of the database, and the user's privileges on it."));
}

static void
warn_of_rules(Source *source)
{
    warn_of_lost_rules(source->plan, ((CollectionSource *) source)->collections);
}

/* Without this check, a missing collection or a mistyped database would be read as empty. */
static void
check_collections(const Source *source, const List *stored)
{
    const MigrationPlan *plan = source->plan;
    NameSet *planned = new_name_set(0);
    NameSet *present = new_name_set(0);

    for_each_item (StoredCollection, collection, stored)
        (void) claim_name(present, collection->name);
    for_each_item (Collection, collection, document_schema(plan)->collections)
        (void) claim_name(planned, collection->element.name);
    for_each_item (TraceRow, root, plan_roots(plan))
    {
        const char *name = downcast(UType, root->source)->rows->source->name;

        if (!is_name_taken(present, name))
            ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                    errmsg("%s has no collection \"%s\"", source->endpoint->display, name),
                    errhint("Name the source that plan \"%s\" was inferred from, or run "
                            "uschema_infer again.",
                            plan->name));
    }
    for_each_item (StoredCollection, collection, stored)
    {
        if (!is_name_taken(planned, collection->name) && !holds_counters(collection->options))
            ereport(WARNING,
                    errmsg("collection \"%s\" is not in plan \"%s\", and is not imported",
                           collection->name, plan->name),
                    collection->file ? errdetail("Its file is \"%s\".", collection->file) : 0,
                    errhint("Run uschema_infer again."));
    }
}

static void
open_collections(Source *source)
{
    CollectionSource *self = (CollectionSource *) source;

    self->documents = open_document_database(source->endpoint);
    PushActiveSnapshot(GetTransactionSnapshot());
    self->collections = self->documents->collections(self->documents);
    check_collections(source, self->collections);
    warn_of_rules(source);
    refresh_sequence_values(source->plan, self->collections);
    advance_to_counters(source->plan, self->documents, self->collections);
}

static Reader *
collection_reader(Source *source, ReadOrder order)
{
    return document_reader(((CollectionSource *) source)->documents);
}

Source *
new_collection_source(void)
{
    CollectionSource *self = palloc0(sizeof(CollectionSource));

    self->base = (Source){.read_schema = infer_schema,
                          .warn_of_lost_rules = warn_of_rules,
                          .freeze = open_collections,
                          .reader = collection_reader};
    return &self->base;
}
