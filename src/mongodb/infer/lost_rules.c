/*
 * Warns about the indexes and options of a collection whose effect the target's tables do not have.
 *
 * It compares the current state of the source with the finished target model, and does not rely on
 * what inference saw.  An inference and an import therefore give the same warnings, and the
 * warnings cover indexes that were added in between, the changes of scripts, and plans that an
 * earlier version stored.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "datum/cast.h"
#include "datum/utf8.h"
#include "model/lineage.h"
#include "model/text.h"
#include "mongodb/decode/decoder.h"
#include "mongodb/description/parser.h"
#include "mongodb/inference.h"

#define MAX_NAMED_KEYWORDS 10
#define IN_SQL "Add a constraint or a trigger that does the same after the import."

/* A collection as it is stored, and the tables that are made from it. */
typedef struct Comparison
{
    const char *name;
    BsonValue options;
    const Collection *collection;
    List *tables;
} Comparison;

/* Bytes that the database's encoding cannot hold are escaped. */
static char *
text_of(const char *utf8)
{
    StringInfo text = makeStringInfo();

    return append_from_utf8(text, utf8, (int) strlen(utf8)) ? text->data : with_bytes_escaped(utf8);
}

static bool
has_field(const BsonValue *document, const char *name)
{
    return find_field(document, name).type != BSON_TYPE_EOD;
}

static bool
has_flag(const BsonValue *document, const char *name)
{
    BsonValue flag = find_field(document, name);

    return is_set_flag(&flag);
}

static bool
has_text(const BsonValue *document, const char *name, const char *text)
{
    BsonValue value = find_field(document, name);

    return value.type == BSON_TYPE_UTF8 && strcmp(string_of(&value), text) == 0;
}

/* The field whose value the column gets, or NULL. */
static const Element *
field_of(const Element *column)
{
    const TraceRow *trace = feature_trace(column);
    const UFeature *feature = downcast(UFeature, trace->source);

    if (trace->scope == NULL || !is_value_feature(feature))
        return NULL;
    return recipe_origin(feature->value);
}

/* Finds a key on all or some of the fields of the index.  Either makes the whole set unique. */
static const Element *
enforcing_key(const Comparison *comparison, const BsonValue *index_key)
{
    for_each_item (Element, table, comparison->tables)
    {
        for_each_item (Element, key, container_facts(table).keys)
        {
            bool is_covered = true;

            for_each_item (Element, column, key_facts(key).fields)
                is_covered &= field_of(column) != NULL &&
                              has_field(index_key, name_to_utf8(field_path(field_of(column))));
            if (is_covered)
                return key;
        }
    }
    return NULL;
}

static bool
has_strings(const Element *key)
{
    for_each_item (Element, column, key_facts(key).fields)
    {
        DataKind kind = scalar_of(field_facts(column).type)->kind;

        if (kind == DATA_TEXT || kind == DATA_CHAR || kind == DATA_JSON)
            return true;
    }
    return false;
}

/* Describes the collation for a message.  NULL if there is none, or if it compares bytes. */
static const char *
collation_text(const BsonValue *options)
{
    BsonValue collation = find_field(options, "collation");
    BsonValue locale = find_field(&collation, "locale");
    BsonValue strength = find_field(&collation, "strength");

    if (locale.type != BSON_TYPE_UTF8 || has_text(&collation, "locale", "simple"))
        return NULL;
    return psprintf("locale \"%s\" and strength %s", text_of(string_of(&locale)),
                    number_text(&strength) != NULL ? number_text(&strength) : "3");
}

static void
warn_of_index(const Comparison *comparison, const BsonValue *index, const char *outcome,
              const char *detail, const char *hint)
{
    BsonValue name = find_field(index, "name");

    ereport(WARNING, errcode(ERRCODE_WARNING),
            errmsg("%sindex \"%s\" of collection \"%s\" %s",
                   has_flag(index, "unique") ? "unique " : "",
                   name.type == BSON_TYPE_UTF8 ? text_of(string_of(&name)) : "", comparison->name,
                   outcome),
            errdetail("%s", detail), errhint("%s", hint));
}

static void
check_unenforced(const Comparison *comparison, const BsonValue *index)
{
    BsonValue filter = find_field(index, "partialFilterExpression");

    if (filter.type == BSON_TYPE_DOCUMENT)
        warn_of_index(comparison, index, "is partial, and is not enforced in the tables",
                      psprintf("It holds only for documents that match %s.", value_text(&filter)),
                      "After the import, use CREATE UNIQUE INDEX with a WHERE clause.");
    else
        warn_of_index(comparison, index, "is not enforced in the tables",
                      "No unique key has its fields. They are in an array, in a jsonb column, in "
                      "several tables or in no document, or a script has changed them, or the "
                      "index is newer than the plan.",
                      IN_SQL);
}

