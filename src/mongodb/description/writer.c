/*
 * Writes the descriptions of validators.  A description is a list of clauses joined by "; ":
 *
 *   table orders (id, customer_id, placed)         every column, in order
 *   column id `integer` not null serial            on its field, or on the table if it has none
 *   primary key orders_pkey (id)                   also: unique, index, check
 *   rule r (a, lower(b)) where c is null           a unique index; also =, <, in (...), and, or
 *   foreign key fk (a) references t (b) on delete cascade
 *   nested foreign key ...                         the foreign key that embedding replaces
 *   rows of orders; reversed foreign key ...       the foreign key that an array of _ids replaces
 *   derived from (a, b)                            a field that only repeats others
 *   surrogate                                      the _id of a row that has no key
 *   refers to customers                            the field holds _ids of that table
 *   items in tag_id                                the column that gets each item of an array
 *
 * Names are written bare or in double quotes, and SQL in backquotes.  Inside either, the quote
 * character is doubled.  sequences.c adds one more kind of clause, and parser.c reads them all.
 */
#include "postgres.h"

#include "catalog/pg_attribute.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "model/lineage.h"
#include "model/names.h"
#include "model/sequence.h"
#include "mongodb/description/clauses.h"
#include "mongodb/description/writer.h"

/* The source field that a feature copies unchanged, or NULL. */
static const Element *
plain_column(const UFeature *feature)
{
    const Recipe *value = feature->value;

    return value != NULL && value->kind == RECIPE_SOURCE ? value->source : NULL;
}

const Element *
integer_source(const UFeature *feature)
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
        if (member->owner != type || !is_value_feature(member))
            return false;
    }
    return members != NIL;
}

/*
 * Whether the features still have the names and values of their source columns.  An expression
 * refers to those columns, so it is valid only in that case.
 */
static bool
are_unchanged(const List *features)
{
    for_each_item (UFeature, feature, features)
    {
        const Element *column = plain_column(feature);

        if (is_value_feature(feature) &&
            (column == NULL || strcmp(column->name, feature->element.name) != 0))
            return false;
    }
    return true;
}

static void
append_generation(StringInfo out, const UFeature *feature, bool is_primary_copy)
{
    FieldFacts column = field_facts(plain_column(feature));
    FieldFacts counter = field_facts(integer_source(feature));
    const char *expression = feature->default_sql;

    /* A cast drops the default, but an integer of another width can still use the sequence. */
    if (plain_column(feature) == NULL && counter.default_sql != NULL &&
        is_serial_default(counter.default_sql))
        expression = counter.default_sql;
    if (column.generated)
    {
        if (is_primary_copy && are_unchanged(feature->owner->features))
            append_clause_sql(out, " generated ", column.default_sql);
    }
    else if (counter.identity)
    {
        if (is_primary_copy)
            appendStringInfoString(out, counter.identity == ATTRIBUTE_IDENTITY_ALWAYS
                                            ? " identity always"
                                            : " identity");
    }
    else if (expression != NULL && is_serial_default(expression))
        appendStringInfoString(out, is_primary_copy ? " serial" : "");
    else if (expression != NULL)
        append_clause_sql(out, " default ", expression);
}

static void
describe_column(StringInfo out, const UFeature *feature, bool is_primary_copy)
{
    const char *collation = field_facts(plain_column(feature)).collation;

    begin_clause(out, "column", feature->element.name);
    append_clause_type(out,
                       feature->many ? array_type(feature_type(feature)) : feature_type(feature));
    if (collation != NULL)
        append_clause_sql(out, " collate ", collation);
    if (!feature->optional)
        appendStringInfoString(out, " not null");
    append_generation(out, feature, is_primary_copy);
}

/* Whether it joins columns of its owner to columns of its target, as a foreign key does. */
static bool
is_direct_link(const UFeature *link)
{
    return (has_constraint(link) || link->owning) && list_length(link->path) == 1 &&
           are_columns_of(link->members, link->owner) &&
           are_columns_of(link->target_members, link->target);
}

/*
 * Whether a reference holds its target's _id rather than the value that it was joined on, as it
 * does after a script has changed the target's key.
 */
static bool
holds_id(const UFeature *link)
{
    return link->held && !is_joinable(link->value);
}

bool
has_generated_id(const UType *type)
{
    RecipeKind kind = identity_recipe(type)->kind;

    return kind == RECIPE_KEY_TEXT || kind == RECIPE_ROW_ID;
}

/*
 * The types whose generated _ids an import must keep as a column, because some reference identifies
 * their rows by nothing else.
 */
static List *
types_referenced_by_id(const USchema *schema)
{
    List *types = NIL;

    for_each_item (UType, type, schema->types)
    {
        for_each_item (UFeature, link, type->features)
        {
            if (link->element.kind == ELEMENT_REFERENCE && link->stored &&
                (link->held ? holds_id(link) : !is_direct_link(link)) &&
                has_generated_id(link->target))
                types = list_append_unique_ptr(types, link->target);
        }
    }
    return types;
}

