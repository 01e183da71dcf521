/*
 * ADD REF, MULT REF and MULT AGGR.
 *
 * A reference stores the identity of its target, whatever type the script declares for it.  The
 * bounds of a link are only recorded here.  The engine checks each row against them.
 */
#include "postgres.h"

#include "orion/operations/operations.h"

/*
 * A reference without a WHERE refers to the instance whose key equals its default, or else to
 * nothing.
 */
static void
connect_to_default(const Editor *editor, UFeature *reference)
{
    const char *literal = editor->operation->field.literal;
    const List *key = key_members(reference->target);
    Recipe *to = list_length(key) == 1 ? downcast(UFeature, linitial(key))->value : NULL;
    Recipe *from = constant_recipe(NULL, builtin_type(DATA_TEXT));

    if (literal != NULL && (to == NULL || !is_joinable(to)))
        ereport(ERROR, errcode(ERRCODE_INVALID_FOREIGN_KEY),
                errmsg("a default cannot refer to \"%s\", whose key is not one attribute",
                       reference->target->element.name),
                errhint("Use WHERE."));
    if (literal != NULL)
        from = literal_recipe(literal, recipe_type(to));
    else if (reference->owner->rows->kind != ROWS_NONE)
        script_notice(selector_text(reference), "%s refers to nothing, as it has no WHERE",
                      selector_text(reference));

    connect_link(editor, reference, (JoinSide){reference->owner->rows, list_make1(from)},
                 (JoinSide){reference->target->rows, list_make1(literal != NULL ? to : from)});
}

/* The type after "feat by", or a new relationship with the fields in braces; NULL for neither. */
static UType *
featuring_type(Editor *editor, const char *reference_name)
{
    const Operation *operation = editor->operation;
    char *name = pstrdup(reference_name);

    if (operation->featured_by != NULL)
        return find_type(editor, operation->featured_by, LOOKUP_REQUIRED);
    if (!operation->has_fields)
        return NULL;
    name[0] = (char) pg_ascii_toupper(name[0]);
    return declare_type(editor, ELEMENT_RELATIONSHIP, free_type_name(editor, name),
                        operation->fields);
}

/*
 * If the new reference joins by one attribute alone and takes its name, that attribute becomes a
 * held reference.  Returns the attribute, or NULL.
 */
static UFeature *
attribute_to_reuse(const Editor *editor, UType *owner, const char *name, const JoinSide *side)
{
    const Operation *operation = editor->operation;
    UFeature *attribute = find_feature(editor, owner, name, LOOKUP_OPTIONAL);
    bool fits_bounds =
        !operation->many || (operation->optional && element_operand(side->values) != NULL);

    return attribute != NULL && attribute->element.kind == ELEMENT_ATTRIBUTE && attribute->stored &&
                   fits_bounds && has_same_items(side->features, list_make1(attribute))
               ? attribute
               : NULL;
}

static UFeature *
new_reference(const Editor *editor, UType *owner, const char *name, UType *target)
{
    claim_feature_name(editor, owner, name, NULL);

    UFeature *reference = add_feature(owner, ELEMENT_REFERENCE, name);

    reference->target = target;
    reference->value = identity_of(target);
    return reference;
}

/*
 * Casting a key also casts the references to it.  This does the same for a reference that is added
 * after the cast.
 */
static void
follow_cast(Editor *editor, UFeature *reference)
{
    const UFeature *key = referenced_feature(reference);
    const DataType *own = recipe_type(linitial(only_join(reference)->from));

    if (key == NULL || !refers_by_identity(editor))
        return;

    /* The type shows a conversion even where a MERGE has wrapped its recipe. */
    DataType *type = feature_type(key);

    if ((key->value->kind == RECIPE_CAST || type->method != CAST_PLAIN) && !are_alike(own, type) &&
        !(is_number_type(own) && is_number_type(type)))
        cast_reference(editor, reference, type);
}

/* A WHERE compares source values, so the stored ones may have to be made to match again. */
static void
follow_target(Editor *editor, UFeature *reference)
{
    const UFeature *key = referenced_feature(reference);

    if (key != NULL && was_recomputed(key))
        follow_computed(editor, reference);
    else if (was_recomputed(reference))
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("%s cannot itself become a reference, as COMPUTE has replaced its value",
                       selector_text(reference)),
                errdetail("A WHERE compares the value that it has in the source."),
                errhint("Give the reference another name. To join by a computed value, COMPUTE it "
                        "as a new field."));
    else
        follow_cast(editor, reference);
}

