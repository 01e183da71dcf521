/*
 * Infers the document model of a database, one collection at a time.
 *
 * The collection's validator gives the initial shapes (infer/shape.h), and the documents then add
 * what the validator leaves open.  A partial validator, or a field that is newer than the
 * validator, therefore needs no special handling.  The shapes become properties in
 * infer/properties.c, and infer/references.c finds out which of those are references.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "datum/utf8.h"
#include "model/finding.h"
#include "mongodb/counters.h"
#include "mongodb/decode/decoder.h"
#include "mongodb/extended_json.h"
#include "mongodb/infer/shape.h"
#include "mongodb/inference.h"
#include "mongodb/read/repeated_key.h"
#include "mongodb/render/render.h"

static void
add_note(MigrationPlan *plan, const char *collection, const char *object, const char *message)
{
    add_finding(&plan->findings, SEVERITY_NOTE, collection, object, message, NULL);
}

Shape *
declared_shape(const StoredCollection *stored)
{
    Shape *shape = new_shape(NULL, name_to_utf8(stored->name));
    BsonValue options = document_value(stored->options);
    BsonValue validator = find_field(&options, "validator");

    shape->fields = list_make1(new_shape(shape, "_id"));
    shape->is_time_series = find_field(&options, "timeseries").type != BSON_TYPE_EOD;
    declare_condition(shape, &validator);
    declare_ids(shape);
    return shape;
}

/* The property at a dotted path in UTF-8, or NULL. */
static Property *
find_path(const Shape *shape, const char *path)
{
    check_stack_depth();
    for_each_item (Shape, field, shape->item != NULL ? shape->item->fields : shape->fields)
    {
        size_t length = strlen(field->name);

        if (strncmp(path, field->name, length) == 0 && path[length] == '\0')
            return field->property;
        if (strncmp(path, field->name, length) == 0 && path[length] == '.')
            return find_path(field, path + length + 1);
    }
    return NULL;
}

/* Returns false for an index that is not a b-tree, or whose fields the model does not have. */
static bool
read_index_key(CollectionIndex *index, const Shape *shape, const BsonValue *key)
{
    if (key->type != BSON_TYPE_DOCUMENT)
        return false;
    for_each_element (part, key)
    {
        Property *property = find_path(shape, part.name);
        const char *direction = number_text(&part);

        if (property == NULL || direction == NULL)
            return false;
        index->properties = lappend(index->properties, property);
        index->descending = lappend_int(index->descending, direction[0] == '-');
    }
    return index->properties != NIL && list_length(index->properties) <= INDEX_MAX_KEYS;
}

static void
add_index(MigrationPlan *plan, Collection *collection, const Shape *shape, const char *bytes)
{
    BsonValue stored = document_value(bytes);
    BsonValue name = find_field(&stored, "name");
    BsonValue key = find_field(&stored, "key");
    BsonValue unique = find_field(&stored, "unique");
    BsonValue sparse = find_field(&stored, "sparse");
    StringInfo text = makeStringInfo();

    if (name.type == BSON_TYPE_UTF8)
        (void) append_from_utf8(text, string_of(&name), content_length(&name));

    CollectionIndex *index = new_element(CollectionIndex, ELEMENT_INDEX, text->data);

    /*
     * A partial index is unique for only some documents, but a unique key would apply to all rows.
     */
    index->collection = collection;
    index->partial = find_field(&stored, "partialFilterExpression").type != BSON_TYPE_EOD;
    index->unique = is_set_flag(&unique) && !index->partial;
    index->dense = !is_set_flag(&sparse);
    if (find_field(&stored, "expireAfterSeconds").type != BSON_TYPE_EOD)
        add_note(plan, collection->element.name, text->data,
                 psprintf("index \"%s\" of \"%s\" makes documents expire, but rows will not expire",
                          text->data, collection->element.name));
    if (!read_index_key(index, shape, &key))
        add_note(plan, collection->element.name, text->data,
                 psprintf("index \"%s\" of \"%s\" is left out: it is not a b-tree on known fields",
                          text->data, collection->element.name));
    else if (list_length(index->properties) > 1 ||
             linitial(index->properties) != find_path(shape, "_id"))
        collection->indexes = lappend(collection->indexes, index);
}

