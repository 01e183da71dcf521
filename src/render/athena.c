/*
 * The U-Schema model in Athena, the language that Orion scripts are written against.
 *
 * It extends Athena as our Orion does, with quoted names and the types Date, Long and Decimal.
 * Anything else that Athena cannot express goes into comments.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "model/names.h"
#include "render/outline.h"
#include "render/render.h"
#include "render/shaping.h"

/* The features of one type, as they are printed. */
typedef struct Body
{
    StringInfo out;
    int count;
    const char *comment; /* of the last feature; it has to wait for the comma */
} Body;

static const char *
athena_name(const char *name)
{
    /* The only two keywords that cannot be names. */
    if (pg_strcasecmp(name, "fset") == 0 || pg_strcasecmp(name, "mediumint") == 0)
        return psprintf("^%s", name);
    return quote_uschema_name(name);
}

/* NULL for JSON, which may be of any type. */
static const char *
type_name(const DataType *type)
{
    check_stack_depth();
    switch (type->kind)
    {
        case DATA_BOOLEAN:
            return "Boolean";
        case DATA_SMALLINT:
        case DATA_INTEGER:
            return "Integer";
        case DATA_BIGINT:
        case DATA_OID:
            return "Long";
        case DATA_REAL:
            return "Float";
        case DATA_DOUBLE:
            return "Double";
        case DATA_NUMERIC:
        case DATA_MONEY:
            return type->precision > 0 ? psprintf("Decimal(%d,%d)", type->precision, type->scale)
                                       : "Number";
        case DATA_UUID:
        case DATA_OBJECT_ID:
            return "Identifier";
        case DATA_DATE:
            return "Date";
        case DATA_TIMESTAMP:
        case DATA_TIMESTAMPTZ:
            return "Timestamp";
        case DATA_JSON:
            return is_geojson_type(type) ? "Map<String,>" : NULL;
        case DATA_ARRAY:
        {
            const char *element = type_name(type->element);

            return element == NULL ? "List" : psprintf("List<%s>", element);
        }
        case DATA_MULTIRANGE:
            return "List<Map<String,>>";
        case DATA_HSTORE:
            return "Map<String, String>";
        case DATA_COMPOSITE:
        case DATA_RANGE:
            return "Map<String,>";
        default:
            return "String";
    }
}

/* The SQL name of a type, where type_name() only approximates it. */
static const char *
type_comment(const DataType *type)
{
    const DataType *item = type->kind == DATA_ARRAY ? type->element : type;

    switch (item->kind)
    {
        case DATA_MONEY:
        case DATA_UUID:
        case DATA_BINARY:
        case DATA_INTERVAL:
        case DATA_JSON:
        case DATA_COMPOSITE:
        case DATA_RANGE:
        case DATA_MULTIRANGE:
        case DATA_OTHER:
            return is_geojson_type(item) ? "GeoJSON" : type->sql;
        default:
            return NULL;
    }
}

static char *
list_of_values(const List *values, bool quoted)
{
    StringInfoData out;

    initStringInfo(&out);
    for_each_item (char, value, values)
    {
        const char *spelled = quoted ? quote_uschema_name(value) : value;

        appendStringInfo(&out, quoted && spelled[0] != '"' ? "%s\"%s\"" : "%s%s",
                         out.len > 0 ? ", " : "", spelled);
    }
    return psprintf(" in (%s)", out.data);
}

/* Athena has lists of strings and of whole numbers, and ranges with two whole bounds. */
static const char *
restriction_text(const DataType *type, const Restriction *restriction)
{
    const List *allowed =
        restriction != NULL && restriction->allowed != NIL ? restriction->allowed : type->labels;

    if (is_character_type(type) || type->kind == DATA_ENUM)
        return allowed == NIL ? "" : list_of_values(allowed, true);
    if ((type->kind != DATA_SMALLINT && type->kind != DATA_INTEGER) || restriction == NULL)
        return "";
    if (allowed != NIL)
        return list_of_values(allowed, false);
    if (restriction->minimum == NULL || restriction->maximum == NULL)
        return "";
    return psprintf(" (%.0f..%.0f)",
                    strtod(restriction->minimum, NULL) + restriction->minimum_excluded,
                    strtod(restriction->maximum, NULL) - restriction->maximum_excluded);
}

static void
end_line(Body *body, const char *punctuation)
{
    appendStringInfoString(body->out, punctuation);
    if (body->comment != NULL)
        appendStringInfo(body->out, "  // %s", printable(body->comment));
    appendStringInfoChar(body->out, '\n');
}

static void
add_line(Body *body, const char *text, const char *comment)
{
    end_line(body, body->count++ > 0 ? "," : "");
    appendStringInfo(body->out, "  %s", text);
    body->comment = comment;
}

