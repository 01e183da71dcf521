/*
 * The DataModel of text files: how it is stored, made from U-Schema, and shown.
 */
#include "postgres.h"

#include "model/class_macros.h"
#include "model/lineage.h"
#include "render/diagram.h"
#include "render/outline.h"
#include "textfiles/model.h"

/* Each class names a table of the SQL part, and its columns other than plan_id and id. */
#define STRUCT TextSchema
static const ModelClass TextSchemaClass = ELEMENT_CLASS("text_schemas", ELEMENT_SCHEMA, &text_model,
                                                        NAME, TRACES, ELEMENTS("files", files));
#undef STRUCT

#define STRUCT TextFile
static const ModelClass TextFileClass = ELEMENT_CLASS("text_files", ELEMENT_CONTAINER, &text_model,
                                                      NAME, TRACES, ELEMENTS("fields", fields));
#undef STRUCT

#define STRUCT TextField
static const ModelClass TextFieldClass =
    ELEMENT_CLASS("text_fields", ELEMENT_FIELD, &text_model, NAME, TRACES,
                  ELEMENT("parent", parent), ELEMENTS("fields", fields),
                  OBJECT("data_type", type, DataType), VALUE("many", STORED_BOOL, many));
#undef STRUCT

static List *
files_of(const Element *schema)
{
    return downcast(TextSchema, schema)->files;
}

static ContainerFacts
facts_of_file(const Element *file)
{
    return (ContainerFacts){.fields = downcast(TextFile, file)->fields};
}

static FieldFacts
facts_of_field(const Element *element)
{
    const TextField *field = downcast(TextField, element);

    return (FieldFacts){.parent = field->parent, .fields = field->fields, .type = field->type};
}

static void
locate(const MigrationPlan *plan, const Element *element, LineageRow *row)
{
    row->collection = container_of(element)->name;
    row->path = element->kind == ELEMENT_FIELD ? field_path(element) : NULL;
}

/* R2: a field for each stored feature.  The key holds the identity, which references point at. */
static List *
map_features(const UType *type, Element *parent, bool with_key)
{
    List *fields = NIL;

    for_each_item (UFeature, feature, type->features)
    {
        if (!feature->stored || (feature == type_key(type) && !with_key))
            continue;

        TextField *field = new_element(TextField, ELEMENT_FIELD, feature->element.name);

        field->parent = parent;
        field->many = feature->many;
        add_trace(&feature->element, &field->element, "R2", parent);
        if (feature->element.kind == ELEMENT_AGGREGATE)
            field->fields = map_features(feature->target, &field->element, feature->keeps_id);
        else
            field->type = feature_type(feature);
        fields = lappend(fields, field);
    }
    return fields;
}

/* R1: a file for each root type.  The last argument of add_trace() is the scope. */
static void
from_uschema(MigrationPlan *plan)
{
    TextSchema *schema = new_element(TextSchema, ELEMENT_SCHEMA, plan->pivot->element.name);

    for_each_item (UType, type, plan->pivot->types)
    {
        if (!type->root)
            continue;

        TextFile *file = new_element(TextFile, ELEMENT_CONTAINER, type->element.name);

        add_trace(&type->element, &file->element, "R1", &schema->element);
        file->fields = map_features(type, &file->element, true);
        schema->files = lappend(schema->files, file);
    }
    plan->target.schema = &schema->element;
}

static const char *
type_label(const TextField *field)
{
    const char *name = field->type != NULL ? short_type_name(field->type) : "embedded";

    return field->many ? psprintf("[%s]", name) : name;
}

static void
outline_fields(List **lines, const List *fields, int depth)
{
    for_each_item (TextField, field, fields)
    {
        add_outline_line(lines, depth, field->element.name, type_label(field), NULL, NULL);
        outline_fields(lines, field->fields, depth + 1);
    }
}

static char *
tree(const MigrationPlan *plan)
{
    List *files = files_of(plan->target.schema);
    List *lines = NIL;

    for_each_item (TextFile, file, files)
    {
        add_outline_line(&lines, 0, file->element.name, "file", NULL, NULL);
        outline_fields(&lines, file->fields, 1);
    }
    return psprintf("%sPlan \"%s\": %s %s %s.", outline_text(lines), printable(plan->name),
                    source_phrase(plan), arrow(), count_phrase(list_length(files), "file"));
}

static void
draw(Drawing *drawing, const MigrationPlan *plan)
{
    for_each_item (TextFile, file, files_of(plan->target.schema))
    {
        Box *box = add_box(drawing, file->element.name, "file", file);

        for_each_item (TextField, field, file->fields)
            add_box_field(box, field->element.name, type_label(field));
    }
}

/* The schema text.  A user may ask any plan for it, and plan_schema() refuses the others. */
static char *
render_paths(const MigrationPlan *plan)
{
    StringInfo text = makeStringInfo();

    for_each_item (Element, field, schema_fields(plan_schema(plan, &text_model)))
        appendStringInfo(text, "%s%s: %s", text->len > 0 ? "\n" : "", container_of(field)->name,
                         field_path(field));
    return text->data;
}

const DataModel text_model = {
    .contents = "text files",
    .container = "file",
    .instance = "line",
    .embeds = true,
    .classes = (const ModelClass *const[]){&TextSchemaClass, &TextFileClass, &TextFieldClass, NULL},
    .containers = files_of,
    .container_facts = facts_of_file,
    .field_facts = facts_of_field,
    .locate = locate,
    .formats = (const TextFormat[]){{"paths", render_paths}, {NULL}},
    .from_uschema = from_uschema,
    .tree = tree,
    .draw = draw,
};