static void
check_unique(const Comparison *comparison, const BsonValue *index, const BsonValue *index_key)
{
    const Element *key = enforcing_key(comparison, index_key);
    const char *collation = collation_text(index);

    if (key == NULL && !has_field(index_key, "_id"))
        check_unenforced(comparison, index);
    if (key == NULL)
        return;
    if (collation != NULL && has_strings(key))
        warn_of_index(comparison, index, "loses its collation, and becomes case-sensitive",
                      psprintf("MongoDB compares its strings with %s, and the table compares "
                               "their bytes.",
                               collation),
                      "After the import, add a unique index on lower() of the column, or one with "
                      "a nondeterministic ICU collation.");

    /* A sparse index skips a document only if that lacks all of its fields. */
    if (!key_facts(key).nulls_not_distinct && !are_not_null(key_facts(key).fields) &&
        !has_field(index, "partialFilterExpression") &&
        !(has_flag(index, "sparse") && count_elements(index_key) == 1))
        warn_of_index(
            comparison, index,
            has_flag(index, "sparse") ? "is sparse, and is not enforced for rows with a NULL in it"
                                      : "is not enforced for rows with a NULL in it",
            "MongoDB treats missing values as equal, but the unique key treats NULLs as distinct.",
            "After the import, add a unique index with NULLS NOT DISTINCT.");
}

/* Whether a column compares text loosely by itself, as its type or its collation may. */
static bool
has_loose_column(const List *members)
{
    for_each_item (UFeature, member, members)
    {
        if (member->collation != NULL || strstr(feature_type(member)->base_sql, "citext") != NULL)
            return true;
    }
    return false;
}

/* Whether a migration made the index for a key or a rule of the source, which the tables get back.
 */
static bool
comes_back(const Comparison *comparison, const BsonValue *index)
{
    BsonValue stored = find_field(index, "name");
    const char *name = stored.type == BSON_TYPE_UTF8 ? text_of(string_of(&stored)) : "";

    for_each_item (Element, table, comparison->tables)
    {
        ContainerFacts facts = container_facts(table);

        for_each_item (Element, element, list_concat_copy(facts.keys, facts.rules))
        {
            const UConstraint *constraint = traced_from(element, ELEMENT_CONSTRAINT);
            const UFeature *key = traced_from(element, ELEMENT_KEY);
            const List *members = constraint != NULL ? constraint->members
                                  : key != NULL      ? key->members
                                                     : NIL;

            /* The table's index may have got another name, to be distinct in its schema. */
            const Element *rule = constraint != NULL ? &constraint->element : element;

            if (is_index_of_rule(name, rule) &&
                (strcmp(name, rule->name) == 0 ? element->kind == ELEMENT_INDEX
                                               : has_loose_column(members)))
                return true;
        }
    }
    return false;
}

static void
check_index(const Comparison *comparison, const BsonValue *index)
{
    BsonValue key = find_field(index, "key");
    const char *collation = collation_text(index);

    CHECK_FOR_INTERRUPTS();
    if (key.type != BSON_TYPE_DOCUMENT || has_text(index, "name", "_id_") ||
        has_field(index, "clustered"))
        return;
    if (has_field(index, "expireAfterSeconds"))
        warn_of_index(comparison, index, "makes documents expire, but rows will not expire",
                      "PostgreSQL has no TTL indexes.", "Delete old rows with a scheduled job.");
    if (comes_back(comparison, index))
        return;
    if (has_flag(index, "unique"))
        check_unique(comparison, index, &key);
    else if (collation != NULL && collation_text(&comparison->options) == NULL)
        warn_of_index(comparison, index, "loses its collation",
                      psprintf("It serves queries that compare strings with %s.", collation),
                      "After the import, add an index with an ICU collation for those queries.");
}

static void
warn_of_option(const Comparison *comparison, const char *outcome, const char *hint)
{
    ereport(WARNING, errcode(ERRCODE_WARNING),
            errmsg("collection \"%s\" %s", comparison->name, outcome), errhint("%s", hint));
}

static void
add_keyword(List **keywords, const char *keyword)
{
    for_each_item (char, known, *keywords)
    {
        if (strcmp(known, keyword) == 0)
            return;
    }
    if (list_length(*keywords) < MAX_NAMED_KEYWORDS)
        *keywords = lappend(*keywords, text_of(keyword));
}

