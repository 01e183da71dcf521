/*
 * Writes the descriptions of validators.  One is a list of clauses joined by "; ":
 *
 *   table orders (id, customer_id, placed)         every column, in order
 *   column id `integer` not null serial            on a field; on a table, one without a field
 *   primary key orders_pkey (id)                   also: unique, index, check
 *   foreign key fk (a) references t (b) on delete cascade
 *   nested foreign key ...                         the one that embedding stands for
 *   rows of orders; reversed foreign key ...       the one that an array of _ids stands for
 *   derived from (a, b)                            a field that only repeats others
 *   surrogate                                      the _id of a row that has no key
 *   refers to customers                            for people
 *
 * Names stand bare or in double quotes, and SQL in backquotes; either quote is doubled inside.
 * sequence_description.c adds one more kind, and mongodb/description/parser.c reads them all.
 */
#include "postgres.h"

#include "catalog/pg_attribute.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "model/lineage.h"
#include "model/names.h"
#include "mongodb/description/writer.h"
#include "postgres/model/relational.h"

static void describe_properties(const List *properties, bool original, bool keeps_id);

static void
append_quoted(StringInfo out, const char *text, char quote)
{
    appendStringInfoChar(out, quote);
    for (; *text != '\0'; text++)
    {
        if (*text == quote)
            appendStringInfoChar(out, quote);
        appendStringInfoChar(out, *text);
    }
    appendStringInfoChar(out, quote);
}

static void
append_name(StringInfo out, const char *name)
{
    if (name[0] != '\0' && name[strspn(name, DESCRIPTION_WORD_CHARACTERS)] == '\0')
        appendStringInfoString(out, name);
    else
        append_quoted(out, name, '"');
}

char *
description_name(const char *name)
{
    StringInfo out = makeStringInfo();

    append_name(out, name);
    return out->data;
}

static void
append_sql(StringInfo out, const char *words, const char *sql)
{
    appendStringInfoString(out, words);
    append_quoted(out, sql, '`');
}

static void
begin_clause(StringInfo out, const char *words, const char *name)
{
    appendStringInfo(out, "%s%s", out->len > 0 ? "; " : "", words);
    if (name == NULL)
        return;
    appendStringInfoChar(out, ' ');
    append_name(out, name);
}

static void
append_members(StringInfo out, const List *members, const List *descending)
{
    int position = 0;

    appendStringInfoString(out, " (");
    for_each_item (Element, member, members)
    {
        appendStringInfoString(out, position > 0 ? ", " : "");
        append_name(out, member->name);
        if (descending != NIL && list_nth_int(descending, position))
            appendStringInfoString(out, " desc");
        position++;
    }
    appendStringInfoChar(out, ')');
}

/* The column that a feature copies as it is, or NULL. */
static const Column *
plain_column(const UFeature *feature)
{
    const Recipe *value = feature->value;

    return value != NULL && value->kind == RECIPE_SOURCE ? downcast(Column, value->source) : NULL;
}

const Element *
counting_source(const UFeature *feature)
{
    const Recipe *value = feature->value;

    while (value != NULL && value->kind == RECIPE_CAST && is_integer_type(value->type))
        value = linitial(value->arguments);
    return value != NULL && value->kind == RECIPE_SOURCE ? value->source : NULL;
}

static bool
are_columns_of(const List *members, const UType *type)
{
    for_each_item (UFeature, member, members)
    {
        if (member->owner != type || !is_column_feature(member))
            return false;
    }
    return members != NIL;
}

static void
append_type(StringInfo out, const DataType *type)
{
    const DataType *scalar = type->kind == DATA_ARRAY ? type->element : type;
    const char *separator = " (";

    append_sql(out, " ", type->sql);
    if (strcmp(type->sql, type->base_sql) != 0)
        append_sql(out, " over ", type->base_sql);
    if (scalar->kind != DATA_ENUM || scalar->labels == NIL)
        return;
    appendStringInfoString(out, " enum");
    for_each_item (char, label, scalar->labels)
    {
        appendStringInfoString(out, separator);
        append_name(out, label);
        separator = ", ";
    }
    appendStringInfoChar(out, ')');
}

/* An expression speaks of the source's columns, so it holds only while they are all as they were.
 */
static bool
are_unchanged(const List *features)
{
    for_each_item (UFeature, feature, features)
    {
        const Column *column = plain_column(feature);

        if (is_column_feature(feature) &&
            (column == NULL || strcmp(column->element.name, feature->element.name) != 0))
            return false;
    }
    return true;
}

