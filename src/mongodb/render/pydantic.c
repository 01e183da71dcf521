/*
 * Prints records as Pydantic 2 models.  A model takes a document as pymongo reads it and holds
 * plain Python values, and model_dump() gives them their BSON types again.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/text.h"
#include "mongodb/render/records.h"
#include "mongodb/render/render.h"
#include "mongodb/render/source_code.h"

/* Python's keywords, and the attributes of a model's class. */
static const char *const reserved_names[] = {"and",
                                             "as",
                                             "assert",
                                             "async",
                                             "await",
                                             "break",
                                             "class",
                                             "continue",
                                             "def",
                                             "del",
                                             "elif",
                                             "else",
                                             "except",
                                             "finally",
                                             "for",
                                             "from",
                                             "global",
                                             "if",
                                             "import",
                                             "in",
                                             "is",
                                             "lambda",
                                             "nonlocal",
                                             "not",
                                             "or",
                                             "pass",
                                             "raise",
                                             "return",
                                             "try",
                                             "while",
                                             "with",
                                             "yield",
                                             "Config",
                                             "construct",
                                             "copy",
                                             "from_orm",
                                             "json",
                                             "mro",
                                             "parse_file",
                                             "parse_obj",
                                             "parse_raw",
                                             "register",
                                             "schema",
                                             "schema_json",
                                             "update_forward_refs",
                                             "validate",
                                             "model_computed_fields",
                                             "model_config",
                                             "model_construct",
                                             "model_copy",
                                             "model_dump",
                                             "model_dump_json",
                                             "model_extra",
                                             "model_fields",
                                             "model_fields_set",
                                             "model_json_schema",
                                             "model_parametrized_name",
                                             "model_post_init",
                                             "model_rebuild",
                                             "model_validate",
                                             "model_validate_json",
                                             "model_validate_strings",
                                             NULL};

static const char *annotation(Module *module, const Form *form, bool or_none);

static const char *
base_type(Module *module, const Form *form)
{
    if (form->allowed != NIL)
        return psprintf("%s[%s]", use(module, "Literal"),
                        literal_list(form->allowed, form->kind == FORM_STRING, ", ", PYTHON));
    switch (form->kind)
    {
        case FORM_BOOL:
            return "bool";
        case FORM_INT:
            return form->minimum.number && form->maximum.number ? "int" : use(module, "Int32");
        case FORM_LONG:
            return use(module, "Long");
        case FORM_DOUBLE:
            return "float";
        case FORM_DECIMAL:
        case FORM_DECIMAL_OR_TEXT:
            return use(module, "Numeric");
        case FORM_STRING:
            return "str";
        case FORM_UUID:
            return use(module, "Uuid");
        case FORM_BYTES:
            return "bytes";
        case FORM_DATE:
            return use(module, "DateTime");
        case FORM_OBJECT_ID:
            return use(module, "Oid");
        case FORM_JSON:
            return use(module, "Json");
        case FORM_GEOJSON:
        case FORM_OBJECT:
            return psprintf("dict[str, %s]", use(module, "Json"));
        case FORM_STRING_MAP:
            return "dict[str, str | None]";
        case FORM_RECORD:
            return form->record->name;
        case FORM_LIST:
            return psprintf("list[%s]", annotation(module, form->item, false));
        case FORM_SQL_ARRAY:
            return psprintf("%s[%s]", use(module, "SqlArray"),
                            annotation(module, form->item, false));
    }
    pg_unreachable();
}

static const char *
number_literal(Module *module, const Form *form, const char *number)
{
    if (is_decimal_form(form))
        return psprintf("%s(\"%s\")", use(module, "Decimal"), number);
    return form->kind == FORM_DOUBLE && is_whole_number(number) ? psprintf("%s.0", number) : number;
}

static const char *
annotation(Module *module, const Form *form, bool or_none)
{
    check_stack_depth();

    const char *type = base_type(module, form);
    bool may_be_nan = (form->kind == FORM_DOUBLE || is_decimal_form(form)) &&
                      form->minimum.number != NULL && form->maximum.number == NULL;
    List *limits = NIL;

    if (form->minimum.number != NULL)
        limits = lappend(limits, psprintf(form->minimum.excluded ? "gt=%s" : "ge=%s",
                                          number_literal(module, form, form->minimum.number)));
    if (form->maximum.number != NULL)
        limits = lappend(limits, psprintf(form->maximum.excluded ? "lt=%s" : "le=%s",
                                          number_literal(module, form, form->maximum.number)));
    if (form->min_length > 0)
        limits = lappend(limits, psprintf("min_length=%d", form->min_length));
    if (form->max_length > 0)
        limits = lappend(limits, psprintf("max_length=%d", form->max_length));
    if (limits != NIL)
        type = psprintf("%s[%s, %s(%s)%s]", use(module, "Annotated"), type, use(module, "Field"),
                        literal_list(limits, false, ", ", PYTHON),
                        may_be_nan ? psprintf(", %s", use(module, "OrNaN")) : "");
    return (or_none || form->nullable) && form->kind != FORM_JSON ? psprintf("%s | None", type)
                                                                  : type;
}