/* A table has no undeclared columns, so it always satisfies additionalProperties. */
static void
find_unread_keywords(List **keywords, const BsonValue *schema)
{
    static const char *const read[] = {
        "additionalProperties", "bsonType", "description", "enum",    "exclusiveMaximum",
        "exclusiveMinimum",     "items",    "maxLength",   "maximum", "minimum",
        "properties",           "required", "title",       "type",    NULL};
    BsonValue properties = find_field(schema, "properties");
    BsonValue items = find_field(schema, "items");

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    if (schema->type != BSON_TYPE_DOCUMENT)
        return;
    for_each_element (keyword, schema)
    {
        if (!is_listed(keyword.name, read))
            add_keyword(keywords, keyword.name);
    }
    find_unread_keywords(keywords, &items);
    if (properties.type != BSON_TYPE_DOCUMENT)
        return;
    for_each_element (property, &properties)
        find_unread_keywords(keywords, &property);
}

/*
 * A migration's own $jsonSchema is skipped, because its descriptions state the same rules in SQL.
 */
static void
find_unread_conditions(List **keywords, const BsonValue *condition, bool is_migrated)
{
    check_stack_depth();
    if (condition->type != BSON_TYPE_DOCUMENT)
        return;
    for_each_element (part, condition)
    {
        if (strcmp(part.name, "$and") == 0 && part.type == BSON_TYPE_ARRAY)
        {
            for_each_element (conjunct, &part)
                find_unread_conditions(keywords, &conjunct, is_migrated);
        }
        else if (strcmp(part.name, "$jsonSchema") != 0)
            add_keyword(keywords, part.name);
        else if (!is_migrated)
            find_unread_keywords(keywords, &part);
    }
}

static void
check_validator(const Comparison *comparison)
{
    const BsonValue *options = &comparison->options;
    BsonValue validator = find_field(options, "validator");
    bool is_migrated = parse_description(comparison->collection->description)->table != NULL;
    StringInfo names = makeStringInfo();
    List *keywords = NIL;

    find_unread_conditions(&keywords, &validator, is_migrated);
    for_each_item (char, keyword, keywords)
        appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "", keyword);
    if (keywords != NIL)
        warn_of_option(
            comparison,
            psprintf("has a validator with rules that the tables do not enforce: %s", names->data),
            IN_SQL);
    if (!is_migrated && has_field(&validator, "$jsonSchema") &&
        (has_text(options, "validationLevel", "off") ||
         has_text(options, "validationAction", "warn")))
        warn_of_option(comparison, "does not enforce its validator, but the tables will",
                       "After the import, drop the constraints that are not wanted.");
}

static void
check_options(const Comparison *comparison)
{
    const BsonValue *options = &comparison->options;
    const char *collation = collation_text(options);

    if (collation != NULL)
        warn_of_option(
            comparison,
            psprintf("loses its collation, with %s: the tables are case-sensitive", collation),
            "After the import, give its text columns an ICU collation.");
    if (has_flag(options, "capped"))
        warn_of_option(comparison, "is capped, and its table will not drop its oldest rows",
                       "Delete old rows with a scheduled job.");
    if (has_field(options, "expireAfterSeconds"))
        warn_of_option(comparison, "makes documents expire, but rows will not expire",
                       "Delete old rows with a scheduled job.");
    if (has_field(options, "encryptedFields"))
        warn_of_option(comparison, "has encrypted fields, which are imported as they are stored",
                       "To import their values, decrypt them into another collection first.");
    check_validator(comparison);
}

/* Maps each Collection to the List of tables that are made from its fields. */
static ElementMap *
tables_by_collection(const MigrationPlan *plan)
{
    ElementMap *tables = new_element_map();

    for_each_item (Element, table, schema_containers(plan->target.schema))
    {
        for_each_item (Element, column, container_facts(table).fields)
        {
            if (field_of(column) == NULL)
                continue;

            const Element *collection = container_of(field_of(column));

            map_element(tables, collection, lappend(mapped(tables, collection), table));
            break;
        }
    }
    return tables;
}

void
warn_of_lost_rules(const MigrationPlan *plan, const List *collections)
{
    ElementMap *tables = tables_by_collection(plan);

    for_each_item (StoredCollection, stored, collections)
    {
        const Collection *collection =
            find_element(document_schema(plan)->collections, stored->name);
        Comparison comparison = {.name = stored->name,
                                 .options = document_value(stored->options),
                                 .collection = collection,
                                 .tables = mapped(tables, collection)};

        if (comparison.tables == NIL)
            continue;
        check_options(&comparison);
        for_each_item (const char, bytes, stored->indexes)
        {
            BsonValue index = document_value(bytes);

            check_index(&comparison, &index);
        }
    }
}
