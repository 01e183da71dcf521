/*
 * Small edits of features, and of their trace rows in T1, from which the operations are built.
 */
#include "postgres.h"

#include "orion/edit/editor.h"

/* Records the current operation in the element's trace rows.  Each names an operation only once. */
void
trace_operation(const Editor *editor, Element *element)
{
    const char *operation = editor->operation->name;

    for_each_item (TraceRow, trace, element->origins)
    {
        if (!is_scripted(trace))
            trace->rule = operation;
        else if (strstr(trace->rule, operation) == NULL)
            trace->rule = psprintf("%s, %s", trace->rule, operation);
    }
}

/* Adds a trace row from `source` to the element, unless there is one. */
void
add_origin(const Editor *editor, Element *source, Element *element)
{
    for_each_item (TraceRow, trace, element->origins)
    {
        if (trace->source == source)
            return;
    }
    add_trace(source, element, editor->operation->name, NULL);
}

void
copy_origins(const Editor *editor, const Element *from, Element *to)
{
    for_each_item (TraceRow, trace, from->origins)
        add_origin(editor, trace->source, to);
}

/*
 * Traces an element that comes from no particular field to the sources of the rows.
 * check_model_size() bounds the recursion.
 */
void
trace_to_rows(const Editor *editor, const Rows *rows, Element *element)
{
    if (rows->kind == ROWS_SOURCE)
        add_origin(editor, rows->source, element);
    else if (rows->kind == ROWS_MERGE)
    {
        trace_to_rows(editor, rows->sides[0], element);
        trace_to_rows(editor, rows->sides[1], element);
    }
}

/* Takes a feature out of its type.  A NULL owner means that the feature has been deleted. */
void
detach_feature(UFeature *feature)
{
    Assert(feature->owner != NULL);
    feature->owner->features = list_delete_ptr(feature->owner->features, feature);
    feature->owner = NULL;
}

void
attach_feature(UType *owner, UFeature *feature)
{
    Assert(feature->owner == NULL);
    feature->owner = owner;
    owner->features = lappend(owner->features, feature);
}

int
feature_position(const UFeature *feature)
{
    int position = 0;

    Assert(list_member_ptr(feature->owner->features, feature));
    while (list_nth(feature->owner->features, position) != feature)
        position++;
    return position;
}

void
place_feature(UFeature *feature, int position)
{
    List *others = list_delete_ptr(feature->owner->features, feature);

    feature->owner->features = list_insert_nth(others, Min(position, list_length(others)), feature);
}

/*
 * Turns a held reference into a plain attribute with the same value.  Leaves other features alone.
 */
void
make_attribute(UFeature *feature)
{
    List *origins = NIL;

    if (!feature->held)
        return;
    for_each_item (TraceRow, trace, feature->element.origins)
    {
        if (trace->source->kind != ELEMENT_DECLARED_REFERENCE)
            origins = lappend(origins, trace);
    }
    feature->element.kind = ELEMENT_ATTRIBUTE;
    feature->element.origins = origins;
    feature->target = feature->featured_by = NULL;
    feature->members = feature->target_members = feature->path = NIL;
    feature->held = feature->enforced = feature->owning = false;
    feature->options.on_delete = feature->options.on_update = 0;
    feature->constraint_name = NULL;
}

/* A held reference stays as an attribute, so that its value is not lost. */
void
remove_link(UFeature *link)
{
    if (link->held)
        make_attribute(link);
    else
        detach_feature(link);
}

/* Marks the attribute as implied.  restore_invariants() stores it again if no link implies it. */
void
imply_attribute(Editor *editor, UFeature *attribute)
{
    attribute->stored = false;
    editor->implied = lappend(editor->implied, attribute);
    trace_operation(editor, &attribute->element);
}

/*
 * Drops the checks on a feature that is about to change.  Their expressions use the field's name
 * and type in the source, and would no longer apply.
 */
void
drop_checks(const UFeature *feature)
{
    UType *owner = feature->owner;
    List *kept = NIL;

    for_each_item (UConstraint, constraint, owner->constraints)
    {
        if (constraint->kind != UCONSTRAINT_CHECK || !list_member_ptr(constraint->members, feature))
            kept = lappend(kept, constraint);
    }
    owner->constraints = kept;
}

/* The value as the given type: a cast of it, unless it has that type already. */
Recipe *
converted(Recipe *value, DataType *type)
{
    return is_same_type(recipe_type(value), type) ? value : cast_recipe(value, type);
}

/*
 * Gives a feature a new value, and drops the rules that held for the old one.  `distinct` means
 * that values which differed before still differ, so that unique constraints can stay.
 */
void
change_value(const Editor *editor, UFeature *feature, Recipe *value, bool distinct)
{
    const Recipe *old = feature->value;

    feature->value = value;
    feature->restriction = NULL;
    feature->default_sql = feature->collation = NULL;
    feature->identity = feature->generated = 0;
    drop_checks(feature);
    trace_operation(editor, &feature->element);
    weaken_constraints(editor, feature, old, distinct);
}

/* Lists of members are shared, so this returns a new list.  `old` pairs with `replacements`. */
List *
with_replacements(const List *members, const List *old, const List *replacements)
{
    List *result = NIL;

    for_each_item (UFeature, member, members)
    {
        UFeature *replacement = paired_item(old, replacements, member);

        result = lappend(result, replacement != NULL ? replacement : member);
    }
    return result;
}

/* Replaces a member of the given keys and links. */
void
replace_member(const List *features, UFeature *old, UFeature *replacement)
{
    for_each_item (UFeature, feature, features)
    {
        if (list_member_ptr(feature->members, old))
            feature->members =
                with_replacements(feature->members, list_make1(old), list_make1(replacement));
        if (list_member_ptr(feature->target_members, old))
            feature->target_members = with_replacements(feature->target_members, list_make1(old),
                                                        list_make1(replacement));
    }
}

UFeature *
ensure_key(const Editor *editor, UType *type)
{
    UFeature *key = type_key(type);

    if (key == NULL)
    {
        key = add_feature(type, ELEMENT_KEY,
                          free_feature_name(type, psprintf("%s_pkey", type->element.name)));
        trace_to_rows(editor, type->rows, &key->element);
    }
    return key;
}

/*
 * Adds an aggregate of a new, empty type.  By default, the type has the aggregate's name,
 * capitalized.
 */
UFeature *
add_nesting(const Editor *editor, UType *owner, const char *name, const char *type_name)
{
    char *capitalized = pstrdup(name);

    claim_feature_name(editor, owner, name, NULL);
    capitalized[0] = (char) pg_ascii_toupper(capitalized[0]);

    UFeature *aggregate = add_feature(owner, ELEMENT_AGGREGATE, name);

    aggregate->target =
        add_type(editor->schema, ELEMENT_ENTITY,
                 free_type_name(editor, type_name ? type_name : capitalized), owner->rows);
    trace_to_rows(editor, owner->rows, &aggregate->element);
    trace_to_rows(editor, owner->rows, &aggregate->target->element);
    return aggregate;
}
