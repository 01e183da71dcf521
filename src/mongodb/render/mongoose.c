/*
 * Prints records as an ES module of Mongoose models.
 *
 * Several of Mongoose's own rules would refuse or change a stored document, and are replaced by
 * helpers.  The schemas declare no index, because the migration has built them all.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/element_map.h"
#include "model/text.h"
#include "mongodb/render/records.h"
#include "mongodb/render/render.h"
#include "mongodb/render/source_code.h"

/* A JavaScript number holds any whole number of this many digits. */
#define EXACT_DIGITS 15

/* Mongoose drops these keys, or takes an object that has one for something else. */
static const char *const unusable_names[] = {"__proto__", "constructor",      "prototype", "_doc",
                                             "_bsontype", "instanceOfSchema", NULL};

/* The members of a document that it cannot work without, or that an application would miss. */
static const char *const method_names[] = {"__index",
                                           "__parentArray",
                                           "_applyVersionIncrement",
                                           "_execDocumentPostHooks",
                                           "_execDocumentPreHooks",
                                           "deleteOne",
                                           "depopulate",
                                           "directModifiedPaths",
                                           "get",
                                           "getChanges",
                                           "hasOwnProperty",
                                           "init",
                                           "invalidate",
                                           "isDirectModified",
                                           "isDirectSelected",
                                           "isInit",
                                           "isModified",
                                           "isNew",
                                           "isSelected",
                                           "markModified",
                                           "modifiedPaths",
                                           "overwrite",
                                           "ownerDocument",
                                           "parentArray",
                                           "populate",
                                           "populated",
                                           "replaceOne",
                                           "save",
                                           "schema",
                                           "set",
                                           "toBSON",
                                           "toJSON",
                                           "toObject",
                                           "toString",
                                           "unmarkModified",
                                           "updateOne",
                                           "validate",
                                           "validateSync",
                                           "valueOf",
                                           NULL};

static const char *const inherited_names[] = {"__proto__",
                                              "constructor",
                                              "hasOwnProperty",
                                              "isPrototypeOf",
                                              "propertyIsEnumerable",
                                              "toLocaleString",
                                              "toString",
                                              "valueOf",
                                              NULL};

typedef struct Printer
{
    Module *module;
    ElementMap *schemas; /* from each Record to the name of its schema */
} Printer;

static bool
is_usable_name(const char *name)
{
    return name[0] != '\0' && name[0] != '$' && strchr(name, '.') == NULL &&
           !is_exactly_listed(name, unusable_names);
}

/* The name of the form's type in Schema.Types; NULL for a record or an array. */
static const char *
type_name(const Form *form)
{
    static const char *const names[FORM_SQL_ARRAY + 1] = {
        [FORM_BOOL] = "Boolean",       [FORM_INT] = "Int32",
        [FORM_LONG] = "BigInt",        [FORM_DOUBLE] = "Double",
        [FORM_DECIMAL] = "Decimal128", [FORM_DECIMAL_OR_TEXT] = "Decimal128",
        [FORM_STRING] = "String",      [FORM_UUID] = "UUID",
        [FORM_BYTES] = "Buffer",       [FORM_DATE] = "Date",
        [FORM_OBJECT_ID] = "ObjectId", [FORM_JSON] = "Mixed",
        [FORM_GEOJSON] = "Mixed",      [FORM_STRING_MAP] = "Mixed",
        [FORM_OBJECT] = "Mixed"};

    return names[form->kind];
}

static const char *
type_expression(const char *name)
{
    static const char *const globals[] = {"Boolean", "BigInt", "String", "Buffer", "Date", NULL};

    return is_exactly_listed(name, globals) ? name : psprintf("Types.%s", name);
}

/* A decimal is compared as a double, which may round it to the bound itself. */
static List *
with_bound(Module *module, List *rules, const Form *form, Bound bound, const char *inclusive,
           const char *exclusive)
{
    if (bound.number == NULL)
        return rules;
    return lappend(
        rules,
        psprintf("%s(%s%s)",
                 use(module, bound.excluded && !is_decimal_form(form) ? exclusive : inclusive),
                 bound.number,
                 form->kind == FORM_LONG && strlen(bound.number) > EXACT_DIGITS ? "n" : ""));
}

