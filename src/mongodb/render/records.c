/*
 * Builds the records of a plan.  Like a validator, a record must admit every document that a job
 * stores, so it leaves out any rule that a stored value might break.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/element_map.h"
#include "model/lineage.h"
#include "model/sequence.h"
#include "mongodb/description/writer.h"
#include "mongodb/render/bson_types.h"
#include "mongodb/render/collection_json.h"
#include "mongodb/render/records.h"
#include "mongodb/render/source_code.h"

typedef struct Builder
{
    const MigrationPlan *plan;
    NameSet *names;
    ElementMap *collections; /* to their Records */
    List *records;
    List *ranges;       /* Record */
    List *range_bounds; /* DataType; pairs with `ranges` */
} Builder;

static Form *value_form(Builder *builder, const DataType *type, const Restriction *restriction);

/* order_lines gives OrderLines. */
static char *
pascal_case(const char *name)
{
    char *words = identifier_text(name);
    char *end = words;
    bool starts_word = true;

    for (const char *c = words; *c != '\0'; c++)
    {
        bool is_gap = *c == '_';

        if (!is_gap)
            *end++ = starts_word ? (char) pg_ascii_toupper(*c) : *c;
        starts_word = is_gap;
    }
    *end = '\0';
    return words;
}

static Record *
new_record(Builder *builder, const char *name)
{
    Record *record = palloc0(sizeof(Record));

    if (name[0] == '\0' || isdigit((unsigned char) name[0]))
        name = psprintf("Collection%s", name);
    if (is_name_taken(builder->names, name))
        name = psprintf("%sDocument", name);
    record->name = claim_name(builder->names, name);
    return record;
}

static Form *
new_form(FormKind kind, Form *item)
{
    Form *form = palloc0(sizeof(Form));

    form->kind = kind;
    form->item = item;
    return form;
}

static Form *
record_form(const Record *record)
{
    Form *form = new_form(FORM_RECORD, NULL);

    form->record = record;
    return form;
}

static RecordField *
add_field(Record *record, const char *name, Form *form, bool may_be_absent)
{
    RecordField *field = palloc(sizeof(RecordField));

    *field = (RecordField){.name = name, .form = form, .may_be_absent = may_be_absent};
    record->fields = lappend(record->fields, field);
    return field;
}

static Form *
range_form(Builder *builder, const DataType *bound_type)
{
    for (int i = 0; i < list_length(builder->ranges); i++)
    {
        if (is_same_type(list_nth(builder->range_bounds, i), bound_type))
            return record_form(list_nth(builder->ranges, i));
    }

    Form *bound = value_form(builder, bound_type, NULL);
    Record *range =
        new_record(builder, psprintf("%sRange", pascal_case(short_type_name(bound_type))));

    bound->nullable = true;
    add_field(range, "lower", bound, true)->remark = "Null if there is no bound.";
    (void) add_field(range, "upper", bound, true);
    (void) add_field(range, "lower_inc", new_form(FORM_BOOL, NULL), true);
    (void) add_field(range, "upper_inc", new_form(FORM_BOOL, NULL), true);
    add_field(range, "empty", new_form(FORM_BOOL, NULL), true)->remark =
        "An empty range has only this field.";
    builder->records = lappend(builder->records, range);
    builder->ranges = lappend(builder->ranges, range);
    builder->range_bounds = lappend(builder->range_bounds, unconstify(DataType *, bound_type));
    return record_form(range);
}

static FormKind
scalar_kind(const DataType *type, const PlanOptions *options)
{
    static const char *const stored_as[] = {
        [FORM_BOOL] = "bool",     [FORM_INT] = "int",         [FORM_LONG] = "long",
        [FORM_DOUBLE] = "double", [FORM_DECIMAL] = "decimal", [FORM_STRING] = "string",
        [FORM_BYTES] = "binData", [FORM_DATE] = "date",       [FORM_OBJECT_ID] = "objectId",
        [FORM_OBJECT] = "object"};

    if (type->kind == DATA_JSON)
        return is_geojson_type(type) ? FORM_GEOJSON : FORM_JSON;
    if (type->kind == DATA_UUID)
        return FORM_UUID;
    if (type->kind == DATA_HSTORE)
        return FORM_STRING_MAP;
    if (may_overflow_decimal(type))
        return FORM_DECIMAL_OR_TEXT;
    for (FormKind kind = 0; kind < lengthof(stored_as); kind++)
    {
        if (stored_as[kind] != NULL &&
            strcmp(stored_as[kind], stored_type_name(type, options)) == 0)
            return kind;
    }
    elog(ERROR, "type %s has no form", type->sql);
}

static void
set_bound(Bound *bound, const DataType *type, const char *text, bool excluded)
{
    const char *number = text == NULL ? NULL : stored_number(type, text);
    bool is_whole = is_integer_type(type) || type->kind == DATA_OID;

    if (number != NULL && (!is_whole || is_whole_number(number)))
        *bound = (Bound){number, excluded && can_exclude(type, text)};
}

static void
restrict_form(Form *form, const DataType *type, const Restriction *restriction)
{
    if (form->kind == FORM_STRING || form->kind == FORM_INT)
        form->allowed = allowed_texts(type, restriction);
    for_each_item (char, value, form->kind == FORM_INT ? form->allowed : NIL)
    {
        if (!is_whole_number(value))
            form->allowed = NIL;
    }
    if (form->allowed != NIL)
        return;
    form->max_length = max_stored_length(type);
    if (restriction == NULL)
        return;
    set_bound(&form->minimum, type, restriction->minimum, restriction->minimum_excluded);
    set_bound(&form->maximum, type, restriction->maximum, restriction->maximum_excluded);
}

