/*
 * Describes an array of _ids that has replaced a join table as the rows of that table:
 *
 *   table taggings (post_id, tag_id); column post_id ...; column tag_id ...; items in tag_id;
 *   unique ...; foreign key ... (tag_id) references tags (id); nested foreign key ... (post_id) ...
 *
 * The table is no longer in the U-Schema model, so its names and keys are those of the source.
 */
#include "postgres.h"

#include "model/facts.h"
#include "mongodb/description/clauses.h"

/* A column of the join table, and the collection whose _ids it gets. */
typedef struct JoinEnd
{
    Element *column;
    const UType *type;
} JoinEnd;

/* The column that one side of a join consists of; NULL if it is anything else. */
static Element *
only_column(const List *values)
{
    return list_length(values) == 1 ? recipe_origin(linitial(values)) : NULL;
}

static bool
is_usable_end(const JoinEnd *end)
{
    return end->column != NULL && end->type->root && !has_generated_id(end->type) &&
           downcast(UFeature, linitial(type_key(end->type)->members))->owner == end->type;
}

/* Whether the import gets the table, or another of its name, from somewhere else. */
static bool
is_in_schema(const USchema *schema, const Element *table)
{
    for_each_item (UType, type, schema->types)
    {
        if (rows_container(type->rows) == table || strcmp(type->element.name, table->name) == 0)
            return true;
    }
    return false;
}

static void
describe_end_column(StringInfo out, const JoinEnd *end)
{
    const UFeature *key = linitial(type_key(end->type)->members);
    const char *collation = field_facts(end->column).collation;

    begin_clause(out, "column", end->column->name);
    append_clause_type(out, feature_type(key));
    if (collation != NULL && key->value->kind == RECIPE_SOURCE)
        append_clause_sql(out, " collate ", collation);
    appendStringInfoString(out, " not null");
}

/* The array lists only rows that exist, so the key holds even where the source declares none. */
static void
describe_end_key(StringInfo out, const char *words, const Element *table, const JoinEnd *end)
{
    const char *name = psprintf("%s_%s_fkey", table->name, end->column->name);
    ConstraintOptions options = {0};

    for_each_item (Element, reference, container_facts(table).references)
    {
        ReferenceFacts facts = reference_facts(reference);

        if (list_length(facts.fields) != 1 || linitial(facts.fields) != end->column ||
            facts.target != rows_container(end->type->rows))
            continue;
        name = reference->name;
        options = facts.options;
    }
    begin_clause(out, words, name);
    append_clause_members(out, list_make1(end->column), NIL);
    appendStringInfoString(out, " references ");
    append_clause_name(out, end->type->element.name);
    append_clause_members(out, type_key(end->type)->members, NIL);
    append_clause_action(out, "delete", options.on_delete);
    append_clause_action(out, "update", options.on_update);
    if (options.deferral)
        appendStringInfo(out, " %s", deferral_words(options.deferral));
}

static void
describe_pair_keys(StringInfo out, const Element *table, const List *columns)
{
    for_each_item (Element, key, container_facts(table).keys)
    {
        KeyFacts facts = key_facts(key);

        if (list_length(facts.fields) != list_length(columns) || !is_subset(columns, facts.fields))
            continue;
        begin_clause(out, facts.primary ? "primary key" : "unique", key->name);
        append_clause_members(out, facts.fields, NIL);
    }
}

/* A sorted or cut array stays an array, because rows would lose its order. */
void
describe_join_table(StringInfo out, const USchema *schema, const UFeature *array)
{
    if (!array->many || array->held || list_length(array->path) != 2 || array->order != NIL ||
        array->limit > 0 || array->value->kind != RECIPE_IDENTITY)
        return;

    const Step *entry = linitial(array->path);
    const Element *table = rows_container(entry->rows);
    JoinEnd owner = {only_column(entry->to), array->owner};
    JoinEnd item = {only_column(((Step *) llast(array->path))->from), array->target};
    List *columns = NIL;

    if (table == NULL || !is_usable_end(&owner) || !is_usable_end(&item) ||
        is_in_schema(schema, table))
        return;
    for_each_item (Element, column, container_facts(table).fields)
    {
        if (column == owner.column || column == item.column)
            columns = lappend(columns, column);
    }
    if (list_length(columns) != 2)
        return;
    begin_clause(out, "table", table->name);
    append_clause_members(out, columns, NIL);
    describe_end_column(out, &owner);
    describe_end_column(out, &item);
    begin_clause(out, "items in", item.column->name);
    describe_pair_keys(out, table, columns);
    describe_end_key(out, "foreign key", table, &item);
    describe_end_key(out, "nested foreign key", table, &owner);
}
