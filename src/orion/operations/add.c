/*
 * ADD ENTITY, ADD RELATIONSHIP, ADD ATTR and ADD AGGR add what the source does not have.  A new
 * type therefore has no instances, and a new attribute has its default value in every instance.
 */
#include "postgres.h"

#include "orion/operations/operations.h"

static void
declare_unique(UFeature *attribute)
{
    UType *owner = attribute->owner;
    const Recipe *value = attribute->value;
    bool holds = owner->rows->kind == ROWS_NONE || value->literal == NULL;
    char *name = psprintf("%s_%s_key", owner->element.name, attribute->element.name);

    if (!holds)
        script_notice(selector_text(attribute), "%s gets an index that is not unique",
                      selector_text(attribute))
            ->detail = "Every instance has the same value.";
    add_constraint(owner, holds ? UCONSTRAINT_UNIQUE : UCONSTRAINT_INDEX, name)->members =
        list_make1(attribute);
}

/*
 * A root's key attribute that is named like the id field is stored as that field, and not once more
 * beside it.
 */
static void
declare_key(Editor *editor, UFeature *attribute)
{
    UType *type = row_owner(editor->schema, attribute->owner);

    change_key(editor, type, lappend(list_copy(key_members(type)), attribute));
    if (list_length(key_members(type)) == 1)
        warn_of_unproven_keys(list_make1(type));
    attribute->optional = false;
    attribute->stored = !attribute->owner->root || !is_id_name(editor, attribute->element.name);
}

static void
declare_attribute(Editor *editor, UType *type, const List *path, const FieldSyntax *field)
{
    UType *owner = edit_owner(editor, type, path);

    claim_feature_name(editor, owner, llast(path), NULL);

    UFeature *attribute = add_feature(owner, ELEMENT_ATTRIBUTE, llast(path));

    declare_value(field, attribute);
    trace_to_rows(editor, owner->rows, &attribute->element);
    if (field->key)
        declare_key(editor, attribute);
    if (field->unique)
        declare_unique(attribute);
}

static void
declare_fields(Editor *editor, UType *type, const List *fields)
{
    for_each_item (FieldSyntax, field, fields)
    {
        declare_attribute(editor, type, field->path, field);

        /*
         * Each name before a dot can create a type, so one operation could exceed the limit by far.
         */
        if (list_length(field->path) > 1)
            check_model_size(editor);
    }
}

UType *
declare_type(Editor *editor, ElementKind kind, const char *name, const List *fields)
{
    UType *type = add_type(editor->schema, kind, name, no_rows());

    type->root = true;
    ensure_key(editor, type);
    declare_fields(editor, type, fields);
    return type;
}

void
apply_add_type(Editor *editor)
{
    const Operation *operation = editor->operation;

    claim_type_name(editor, operation->new_name, NIL);
    declare_type(editor, operation->relationship ? ELEMENT_RELATIONSHIP : ELEMENT_ENTITY,
                 operation->new_name, operation->fields);
}

/* "*" skips the types that have the feature already. */
static List *
owners_to_extend(const Editor *editor)
{
    const List *path = linitial(editor->operation->paths);
    List *owners = NIL;

    for_each_item (UType, type, selected_owners(editor))
    {
        if (editor->operation->owner != NULL || list_length(path) > 1 ||
            find_feature(editor, type, linitial(path), LOOKUP_OPTIONAL) == NULL)
            owners = lappend(owners, type);
    }
    return owners;
}

void
apply_add_attr(Editor *editor)
{
    const Operation *operation = editor->operation;

    for_each_item (UType, type, owners_to_extend(editor))
        declare_attribute(editor, type, linitial(operation->paths), &operation->field);
}

/* A nested type shares the row of one owner, so each aggregate gets a type of its own. */
void
apply_add_aggr(Editor *editor)
{
    const Operation *operation = editor->operation;
    const List *path = linitial(operation->paths);

    if (operation->new_name != NULL)
    {
        UType *namesake = find_element(editor->schema->types, operation->new_name);

        claim_type_name(editor, operation->new_name,
                        namesake != NULL && !namesake->root ? list_make1(namesake) : NIL);
    }
    for_each_item (UType, type, owners_to_extend(editor))
    {
        UFeature *aggregate =
            add_nesting(editor, edit_owner(editor, type, path), llast(path), operation->new_name);

        aggregate->many = operation->many;
        aggregate->optional = operation->optional || operation->field.optional;
        declare_fields(editor, aggregate->target, operation->fields);
    }
}