static void
append_generation(StringInfo out, const UFeature *feature, bool original)
{
    const Column *column = plain_column(feature);
    const Column *counter = downcast(Column, counting_source(feature));
    const char *expression = feature->default_sql;

    /* A cast drops the default, but an integer of another width can still count. */
    if (counter != NULL && counter != column && counter->default_sql != NULL &&
        draws_from_sequence(counter->default_sql))
        expression = counter->default_sql;
    if (column != NULL && column->generated)
    {
        if (original && are_unchanged(feature->owner->features))
            append_sql(out, " generated ", column->default_sql);
    }
    else if (counter != NULL && counter->identity)
    {
        if (original)
            appendStringInfoString(out, counter->identity == ATTRIBUTE_IDENTITY_ALWAYS
                                            ? " identity always"
                                            : " identity");
    }
    else if (expression != NULL && draws_from_sequence(expression))
        appendStringInfoString(out, original ? " serial" : "");
    else if (expression != NULL)
        append_sql(out, " default ", expression);
}

static void
describe_column(StringInfo out, const UFeature *feature, bool original)
{
    const Column *column = plain_column(feature);

    begin_clause(out, "column", feature->element.name);
    append_type(out, feature->many ? array_type(feature_type(feature)) : feature_type(feature));
    if (column != NULL && column->collation != NULL)
        append_sql(out, " collate ", column->collation);
    if (!feature->optional)
        appendStringInfoString(out, " not null");
    append_generation(out, feature, original);
}

/* Whether it joins columns of its owner to columns of its target, as a foreign key does. */
static bool
is_direct_link(const UFeature *link)
{
    return (link->options.on_delete != 0 || link->owning) && list_length(link->path) == 1 &&
           are_columns_of(link->members, link->owner) &&
           are_columns_of(link->target_members, link->target);
}

/* Once its target's key has changed, a reference holds the _id rather than what it was joined on.
 */
static bool
holds_id(const UFeature *link)
{
    return link->held && !is_joinable(link->value);
}

/* Whether its _id is made for the documents, and is no column's value. */
static bool
has_made_id(const UType *type)
{
    RecipeKind kind = identity_recipe(type)->kind;

    return kind == RECIPE_KEY_TEXT || kind == RECIPE_ROW_ID;
}

/* The types whose _ids must come back, because nothing else leads from a reference to their rows.
 */
static List *
types_known_by_id(const USchema *schema)
{
    List *types = NIL;

    for_each_item (UType, type, schema->types)
    {
        for_each_item (UFeature, link, type->features)
        {
            if (link->element.kind == ELEMENT_REFERENCE && link->stored &&
                (link->held ? holds_id(link) : !is_direct_link(link)) && has_made_id(link->target))
                types = list_append_unique_ptr(types, link->target);
        }
    }
    return types;
}

static bool
come_from(const List *features, const List *columns)
{
    ListCell *feature;
    ListCell *column;

    forboth (feature, features, column, columns)
    {
        if (recipe_origin(downcast(UFeature, lfirst(feature))->value) != lfirst(column))
            return false;
    }
    return true;
}

static bool
points_at_children(const UFeature *link)
{
    const ForeignKey *key = traced_from(&link->element, ELEMENT_DECLARED_REFERENCE);

    if (link->held)
        return false;
    return link->many || link->owning || (key != NULL && !come_from(link->members, key->columns));
}

static void
append_action(StringInfo out, const char *event, char action)
{
    if (referential_action(action) != NULL)
        appendStringInfo(out, " on %s %s", event, referential_action(action));
}

static void
describe_link(StringInfo out, const char *words, const UFeature *link)
{
    const ForeignKey *key = traced_from(&link->element, ELEMENT_DECLARED_REFERENCE);
    bool reversed = points_at_children(link);
    const UType *child = reversed ? link->target : link->owner;
    const List *columns = reversed ? link->target_members : link->members;

    begin_clause(out, words,
                 key ? key->element.name
                     : psprintf("%s_%s_fkey", child->element.name, join_names(columns, "_")));
    append_members(out, columns, NIL);
    appendStringInfoString(out, " references ");
    append_name(out, (reversed ? link->owner : link->target)->element.name);
    if (!holds_id(link))
        append_members(out, reversed ? link->members : link->target_members, NIL);
    else if (has_made_id(link->target))
        appendStringInfoString(out, " (_id)");
    else
        append_members(out, type_key(link->target)->members, NIL);
    if (key != NULL && key->options.match_full)
        appendStringInfoString(out, " match full");
    append_action(out, "delete", link->options.on_delete);
    if (key != NULL && link->options.on_delete == key->options.on_delete &&
        cleared_columns(&key->options, columns) != NIL)
        append_members(out, cleared_columns(&key->options, columns), NIL);
    append_action(out, "update", link->options.on_update);
    if (key != NULL && key->options.deferral)
        appendStringInfo(out, " %s", deferral_words(key->options.deferral));
    if (!link->enforced)
        appendStringInfoString(out, " not valid");
}