static bool
is_key_member(const UFeature *feature)
{
    const UFeature *key = type_key(feature->owner);

    return key != NULL && list_member_ptr(key->members, feature);
}

static const char *
qualifiers(const UFeature *feature)
{
    bool unique = false;

    if (is_key_member(feature))
        return "+";
    for_each_item (UConstraint, constraint, feature->owner->constraints)
        unique |= constraint->kind == UCONSTRAINT_UNIQUE && list_length(constraint->members) == 1 &&
                  linitial(constraint->members) == feature;
    return psprintf("%s%s", feature->optional && !feature->many ? "?" : "", unique ? "!" : "");
}

static void
add_attribute(Body *body, const UFeature *feature)
{
    DataType *type = feature->many ? array_type(feature_type(feature)) : feature_type(feature);
    const char *name = psprintf("%s%s", qualifiers(feature), athena_name(feature->element.name));
    const char *spelled = type_name(type);

    add_line(body,
             spelled == NULL ? name
                             : psprintf("%s: %s%s", name, spelled,
                                        restriction_text(type, feature->restriction)),
             and_phrase(type_comment(type), expression_phrase(feature->value)));
}

static void
add_link(Body *body, const UFeature *feature)
{
    const char *name = athena_name(feature->element.name);
    const char *target = athena_name(feature->target->element.name);
    const char *cardinality =
        feature->many ? (feature->optional ? "*" : "+") : (feature->optional ? "?" : "&");

    /* A key cannot be a Ref, so the reference is repeated as a composite Ref with one member. */
    if (feature->held && is_key_member(feature))
    {
        add_attribute(body, feature);
        add_line(body, psprintf("(%s): Ref<%s>", name, target), NULL);
        return;
    }
    if (feature->element.kind == ELEMENT_REFERENCE && feature->featured_by != NULL)
        target = psprintf("%s feat %s", target, athena_name(feature->featured_by->element.name));
    add_line(body,
             psprintf("%s%s: %s<%s>%s", qualifiers(feature), name,
                      feature->element.kind == ELEMENT_AGGREGATE ? "Aggr" : "Ref", target,
                      cardinality),
             and_phrase(feature->stored ? NULL : "not stored", order_phrase(feature)));
}

/* An aggregate of bare values is shown as its item, under its own name and multiplicity. */
static const UFeature *
shown_form(const UFeature *feature)
{
    if (!is_unwrapped(feature))
        return feature;

    UFeature *shown = palloc(sizeof(UFeature));

    *shown = *unwrapped(feature);
    shown->element.name = feature->element.name;
    shown->many = feature->many;
    shown->optional = feature->optional || (shown->optional && !feature->many);
    return shown;
}

/*
 * The key is shown by + on its members.  Values that nesting or a parent's array replaces are not
 * shown.
 */
static bool
is_shown(const UFeature *feature)
{
    if (feature->element.kind == ELEMENT_KEY)
        return false;
    return feature->stored || (feature->element.kind == ELEMENT_REFERENCE && !feature->held);
}

static void
append_type(StringInfo out, const UType *type)
{
    Body body = {.out = out};

    appendStringInfo(out, "\n\n%s %s {",
                     type->element.kind == ELEMENT_RELATIONSHIP ? "Relationship"
                     : type->root                               ? "Root entity"
                                                                : "Entity",
                     athena_name(type->element.name));
    for_each_item (UFeature, own, type->features)
    {
        const UFeature *feature = shown_form(own);

        CHECK_FOR_INTERRUPTS();
        if (!is_shown(feature))
            continue;
        if (feature->element.kind == ELEMENT_ATTRIBUTE || feature->target == NULL)
            add_attribute(&body, feature);
        else
            add_link(&body, feature);
    }
    if (body.count == 0)
        add_line(&body, "variation 1", NULL);
    end_line(&body, "");
    for_each_item (UConstraint, constraint, type->constraints)
    {
        if (constraint->kind == UCONSTRAINT_UNIQUE && list_length(constraint->members) > 1)
            appendStringInfo(out, "  // unique (%s)\n",
                             printable(join_names(constraint->members, ", ")));
    }
    if (type->rows->filters != NIL)
        appendStringInfo(out, "  // %s\n", printable(filter_phrase(type->rows)));
    appendStringInfoChar(out, '}');
}

/* Each script makes a new version of the schema. */
char *
render_athena(const MigrationPlan *plan)
{
    StringInfoData out;

    initStringInfo(&out);
    appendStringInfo(&out, "Schema %s:%d", athena_name(plan->name), list_length(plan->scripts) + 1);
    for_each_item (UType, type, plan->pivot->types)
    {
        if (type->item == NULL)
            append_type(&out, type);
    }
    return out.data;
}