static void
append_rules(StringInfo out, Module *module, const Form *form)
{
    const char *allowed = literal_list(form->allowed, form->kind == FORM_STRING, ", ", JAVASCRIPT);
    List *rules = with_bound(module, NIL, form, form->minimum, "atLeast", "above");

    rules = with_bound(module, rules, form, form->maximum, "atMost", "below");
    if (form->allowed != NIL && form->kind == FORM_STRING)
        appendStringInfo(out, ", enum: [%s]", allowed);
    else if (form->allowed != NIL)
        rules = lappend(rules, psprintf("%s(%s)", use(module, "oneOf"), allowed));
    if (form->min_length > 0)
        rules = lappend(rules, psprintf("%s(%d)", use(module, "minLength"), form->min_length));
    if (form->max_length > 0)
        rules = lappend(rules, psprintf("%s(%d)", use(module, "maxLength"), form->max_length));
    if (rules != NIL)
        appendStringInfo(out, list_length(rules) > 1 ? ", validate: [%s]" : ", validate: %s",
                         literal_list(rules, false, ", ", JAVASCRIPT));
}

/* The items have no rules, which would be applied to a further dimension as if it were a value. */
static const char *
sql_array_item(Module *module, const Form *item)
{
    const char *name = type_name(item);

    if (name == NULL || strcmp(name, "Mixed") == 0)
        return "Types.Mixed";
    return psprintf("{ type: %s, cast: %s(%s) }", type_expression(name), use(module, "anyDepth"),
                    item->kind == FORM_DECIMAL_OR_TEXT ? use(module, "numeric")
                                                       : psprintf("Types.%s.cast()", name));
}

/* The options that a field and an item of a list have in common. */
static StringInfo
form_options(const Printer *printer, const Form *form)
{
    StringInfo out = makeStringInfo();

    check_stack_depth();
    appendStringInfoString(out, "type: ");
    if (form->kind == FORM_RECORD)
        appendStringInfoString(out, mapped(printer->schemas, form->record));
    else if (form->kind == FORM_SQL_ARRAY)
        appendStringInfo(out, "[%s]", sql_array_item(printer->module, form->item));
    else if (form->kind != FORM_LIST)
        appendStringInfoString(out, type_expression(type_name(form)));
    else
    {
        const char *item = form_options(printer, form->item)->data;

        if (strchr(item, ',') == NULL)
            appendStringInfo(out, "[%s]", item + strlen("type: "));
        else
            appendStringInfo(out, "[{ %s }]", item);
    }
    if (form->kind == FORM_DECIMAL_OR_TEXT)
        appendStringInfo(out, ", cast: %s", use(printer->module, "numeric"));
    if (form->refers_to != NULL)
        appendStringInfo(out, ", ref: \"%s\"", form->refers_to->name);
    append_rules(out, printer->module, form);
    return out;
}

static const char *
required_expression(Module *module, const RecordField *field)
{
    FormKind kind = field->form->kind;

    if (kind != FORM_JSON && kind != FORM_STRING && kind != FORM_BYTES &&
        kind != FORM_DECIMAL_OR_TEXT)
        return "true";
    return psprintf("%s(%s)", use(module, kind == FORM_JSON ? "present" : "notNull"),
                    string_literal(field->name, JAVASCRIPT));
}

/* NULL for none.  Without one, Mongoose would give an absent array the value []. */
static const char *
default_expression(const RecordField *field)
{
    const Form *form = field->form;

    switch (field->default_kind)
    {
        case DEFAULT_NONE:
            return form->item != NULL ? "undefined" : NULL;
        case DEFAULT_NULL:
            return "null";
        case DEFAULT_LITERAL:
            if (form->kind == FORM_STRING || is_decimal_form(form))
                return string_literal(field->default_literal, JAVASCRIPT);
            return psprintf(form->kind == FORM_LONG ? "%sn" : "%s", field->default_literal);
        case DEFAULT_EMPTY_LIST:
            return form->item != NULL ? NULL : "() => []";
        case DEFAULT_EMPTY_OBJECT:
            return "() => ({})";
        case DEFAULT_NOW:
            if (form->kind == FORM_STRING)
                return psprintf("() => new Date().toISOString().replace(\"Z\", \"000%s\")",
                                field->default_literal);
            return "Date.now";
        case DEFAULT_NEW_OBJECT_ID:
            return "() => new mongoose.Types.ObjectId()";
    }
    pg_unreachable();
}