static Form *
value_form(Builder *builder, const DataType *type, const Restriction *restriction)
{
    Form *form;

    check_stack_depth();
    switch (type->kind)
    {
        case DATA_ARRAY:
            form = new_form(is_vector_type(type) ? FORM_LIST : FORM_SQL_ARRAY,
                            value_form(builder, type->element, NULL));
            if (is_vector_type(type))
                form->min_length = form->max_length = type->length;
            return form;
        case DATA_RANGE:
            return range_form(builder, type->element);
        case DATA_MULTIRANGE:
            return new_form(FORM_LIST, value_form(builder, type->element, NULL));
        default:
            form = new_form(scalar_kind(type, &builder->plan->options), NULL);
            restrict_form(form, type, restriction);
            return form;
    }
}

/* NULL where the documents are the plan's source. */
static const UFeature *
feature_of(const Property *property)
{
    const TraceRow *trace = feature_trace(&property->element);

    return trace == NULL ? NULL : downcast(UFeature, trace->source);
}

static const char *
counter_remark(const MigrationPlan *plan, const UFeature *feature)
{
    const Element *column = integer_source(feature);
    FieldFacts facts = field_facts(column);

    if (column == NULL ||
        (!facts.identity && (facts.default_sql == NULL || !is_serial_default(facts.default_sql))))
        return NULL;
    return psprintf("New values come from the counter \"%s.%s\".",
                    container_label(plan, container_of(column)), column->name);
}

static const char *
key_remark(const MigrationPlan *plan, const UFeature *key, const List *siblings)
{
    List *names = NIL;

    for_each_item (UFeature, member, key->members)
    {
        char *name = NULL;

        for_each_item (Property, sibling, siblings)
        {
            if (feature_of(sibling) == member)
                name = sibling->element.name;
        }
        if (list_length(key->members) == 1)
            return name != NULL ? psprintf("Repeats %s.", name) : counter_remark(plan, member);
        names = lappend(names, name != NULL ? name : member->element.name);
    }
    if (names == NIL)
        return NULL;
    return psprintf("The values of %s, joined by \"|\".", literal_list(names, false, ", ", PYTHON));
}

static const char *
property_remark(const Builder *builder, const Property *property, const List *siblings)
{
    const UFeature *feature = feature_of(property);

    if (property->target != NULL)
        return psprintf("Refers to %s.", property->target->element.name);
    if (feature == NULL || property->many || property->kind == PROPERTY_EMBEDDED)
        return NULL;
    if (property->kind == PROPERTY_ID)
        return key_remark(builder->plan, feature, siblings);
    return counter_remark(builder->plan, feature);
}

static void add_fields(Builder *builder, Record *record, const List *properties);

static Form *
property_form(Builder *builder, const Record *owner, const Property *property)
{
    Form *form;

    if (property->type != NULL)
        form = value_form(builder, property->type, property_restriction(property));
    else
    {
        Record *record =
            new_record(builder, psprintf("%s%s", owner->name, pascal_case(property->element.name)));

        add_fields(builder, record, property->properties);
        form = record_form(record);
    }
    if (property->target != NULL)
        form->refers_to = mapped(builder->collections, property->target);
    if (!property->many)
        return form;
    form->nullable = may_hold_null(property);
    form = new_form(FORM_LIST, form);
    form->min_length = property->optional ? 0 : 1;
    return form;
}

/* An inferred model does not record whether an optional field was null or absent. */
static void
set_presence(const MigrationPlan *plan, RecordField *field, const Property *property)
{
    const UFeature *feature = feature_of(property);
    bool is_json = field->form->kind == FORM_JSON;

    if (property->optional && feature == NULL)
        field->may_be_absent = field->form->nullable = true;
    else if (property->many)
        field->default_kind = property->optional ? DEFAULT_EMPTY_LIST : DEFAULT_NONE;
    else if (property->optional && (plan->options.omit_nulls || is_json))
        field->may_be_absent = true;
    else if (property->optional)
    {
        field->form->nullable = true;
        field->default_kind = DEFAULT_NULL;
    }
    else if (property->kind == PROPERTY_ID && field->form->kind == FORM_OBJECT_ID &&
             field->remark == NULL)
        field->default_kind = DEFAULT_NEW_OBJECT_ID;

    if (feature != NULL && property->type != NULL && !property->many && !field->may_be_absent)
        translate_default(field, property->type, feature);
}

static void
add_fields(Builder *builder, Record *record, const List *properties)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    for_each_item (Property, property, properties)
    {
        if (property->catch_all)
            continue;

        RecordField *field = add_field(record, property->element.name,
                                       property_form(builder, record, property), false);

        field->remark = property_remark(builder, property, properties);
        set_presence(builder->plan, field, property);
    }
    builder->records = lappend(builder->records, record);
}

List *
plan_records(const MigrationPlan *plan, NameSet *names)
{
    Builder builder = {.plan = plan, .names = names, .collections = new_element_map()};

    /* A collection's name must not depend on which others are shown. */
    for_each_item (Collection, collection, document_schema(whole_plan(plan))->collections)
    {
        Record *record = new_record(&builder, pascal_case(collection->element.name));

        record->collection = collection->element.name;
        map_element(builder.collections, collection, record);
    }
    for_each_item (Collection, collection, document_schema(plan)->collections)
        add_fields(&builder, mapped(builder.collections, collection), collection->properties);
    return builder.records;
}
