/*
 * Builds the specifications of a collection's indexes, and lists them for people.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "model/names.h"
#include "mongodb/render/collection_json.h"
#include "mongodb/render/render.h"
#include "render/outline.h"

Json *
index_key(const CollectionIndex *index)
{
    Json *key = new_ordered_json_object();

    for (int i = 0; i < list_length(index->properties); i++)
    {
        const Property *property = list_nth(index->properties, i);
        bool descending = i < list_length(index->descending) && list_nth_int(index->descending, i);

        json_set(key, field_path(&property->element),
                 index->options.spatial && is_geojson_type(property->type)
                     ? json_string("2dsphere")
                     : json_literal(descending ? "-1" : "1"));
    }
    return key;
}

static Json *
collation_json(const char *locale)
{
    TextEquality equality;

    if (!parse_text_equality(locale, &equality))
        elog(ERROR, "collation %s cannot be read", locale);

    Json *collation = json_pair("locale", json_string(equality.language));

    json_set(collation, "strength", json_literal(psprintf("%d", equality.strength)));
    if (equality.case_level)
        json_set(collation, "caseLevel", json_literal("true"));
    if (equality.numeric)
        json_set(collation, "numericOrdering", json_literal("true"));
    if (equality.ignores_punctuation)
        json_set(collation, "alternate", json_string("shifted"));
    if (equality.normalizes)
        json_set(collation, "normalization", json_literal("true"));
    return collation;
}

Json *
add_index_options(Json *specification, const CollectionIndex *index, const PlanOptions *options)
{
    Json *filter = index_filter(index, options);

    json_set(specification, "name", json_string(index->element.name));
    if (index->unique)
        json_set(specification, "unique", json_literal("true"));
    if (filter != NULL)
        json_set(specification, "partialFilterExpression", filter);
    if (index->options.collation != NULL)
        json_set(specification, "collation", collation_json(index->options.collation));

    /* mongorestore would take an index without a version for version 1, which refuses null. */
    if (index->options.spatial)
        json_set(specification, "2dsphereIndexVersion", json_literal("3"));
    return specification;
}

static const char *
script_path(const Element *field, const void *context)
{
    const Property *parent = parent_property(downcast(Property, field));
    const char *name = quote_uschema_name(field->name);

    return parent == NULL ? name : psprintf("%s.%s", script_path(&parent->element, context), name);
}

static const char *
quoted_value(const char *text)
{
    return quote_literal_cstr(text);
}

static const IndexSyntax label_syntax = {
    .field = script_path, .value = quoted_value, .capitals = true};

char *
index_fields_label(const CollectionIndex *index)
{
    return index_fields_text(index->properties, index->descending, &(IndexOptions){0},
                             &label_syntax);
}

static const char *
index_remarks(const CollectionIndex *index)
{
    const IndexOptions *options = &index->options;
    StringInfo remarks = makeStringInfo();
    TextEquality equality;

    if (options->predicate != NIL)
        appendStringInfo(remarks, "; where %s", predicate_text(options, &label_syntax));
    if (index->partial)
        appendStringInfoString(remarks, "; without nulls");
    if (options->collation != NULL && parse_text_equality(options->collation, &equality))
        appendStringInfo(remarks, "; collation %s, strength %d", equality.language,
                         equality.strength);
    return remarks->len > 0 ? remarks->data + strlen("; ") : NULL;
}

char *
render_index_list(const MigrationPlan *plan)
{
    List *lines = NIL;
    int count = 0;

    for_each_item (Collection, collection, document_schema(plan)->collections)
    {
        add_outline_line(&lines, 0, collection->element.name, NULL, NULL, NULL);
        for_each_item (CollectionIndex, index, collection->indexes)
            add_outline_line(&lines, 1, index_fields_label(index),
                             index->unique            ? "unique"
                             : index->options.spatial ? "2dsphere"
                                                      : "plain",
                             index->element.name, index_remarks(index));
        count += list_length(collection->indexes);
    }
    return psprintf("%s%s, beside each collection's own on _id.", outline_text(lines),
                    count_phrase(count, "index"));
}