/* Whether each feature takes its value from the column at the same position. */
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

/*
 * Whether the link runs against its foreign key, from the referenced rows to the referencing ones.
 */
static bool
points_at_children(const UFeature *link)
{
    const Element *key = traced_from(&link->element, ELEMENT_DECLARED_REFERENCE);

    if (link->held)
        return false;
    return link->many || link->owning ||
           (key != NULL && !come_from(link->members, reference_facts(key).fields));
}

/*
 * Whether a filter can leave out the parent of children that stay, and that hold its key
 * themselves. The parents' arrays are still exact, but the foreign key is not.
 */
static bool
leaves_children_dangling(const UFeature *link)
{
    const Step *step = linitial(link->path);

    return !link->owning && link->element.kind == ELEMENT_REFERENCE &&
           !keeps_targets(link->target->rows,
                          new_step(link->owner->rows, step->to, step->from, true));
}

static void
describe_link(StringInfo out, const char *words, const UFeature *link)
{
    const Element *key = traced_from(&link->element, ELEMENT_DECLARED_REFERENCE);

    /* Features stored by version 0.1.0 hold only the two actions.  The key has the rest. */
    ConstraintOptions declared = reference_facts(key).options;
    bool reversed = points_at_children(link);
    const UType *child = reversed ? link->target : link->owner;
    const List *columns = reversed ? link->target_members : link->members;

    begin_clause(out, words,
                 key ? key->name
                     : psprintf("%s_%s_fkey", child->element.name, join_names(columns, "_")));
    append_clause_members(out, columns, NIL);
    appendStringInfoString(out, " references ");
    append_clause_name(out, (reversed ? link->owner : link->target)->element.name);
    if (!holds_id(link))
        append_clause_members(out, reversed ? link->members : link->target_members, NIL);
    else if (has_generated_id(link->target))
        appendStringInfoString(out, " (_id)");
    else
        append_clause_members(out, type_key(link->target)->members, NIL);
    if (declared.match_full)
        appendStringInfoString(out, " match full");
    append_clause_action(out, "delete", link->options.on_delete);
    if (link->options.on_delete == declared.on_delete && cleared_columns(&declared, columns) != NIL)
        append_clause_members(out, cleared_columns(&declared, columns), NIL);
    append_clause_action(out, "update", link->options.on_update);
    if (declared.deferral)
        appendStringInfo(out, " %s", deferral_words(declared.deferral));
    if (!link->enforced || (reversed && leaves_children_dangling(link)))
        appendStringInfoString(out, " not valid");
}

static void
describe_key(StringInfo out, const UType *type)
{
    const UFeature *key = type_key(type);

    if (key == NULL || !are_columns_of(key->members, type))
        return;

    const Element *source = traced_from(&key->element, ELEMENT_DECLARED_KEY);
    KeyFacts declared = key_facts(source);
    bool stands_in = source != NULL && !declared.primary &&
                     list_length(declared.fields) == list_length(key->members) &&
                     come_from(key->members, declared.fields);

    begin_clause(out, stands_in ? "unique" : "primary key",
                 source ? source->name : psprintf("%s_pkey", type->element.name));
    append_clause_members(out, key->members, NIL);
}

static const char *
described_name(const char *name)
{
    StringInfo out = makeStringInfo();

    append_clause_name(out, name);
    return out->data;
}

static const char *
described_field(const Element *field, const void *context)
{
    return described_name(field->name);
}

/* A column's own type and collation are described with it, and a key brings back the rest. */
static void
describe_rule(StringInfo out, const UConstraint *rule)
{
    const IndexSyntax syntax = {.field = described_field, .value = described_name};
    const IndexOptions *options = &rule->options;

    if (is_equality_of_key(options) ||
        (options->tested != NIL && !are_columns_of(options->tested, rule->owner)))
        return;
    begin_clause(out, "rule", rule->element.name);
    appendStringInfo(out, " (%s)%s%s%s",
                     index_fields_text(rule->members, rule->descending, options, &syntax),
                     rule->nulls_not_distinct ? " nulls not distinct" : "",
                     options->predicate != NIL ? " where " : "", predicate_text(options, &syntax));
}

/* A b-tree could not take the place of a spatial index. */
static bool
is_spatial(const UConstraint *constraint)
{
    for_each_item (UFeature, member, constraint->members)
    {
        if (is_geojson_type(feature_type(member)))
            return true;
    }
    return constraint->options.spatial;
}

/* Whether a script has left a rule that says no more than a key, and no key has its name. */
static bool
is_plain_rule(const UConstraint *rule)
{
    const UFeature *key = type_key(rule->owner);

    if (key != NULL && strcmp(key->element.name, rule->element.name) == 0 &&
        is_subset(key->members, rule->members))
        return false;
    return rule->options.predicate == NIL && rule->options.collation == NULL &&
           find_element(rule->owner->constraints, rule->element.name) == rule;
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
        append_clause_sql(out, " ", constraint->expression);
        return;
    }

    bool is_rule = constraint->kind == UCONSTRAINT_RULE && !is_plain_rule(constraint);

    if (is_rule)
        describe_rule(out, constraint);
    if (is_rule || is_spatial(constraint))
        return;
    begin_clause(out, is_unique_constraint(constraint) ? "unique" : "index",
                 constraint->element.name);
    append_clause_members(out, constraint->members,
                          constraint->kind == UCONSTRAINT_RULE ? NIL : constraint->descending);
    if (constraint->nulls_not_distinct)
        appendStringInfoString(out, " nulls not distinct");
}