static void
append_field(const Printer *printer, const RecordField *field, const char *alias)
{
    Module *module = printer->module;
    StringInfo options = form_options(printer, field->form);
    const char *initial = default_expression(field);

    if (!field->may_be_absent && !field->form->nullable)
        appendStringInfo(options, ", required: %s", required_expression(module, field));
    if (initial != NULL)
        appendStringInfo(options, ", default: %s", initial);
    if (alias != NULL)
        appendStringInfo(options, ", alias: \"%s\"", alias);

    /* The option ref says what a reference's remark would. */
    if (field->remark != NULL && strstr(options->data, ", ref: ") == NULL)
        appendStringInfo(&module->body, "\n  // %s", comment_text(field->remark));
    appendStringInfo(&module->body, "\n  %s: { %s },", property_key(field->name), options->data);
}

static void
leave_out(Module *module, const Record *record, const RecordField *field)
{
    appendStringInfo(&module->body, "\n  // Mongoose cannot have a field named %s.",
                     comment_text(string_literal(field->name, JAVASCRIPT)));
    ereport(WARNING, errcode(ERRCODE_WARNING),
            errmsg("field \"%s\" of %s is left out, because Mongoose cannot have that name",
                   field->name, record->name),
            errdetail("A document that Mongoose creates or replaces will lack it."),
            errhint("Rename it with uschema_adapt before the migration."));
}

static void
append_schema(const Printer *printer, const Record *record)
{
    Module *module = printer->module;
    StringInfo out = &module->body;
    char *wanted = psprintf("%sSchema", record->name);
    NameSet *names = new_name_set(0);
    List *methods = NIL;

    wanted[0] = (char) pg_ascii_tolower(wanted[0]);

    char *schema = claim_name(module->names, wanted);

    map_element(printer->schemas, record, schema);
    for_each_item (RecordField, field, record->fields)
        (void) claim_name(names, field->name);
    appendStringInfo(out, "\n\nexport const %s = new Schema({", schema);
    for_each_item (RecordField, field, record->fields)
    {
        if (!is_usable_name(field->name))
            leave_out(module, record, field);
        else if (!is_exactly_listed(field->name, method_names))
            append_field(printer, field, NULL);
        else
        {
            methods = lappend(methods, unconstify(char *, field->name));
            append_field(printer, field, claim_name(names, psprintf("%s_", field->name)));
        }
    }
    appendStringInfo(out,
                     is_name_taken(names, "_id") ? "\n}, %s);" : "\n}, { ...%s, _id: false });",
                     use(module, "options"));
    if (methods != NIL)
        appendStringInfo(out, "\n%s(%s, %s);", use(module, "keepMethods"), schema,
                         literal_list(methods, true, ", ", JAVASCRIPT));
    if (record->collection != NULL && is_exactly_listed(record->collection, inherited_names))
        (void) use(module, "anyCollectionName");
    if (record->collection != NULL)
        appendStringInfo(out, "\nexport const %s = mongoose.model(\"%s\", %s, %s);", record->name,
                         record->name, schema, string_literal(record->collection, JAVASCRIPT));
}

char *
render_mongoose(const MigrationPlan *plan)
{
    Printer printer = {new_module(mongoose_helpers), new_element_map()};
    StringInfo out = makeStringInfo();

    for_each_item (Record, record, plan_records(plan, printer.module->names))
        append_schema(&printer, record);
    appendStringInfoString(out, "// Mongoose models, generated by uschema_show.\n"
                                "import mongoose from \"mongoose\";\n\n"
                                "const { Schema } = mongoose;\n"
                                "const { Types } = Schema;");
    append_definitions(out, printer.module, "\n\n");
    appendStringInfoString(out, printer.module->body.data);
    return out->data;
}