static void
describe_key(StringInfo out, const UType *type)
{
    const UFeature *key = type_key(type);

    if (key == NULL || !are_columns_of(key->members, type))
        return;

    const TableKey *source = traced_from(&key->element, ELEMENT_DECLARED_KEY);
    bool stands_in = source != NULL && !source->primary &&
                     list_length(source->columns) == list_length(key->members) &&
                     come_from(key->members, source->columns);

    begin_clause(out, stands_in ? "unique" : "primary key",
                 source ? source->element.name : psprintf("%s_pkey", type->element.name));
    append_members(out, key->members, NIL);
}

static void
describe_constraint(StringInfo out, const UConstraint *constraint)
{
    if (constraint->members != NIL && !are_columns_of(constraint->members, constraint->owner))
        return;
    if (constraint->kind == UCONSTRAINT_CHECK)
    {
        if (!are_unchanged(constraint->members))
            return;
        begin_clause(out, "check", constraint->element.name);
        append_sql(out, " ", constraint->expression);
        return;
    }
    begin_clause(out, constraint->kind == UCONSTRAINT_UNIQUE ? "unique" : "index",
                 constraint->element.name);
    append_members(out, constraint->members, constraint->descending);
    if (constraint->nulls_not_distinct)
        appendStringInfoString(out, " nulls not distinct");
}

static void
describe_table(StringInfo out, const UType *type)
{
    List *columns = NIL;

    for_each_item (UFeature, feature, type->features)
    {
        if (is_column_feature(feature))
            columns = lappend(columns, feature);
    }
    begin_clause(out, "table", type->element.name);
    append_members(out, columns, NIL);
    for_each_item (UFeature, column, columns)
    {
        if (!column->stored)
            describe_column(out, column, true);
    }
    describe_key(out, type);
    for_each_item (UFeature, feature, type->features)
    {
        if (feature->element.kind == ELEMENT_REFERENCE && is_direct_link(feature) &&
            !points_at_children(feature) && !feature->many)
            describe_link(out, "foreign key", feature);
    }
    for_each_item (UConstraint, constraint, type->constraints)
        describe_constraint(out, constraint);
}

static void
describe_derivation(StringInfo out, const List *members)
{
    begin_clause(out, members == NIL ? "surrogate" : "derived from", NULL);
    if (members != NIL)
        append_members(out, members, NIL);
}

static void
describe_reference(StringInfo out, const UFeature *reference, bool original)
{
    bool direct = original && !reference->held && is_direct_link(reference);

    if (direct && points_at_children(reference))
    {
        begin_clause(out, "rows of", reference->target->element.name);
        describe_link(out, "reversed foreign key", reference);
        return;
    }
    if (direct)
        describe_derivation(out, reference->members);
    begin_clause(out, "refers to", reference->target->element.name);
}

/*
 * Only the `original` place of a type's rows speaks of its table and keys.  In a copy, rows repeat,
 * so it has nothing but the types of its fields.
 */
static void
describe_property(Property *property, bool original, bool keeps_id)
{
    const UFeature *feature = downcast(UFeature, feature_trace(&property->element)->source);
    StringInfoData out;

    initStringInfo(&out);
    if (is_column_feature(feature))
        describe_column(&out, feature, original);
    if (feature->element.kind == ELEMENT_REFERENCE)
        describe_reference(&out, feature, original);
    if (feature->element.kind == ELEMENT_KEY && original && !keeps_id &&
        (feature->members == NIL || are_columns_of(feature->members, feature->owner)))
        describe_derivation(&out, feature->members);
    if (feature->element.kind == ELEMENT_AGGREGATE)
    {
        original = original && feature->owning && !feature->target->root && is_direct_link(feature);
        if (original)
        {
            describe_table(&out, feature->target);
            describe_link(&out, "nested foreign key", feature);
        }
        describe_properties(property->properties, original, false);
    }
    property->description = out.len > 0 ? pstrdup(out.data) : NULL;
    pfree(out.data);
}

static void
describe_properties(const List *properties, bool original, bool keeps_id)
{
    check_stack_depth();
    for_each_item (Property, property, properties)
        describe_property(property, original, keeps_id);
}

void
describe_documents(MigrationPlan *plan)
{
    const List *known_by_id = types_known_by_id(plan->pivot);

    for_each_item (TraceRow, root, plan_roots(plan))
    {
        Collection *collection = downcast(Collection, root->target);
        const UType *type = downcast(UType, root->source);
        bool keeps_id = list_member_ptr(known_by_id, type);
        StringInfoData out;

        CHECK_FOR_INTERRUPTS();
        initStringInfo(&out);
        describe_table(&out, type);
        if (keeps_id)
        {
            begin_clause(&out, type_key(type)->members == NIL ? "primary key" : "unique",
                         psprintf("%s__id_key", type->element.name));
            appendStringInfoString(&out, " (_id)");
        }
        collection->description = out.data;
        describe_properties(collection->properties, true, keeps_id);
    }
}
