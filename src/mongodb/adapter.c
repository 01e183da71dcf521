/*
 * Defines the document data model and the MongoDB adapter.  The functions here present the document
 * metamodel to shared code as facts (model/facts.h).
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "model/lineage.h"
#include "mongodb/adapter.h"
#include "mongodb/advice/advice.h"
#include "mongodb/check/checks.h"
#include "mongodb/description/writer.h"
#include "mongodb/inference.h"
#include "mongodb/mapping/indexes.h"
#include "mongodb/mapping/mapping.h"
#include "mongodb/render/render.h"
#include "mongodb/retry.h"
#include "mongodb/server/uri.h"

static List *
collections_of(const Element *schema)
{
    return downcast(DocumentSchema, schema)->collections;
}

static ContainerFacts
collection_facts(const Element *element)
{
    const Collection *collection = downcast(Collection, element);

    return (ContainerFacts){.fields = collection->properties, .indexes = collection->indexes};
}

static FieldFacts
property_facts(const Element *element)
{
    const Property *property = downcast(Property, element);

    return (FieldFacts){.parent = property->parent,
                        .fields = property->properties,
                        .type = property->type,
                        .is_id = property->kind == PROPERTY_ID,
                        .mixed = true,
                        .catch_all = property->catch_all};
}

static void
locate_property(const MigrationPlan *plan, const Element *element, LineageRow *row)
{
    row->collection = container_of(element)->name;
    row->path = element->kind == ELEMENT_FIELD ? field_path(element) : NULL;
}

const DataModel document_model = {
    .contents = "documents",
    .container = "collection",
    .instance = "document",
    .embeds = true,
    .naming = &(const Naming){"_id", stored_collection_name, stored_field_name},
    .classes = (const ModelClass *const[]){&DocumentSchemaClass, &CollectionClass, &PropertyClass,
                                           &CollectionIndexClass, NULL},
    .containers = collections_of,
    .container_facts = collection_facts,
    .field_facts = property_facts,
    .locate = locate_property,
    .formats = (const TextFormat[]){{"json_schema", render_json_schema},
                                    {"mongosh", render_mongosh},
                                    {"indexes", render_index_list},
                                    {"typescript", render_typescript},
                                    {"mongoose", render_mongoose},
                                    {"pydantic", render_pydantic},
                                    {NULL}},
    .to_uschema = map_document_to_uschema,
    .declared_sequences = find_declared_sequences,
    .from_uschema = map_uschema_to_document,
    .tree = render_document_tree,
    .draw = draw_collections,
    .checks = &document_checks,
    .planned_indexes = root_indexes,
    .advise = advise_plan,
    .needs_advice = needs_advice,
    .preview = preview_documents,
    .read_back = read_validators,
};

static Target *
new_document_target(const MigrationPlan *plan, const Endpoint *endpoint)
{
    load_utf8_conversions();
    describe_sequences(plan);
    return endpoint->kind == ENDPOINT_FOLDER ? new_folder_target() : new_server_target();
}

const Adapter mongodb_adapter = {.name = "MongoDB",
                                 .model = &document_model,
                                 .new_source = new_collection_source,
                                 .new_target = new_document_target,
                                 .resolve = resolve_mongodb_endpoint,
                                 .is_uri = is_mongodb_uri,
                                 .define_settings = define_retry_timeout};