static void
add_collection(MigrationPlan *plan, const Survey *survey, const StoredCollection *stored,
               Shape *shape)
{
    Collection *collection = new_element(Collection, ELEMENT_CONTAINER, stored->name);

    collection->description = shape->description;
    document_schema(plan)->collections = lappend(document_schema(plan)->collections, collection);
    add_properties(survey, shape, &collection->element);
    for_each_item (const char, index, stored->indexes)
        add_index(plan, collection, shape, index);
}

static void
sample_first_id(DocumentDatabase *source, ReferenceSearch *search, const char *name,
                const Shape *shape)
{
    DocumentStream *stream = source->open(source, name, 1);
    BsonValue document;

    if (read_document(stream, name, &document))
    {
        BsonValue id = find_field(&document, "_id");

        expect_ids(search, shape, &id);
    }
    stream->close(stream);
}

static RepeatedKey *
repeated_key(const Shape *collection)
{
    RepeatedKey *key = begin_repeated_key(((Shape *) linitial(collection->fields))->description);

    for_each_item (Shape, field, key != NULL ? collection->fields : NIL)
        offer_key_field(key, field->name, field->description);
    return key;
}

/* Reads one document more than the sample, only to find out whether the sample is complete. */
static void
observe_collection(MigrationPlan *plan, Survey *survey, DocumentDatabase *source, const char *name,
                   Shape *shape, int64 sample)
{
    const RepeatedKey *key = repeated_key(shape);
    DocumentStream *stream = source->open(source, name, sample > 0 ? sample + 1 : 0);
    BsonValue document;

    while (read_document(stream, name, &document))
    {
        survey->sampled = sample > 0 && shape->objects == sample;
        if (survey->sampled)
            continue;
        observe(survey, shape, &document);
        if (key == NULL || id_repeats_key(key, &document))
            continue;
        key = NULL;
        ((Shape *) linitial(shape->fields))->description = NULL;
        add_note(plan, name, "_id",
                 psprintf("in \"%s\", _id gets a column: it does not always repeat the key", name));
    }
    stream->close(stream);
}

List *
infer_documents(MigrationPlan *plan, DocumentDatabase *source, int64 sample)
{
    List *collections = NIL;
    ReferenceSearch *search = begin_reference_search();
    List *shapes = NIL;
    List *sampled = NIL;

    plan->source.schema = &new_element(DocumentSchema, ELEMENT_SCHEMA, plan->name)->element;
    for_each_item (StoredCollection, stored, source->collections(source))
    {
        if (holds_counters(stored->options))
        {
            add_note(plan, stored->name, stored->name,
                     psprintf("\"%s\" is left out: it holds counters, which sequences replace",
                              stored->name));
            continue;
        }

        Shape *shape = declared_shape(stored);

        collections = lappend(collections, stored);
        shapes = lappend(shapes, shape);
        if (!shape->migrated)
            sample_first_id(source, search, stored->name, shape);
    }
    for (int i = 0; i < list_length(collections); i++)
    {
        const StoredCollection *stored = list_nth(collections, i);
        Shape *shape = list_nth(shapes, i);
        Survey survey = {.references = search};

        observe_collection(plan, &survey, source, stored->name, shape, sample);
        add_collection(plan, &survey, stored, shape);
        if (survey.sampled)
            sampled = lappend(sampled, shape);
    }
    end_reference_search(search, sampled);
    return collections;
}

void
read_validators(const MigrationPlan *forward, MigrationPlan *back)
{
    const char *utf8 = name_to_utf8(render_json_schema(forward));
    StringInfo bytes = makeStringInfo();
    const char *problem = parse_extended_json(bytes, utf8, (int) strlen(utf8));

    if (problem != NULL)
        ereport(
            ERROR, errcode(ERRCODE_INVALID_JSON_TEXT),
            errmsg("the validators of plan \"%s\" cannot be read back: %s", back->name, problem));

    BsonValue schema = document_value(bytes->data);

    back->source.schema = &new_element(DocumentSchema, ELEMENT_SCHEMA, back->name)->element;
    for_each_element (entry, &schema)
    {
        StringInfo name = makeStringInfo();
        BsonValue indexes = find_field(&entry, "indexes");

        (void) append_from_utf8(name, entry.name, (int) strlen(entry.name));

        StoredCollection stored = {.name = name->data, .options = entry.bytes};

        for_each_element (index, &indexes)
            stored.indexes = lappend(stored.indexes, unconstify(char *, index.bytes));
        add_collection(back, &(Survey){0}, &stored, declared_shape(&stored));
    }
}