/* An argument of Field(), or NULL. */
static const char *
default_argument(Module *module, const RecordField *field)
{
    const char *literal = field->default_literal;

    switch (field->default_kind)
    {
        case DEFAULT_NONE:
            return field->may_be_absent ? "default_factory=_absent" : NULL;
        case DEFAULT_NULL:
            return "default=None";
        case DEFAULT_LITERAL:
            if (field->form->kind == FORM_BOOL)
                return literal[0] == 't' ? "default=True" : "default=False";
            return psprintf("default=%s", is_number_form(field->form)
                                              ? number_literal(module, field->form, literal)
                                              : string_literal(literal, PYTHON));
        case DEFAULT_EMPTY_LIST:
            return "default_factory=list";
        case DEFAULT_EMPTY_OBJECT:
            return "default_factory=dict";
        case DEFAULT_NOW:
            if (field->form->kind == FORM_STRING)
                return psprintf("default_factory=lambda: %s(\"%s\")", use(module, "_now_text"),
                                literal);
            return psprintf("default_factory=%s", use(module, "_now"));
        case DEFAULT_NEW_OBJECT_ID:
            return psprintf("default_factory=%s", use(module, "ObjectId"));
    }
    pg_unreachable();
}

/*
 * An attribute must not hide a name that a later annotation uses, nor be the stored name of another
 * field.  `taken` has the stored names, and the attributes so far.
 */
static const char *
attribute_name(const Module *module, NameSet *taken, const char *stored)
{
    const char *name = identifier_text(stored);

    name += strspn(name, "_");
    if (name[0] == '\0' || isdigit((unsigned char) name[0]))
        name = psprintf("field_%s", name);
    if (is_exactly_listed(name, reserved_names) || is_name_taken(module->names, name) ||
        (strcmp(name, stored) != 0 && is_name_taken(taken, name)))
        name = psprintf("%s_", name);
    return strcmp(name, stored) == 0 ? stored : claim_name(taken, name);
}

static void
append_field(Module *module, NameSet *taken, const RecordField *field)
{
    StringInfo out = &module->body;
    const char *name = attribute_name(module, taken, field->name);
    const char *initial = default_argument(module, field);

    if (field->remark != NULL)
        appendStringInfo(out, "\n    # %s", comment_text(field->remark));
    appendStringInfo(out, "\n    %s: %s", name,
                     annotation(module, field->form, field->may_be_absent));
    if (strcmp(name, field->name) != 0)
        appendStringInfo(out, " = %s(alias=%s%s%s)", use(module, "Field"),
                         string_literal(field->name, PYTHON), initial != NULL ? ", " : "",
                         initial != NULL ? initial : "");
    else if (initial != NULL && strncmp(initial, "default=", strlen("default=")) == 0)
        appendStringInfo(out, " = %s", initial + strlen("default="));
    else if (initial != NULL)
        appendStringInfo(out, " = %s(%s)", use(module, "Field"), initial);
}

static void
append_class(Module *module, const Record *record)
{
    NameSet *taken = new_name_set(0);

    appendStringInfo(&module->body, "\n\n\nclass %s(Document):%s", record->name,
                     record->fields == NIL ? "\n    pass" : "");
    for_each_item (RecordField, field, record->fields)
        (void) claim_name(taken, field->name);
    for_each_item (RecordField, field, record->fields)
        append_field(module, taken, field);
}

char *
render_pydantic(const MigrationPlan *plan)
{
    Module *module = new_module(pydantic_helpers);
    const List *records = plan_records(plan, module->names);
    StringInfo out = makeStringInfo();

    (void) use(module, "Document");
    for_each_item (Record, record, records)
        append_class(module, record);
    appendStringInfoString(out,
                           "\"\"\"Pydantic models for pymongo, generated by uschema_show.\"\"\"\n");
    append_imports(out, module, PYTHON);
    append_definitions(out, module, "\n\n\n");
    appendStringInfo(out, "%s\n\n\nCOLLECTIONS: dict[str, type[Document]] = {", module->body.data);
    for_each_item (Record, record, records)
    {
        if (record->collection != NULL)
            appendStringInfo(out, "\n    %s: %s,", string_literal(record->collection, PYTHON),
                             record->name);
    }
    appendStringInfoString(out, "\n}");
    return out->data;
}