static UFeature *
add_joined_reference(Editor *editor, UType *owner, const char *name, UType *const ends[2])
{
    JoinSide sides[2];

    resolve_condition(editor, ends, sides);

    UFeature *reference = attribute_to_reuse(editor, owner, name, &sides[0]);

    if (reference != NULL && !is_join_of_features(&sides[0]))
        ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
                errmsg("%s cannot itself become a reference whose WHERE has a constant",
                       selector_text(reference)),
                errdetail("It also holds the values of the rows that do not meet the constant."),
                errhint("Give the reference another name."));
    if (reference == NULL)
        reference = new_reference(editor, owner, name, ends[1]);
    else
    {
        reference->element.kind = ELEMENT_REFERENCE;
        reference->held = true;
        reference->target = ends[1];
    }
    connect_link(editor, reference, sides[0], sides[1]);
    if (reference->held)
        follow_target(editor, reference);
    return reference;
}

static UFeature *
add_junction_reference(Editor *editor, UType *owner, const char *name, UType *const ends[2],
                       UType *junction)
{
    Refusal *refusal = NULL;
    List *path = path_through(editor, owner, name, junction, ends, &refusal);
    UFeature *reference = path == NIL ? add_joined_reference(editor, owner, name, ends)
                                      : new_reference(editor, owner, name, ends[1]);

    if (path != NIL)
    {
        reference->path = path;
        copy_origins(editor, &junction->element, &reference->element);
    }
    if (refusal != NULL)
        refusal->feature = reference;
    return reference;
}

static void
add_reference(Editor *editor, UType *type, UType *target)
{
    const Operation *operation = editor->operation;
    const List *path = linitial(operation->paths);
    const char *name = llast(path);
    UType *owner = edit_owner(editor, type, path);
    UType *junction = featuring_type(editor, name);
    UType *ends[2] = {joining_type(editor, type, owner), target};
    bool joined = operation->operands[0] != NIL;
    bool through = junction != NULL && junction->rows->kind != ROWS_NONE;
    UFeature *reference;

    if (through)
        reference = add_junction_reference(editor, owner, name, ends, junction);
    else if (joined)
        reference = add_joined_reference(editor, owner, name, ends);
    else
        connect_to_default(editor, reference = new_reference(editor, owner, name, target));
    if (junction != NULL && junction->element.kind == ELEMENT_RELATIONSHIP)
        reference->featured_by = junction;
    if (junction != NULL && !through && joined && owner->rows->kind != ROWS_NONE)
        script_notice(junction->element.name, "\"%s\" stays empty: no table holds its rows",
                      junction->element.name);

    if (operation->has_bounds && !operation->many && holds_array(reference))
        (void) refuse_unless_replaying(
            editor, ERRCODE_DATATYPE_MISMATCH,
            psprintf("%s is an array, and cannot be a single reference under its own name",
                     selector_text(reference)),
            psprintf("Write * to keep the array. For one %s, give the reference another name.",
                     plan_naming(editor->plan)->id_field));
    if (operation->has_bounds)
    {
        /* A held array is stored as one value, so it does not have `many`. */
        reference->many = operation->many && !reference->held;
        reference->optional = operation->optional || operation->field.optional;
    }
    else if (!reference->held)
    {
        reference->many = (joined || through) && !is_unique_path(reference->path);
        reference->optional = true;
    }
    if (!joined && !through && operation->field.literal == NULL && owner->rows->kind != ROWS_NONE)
        reference->optional = true;
}

void
apply_add_ref(Editor *editor)
{
    UType *target = find_type(editor, editor->operation->other, LOOKUP_REQUIRED);

    if (!target->root)
        ereport(ERROR, errcode(ERRCODE_INVALID_FOREIGN_KEY),
                errmsg("a reference to \"%s\" would be dangling: it is embedded, and has no %s",
                       target->element.name, container_noun(editor)),
                errhint("Give it one with MORPH AGGR, or COPY the features that are needed."));
    for_each_item (UType, type, selected_owners(editor))
        add_reference(editor, type, target);
}

/*
 * MULT also makes the link stored.  That matters for the end of a relationship, which until then
 * was stored only in the relationship's own instances.
 */
void
apply_mult(Editor *editor)
{
    const Operation *operation = editor->operation;

    for_each_item (UFeature, link, selected_features(editor, LOOKUP_REQUIRED))
    {
        if (operation->kind == OP_MULT_REF
                ? !require_reference(editor, link)
                : !require_kind(editor, link, is_aggregate(link), "an aggregate"))
            continue;
        if (holds_array(link) && operation->many && operation->optional)
            continue;
        if (holds_array(link))
            compute_array(editor, link);
        link->stored = true;
        link->many = operation->many;
        link->optional = operation->optional;
        trace_operation(editor, &link->element);
    }
}