/* Whether both take their values from columns of one table, which has the first one earlier. */
static bool
came_before(const UFeature *first, const UFeature *second)
{
    const Element *own = recipe_origin(first->value);
    const Element *other = recipe_origin(second->value);
    bool has_passed = false;

    for_each_item (Element, column, own != NULL ? container_facts(container_of(own)).fields : NIL)
    {
        if (column == other)
            return has_passed;
        has_passed |= column == own;
    }
    return false;
}

/* Deleting the field of a key moves its attribute to the end, so this puts it back in its place. */
static List *
ordered_columns(const UType *type)
{
    const List *key = type_key(type) != NULL ? type_key(type)->members : NIL;
    List *columns = NIL;

    for_each_item (UFeature, feature, type->features)
    {
        if (!is_value_feature(feature))
            continue;

        int position = !feature->stored && list_member_ptr(key, feature) ? 0 : list_length(columns);

        while (position < list_length(columns) &&
               !came_before(feature, list_nth(columns, position)))
            position++;
        columns = list_insert_nth(columns, position, feature);
    }
    return columns;
}

static void
describe_table(StringInfo out, const UType *type)
{
    const List *columns = ordered_columns(type);

    begin_clause(out, "table", type->element.name);
    append_clause_members(out, columns, NIL);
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
        append_clause_members(out, members, NIL);
}

static void
describe_reference(StringInfo out, const USchema *schema, const UFeature *reference,
                   bool is_primary_copy)
{
    bool direct = is_primary_copy && !reference->held && is_direct_link(reference);

    if (direct && points_at_children(reference))
    {
        begin_clause(out, "rows of", reference->target->element.name);
        describe_link(out, "reversed foreign key", reference);
        return;
    }
    if (direct)
        describe_derivation(out, reference->members);
    begin_clause(out, "refers to", reference->target->element.name);
    if (is_primary_copy)
        describe_join_table(out, schema, reference);
}

/* Bare values come back as a column of their owner's table. */
static void
describe_items(StringInfo out, const UFeature *aggregate)
{
    const UFeature *item = unwrapped(aggregate);
    DataType *type = feature_type(aggregate);

    if (item->element.kind == ELEMENT_REFERENCE)
        begin_clause(out, "refers to", item->target->element.name);

    /* The arrays in an array may differ in length, which no array type allows. */
    else if (type->kind != DATA_ARRAY)
    {
        begin_clause(out, "column", aggregate->element.name);
        append_clause_type(out, aggregate->many ? array_type(type) : type);
    }
}

/*
 * Only the primary copy of a type's rows describes its table and keys.  In any other copy rows can
 * repeat, so only the types of its fields are described.
 */
static void
describe_property(const USchema *schema, Property *property, bool is_primary_copy, bool keeps_id)
{
    const UFeature *feature = downcast(UFeature, feature_trace(&property->element)->source);
    StringInfoData out;

    check_stack_depth();
    initStringInfo(&out);
    if (is_value_feature(feature))
        describe_column(&out, feature, is_primary_copy);
    if (feature->element.kind == ELEMENT_REFERENCE)
        describe_reference(&out, schema, feature, is_primary_copy);
    if (feature->element.kind == ELEMENT_KEY && is_primary_copy && !keeps_id &&
        (feature->members == NIL || are_columns_of(feature->members, feature->owner)))
        describe_derivation(&out, feature->members);
    if (is_unwrapped(feature))
        describe_items(&out, feature);
    else if (feature->element.kind == ELEMENT_AGGREGATE)
    {
        is_primary_copy =
            is_primary_copy && feature->owning && !feature->target->root && is_direct_link(feature);
        if (is_primary_copy)
        {
            describe_table(&out, feature->target);
            describe_link(&out, "nested foreign key", feature);
        }
        for_each_item (Property, nested, property->properties)
            describe_property(schema, nested, is_primary_copy, false);
    }
    property->description = out.len > 0 ? pstrdup(out.data) : NULL;
    pfree(out.data);
}

void
describe_documents(MigrationPlan *plan)
{
    const List *referenced_by_id = types_referenced_by_id(plan->pivot);

    for_each_item (TraceRow, root, plan_roots(plan))
    {
        Collection *collection = downcast(Collection, root->target);
        const UType *type = downcast(UType, root->source);
        bool keeps_id = list_member_ptr(referenced_by_id, type);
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
        for_each_item (Property, property, collection->properties)
            describe_property(plan->pivot, property, true, keeps_id);
    }
}
