/*
 * Implements facts.h by calling the methods of each element's own data model.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/data_model.h"

ContainerFacts
container_facts(const Element *container)
{
    Assert(container == NULL || container->kind == ELEMENT_CONTAINER);
    return container ? container->class->model->container_facts(container) : (ContainerFacts){0};
}

FieldFacts
field_facts(const Element *field)
{
    Assert(field == NULL || field->kind == ELEMENT_FIELD);
    return field ? field->class->model->field_facts(field) : (FieldFacts){0};
}

KeyFacts
key_facts(const Element *key)
{
    Assert(key == NULL || key->kind == ELEMENT_DECLARED_KEY);
    return key ? key->class->model->key_facts(key) : (KeyFacts){0};
}

ReferenceFacts
reference_facts(const Element *reference)
{
    Assert(reference == NULL || reference->kind == ELEMENT_DECLARED_REFERENCE);
    return reference ? reference->class->model->reference_facts(reference) : (ReferenceFacts){0};
}

List *
schema_containers(const Element *schema)
{
    Assert(schema->kind == ELEMENT_SCHEMA);
    return schema->class->model->containers(schema);
}

List *
schema_sequences(const Element *schema)
{
    const DataModel *model = schema->class->model;

    return model->sequences != NULL ? model->sequences(schema) : NIL;
}

static List *
append_fields(List *all, const List *fields)
{
    check_stack_depth();
    for_each_item (Element, field, fields)
        all = append_fields(lappend(all, field), field_facts(field).fields);
    return all;
}

List *
schema_fields(const Element *schema)
{
    List *all = NIL;

    for_each_item (Element, container, schema_containers(schema))
        all = append_fields(all, container_facts(container).fields);
    return all;
}

Element *
container_of(const Element *element)
{
    while (element->kind == ELEMENT_FIELD)
        element = field_facts(element).parent;
    return unconstify(Element *, element);
}

char *
field_path(const Element *field)
{
    char *path = pstrdup(field->name);

    while ((field = field_facts(field).parent)->kind == ELEMENT_FIELD)
        path = psprintf("%s.%s", field->name, path);
    return path;
}

bool
are_not_null(const List *fields)
{
    for_each_item (Element, field, fields)
    {
        if (!field_facts(field).not_null)
            return false;
    }
    return true;
}

bool
is_subset(const List *elements, const List *others)
{
    for_each_item (Element, element, elements)
    {
        if (!list_member_ptr(others, element))
            return false;
    }
    return true;
}
