/*
 * COMPUTE gives an attribute the value of an SQL expression, over its own row or, with OVER, over
 * the rows that a link leads to.  When it replaces a value that other rows refer to, they store the
 * new value too, so that the references still match and the old value is gone.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "orion/edit/children.h"
#include "orion/edit/sql.h"
#include "orion/operations/operations.h"

/* The join to the entity of this name, if that refers to the type; otherwise NIL. */
static List *
path_to_children(const Editor *editor, UType *type, const char *name)
{
    const UType *child = find_type(editor, name, LOOKUP_OPTIONAL);
    List *path = NIL;

    for_each_item (ChildJoin, join, child == NULL ? NIL : child_joins(editor->schema, type))
    {
        if (join->child != child)
            continue;
        if (path != NIL)
            ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
                    errmsg("\"%s\" refers to \"%s\" in more than one way", child->element.name,
                           type->element.name),
                    errhint("Name the join with ADD REF, compute OVER that, and then DELETE it."));
        path = list_make1(join_step((JoinSide){type->rows, join->step->to},
                                    (JoinSide){child->rows, join->step->from}));
    }
    return path;
}

/* A sub-document of the row can aggregate over the links of the row's own type too. */
static List *
over_path(const Editor *editor, UType *owner)
{
    const List *names = editor->operation->over;
    UType *type = owner;
    List *path = NIL;

    if (find_feature(editor, owner, linitial(names), LOOKUP_OPTIONAL) == NULL)
        type = row_owner(editor->schema, owner);
    if (list_length(names) == 1 &&
        find_feature(editor, type, linitial(names), LOOKUP_OPTIONAL) == NULL)
        path = path_to_children(editor, type, linitial(names));
    if (path != NIL)
        return path;

    const UFeature *link = NULL;

    for_each_item (char, name, names)
    {
        if (link != NULL)
        {
            require_kind(editor, link, link->target != NULL, "a reference or an aggregate");
            type = link->target;
        }
        link = find_feature(editor, type, name, LOOKUP_REQUIRED);
        path = list_concat(path, link->path);
    }
    if (path == NIL)
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("%s leads to no other rows", selector_text(link)),
                errhint("OVER takes an array of references or of embedded rows, or the name of an "
                        "entity that refers to this one."));
    return path;
}

/* The path from the link's child to its parent, which finds filtered parents too. */
static List *
path_to_parent(UFeature *link)
{
    const Step *step =
        is_forward(link) ? only_join(link) : join_step(target_side(link), owner_side(link));

    return list_make1(step_to(step, with_filters(step->rows, NIL)));
}

/* What a WHERE compares for the feature, if that comes from a field of the source; or NULL. */
static Recipe *
value_in_source(const UFeature *feature)
{
    Recipe *value = before_compute(feature->value);

    if (!is_joinable(value))
        value = feature->held && only_join(feature) != NULL ? comparable_value(feature) : NULL;
    return value != NULL && recipe_origin(value) != NULL ? value : NULL;
}

static void replace_value(Editor *editor, UFeature *feature, Recipe *value, bool distinct,
                          List **changed);

/* Gives `referring` the new value of the `key` that the link pairs it with. */
static void
follow_value(Editor *editor, UFeature *link, UFeature *referring, UFeature *key, bool distinct,
             List **changed)
{
    const UType *type = row_owner(editor->schema, key->owner);
    bool is_key = type->root && has_same_items(key_members(type), list_make1(key));

    if (holds_array(referring))
    {
        compute_array(editor, referring);
        return;
    }

    Recipe *value = lookup_recipe(path_to_parent(link), key->value);

    value->replaced = value_in_source(referring);
    referring->optional |=
        !link->enforced &&
        !list_member_ptr(key_members(row_owner(editor->schema, referring->owner)), referring);
    replace_value(editor, referring, value, is_key || distinct, changed);
}

/* `changed` holds the features that have a new value already, which ends a cycle of references. */
static void
replace_value(Editor *editor, UFeature *feature, Recipe *value, bool distinct, List **changed)
{
    check_stack_depth();
    *changed = lappend(*changed, feature);
    change_value(editor, feature, value, distinct);
    for_each_item (UFeature, link, all_features(editor->schema))
    {
        if (only_join(link) == NULL || !(link->held || has_constraint(link)))
            continue;

        UFeature *referring = is_forward(link)
                                  ? paired_item(link->target_members, owner_members(link), feature)
                                  : paired_item(link->members, link->target_members, feature);

        /* A reference that stores its target's identity changes with the key by itself. */
        if (referring != NULL && !list_member_ptr(*changed, referring) &&
            is_joinable(referring->value))
            follow_value(editor, link, referring, feature, distinct, changed);
    }
}

/* For a held reference that is added after COMPUTE has replaced the value that it refers to. */
void
follow_computed(Editor *editor, UFeature *reference)
{
    UFeature *key = referenced_feature(reference);
    List *changed = list_make1(key);

    follow_value(editor, reference, reference, key, false, &changed);
}

static void
replace_attribute(Editor *editor, UFeature *feature, Recipe *value)
{
    const UType *type = row_owner(editor->schema, feature->owner);
    bool in_key = list_member_ptr(key_members(type), feature);
    List *changed = NIL;

    require_kind(editor, feature, is_value_feature(feature), "one value of its row");
    if (feature->held)
        script_notice(selector_text(feature), "%s no longer refers to \"%s\"",
                      selector_text(feature), feature->target->element.name);
    value->source = is_read_from_target(feature)
                        ? recipe_origin(linitial(((Step *) linitial(feature->path))->from))
                        : recipe_origin(feature->value);
    value->replaced = value_in_source(feature);
    make_attribute(feature);
    feature->many = false;
    feature->optional = !in_key;
    replace_value(editor, feature, value, false, &changed);
    if (in_key)
        warn_of_duplicates(type);
}

void
apply_compute(Editor *editor)
{
    const Operation *operation = editor->operation;
    const List *path = linitial(operation->paths);

    require_tables(editor);

    UType *owner = edit_owner(editor, named_owner(editor), path);
    UFeature *feature = find_feature(editor, owner, llast(path), LOOKUP_OPTIONAL | LOOKUP_HIDDEN);
    const List *key = key_members(row_owner(editor->schema, owner));
    Recipe *value =
        sql_recipe(editor, owner, operation->over == NIL ? NIL : over_path(editor, owner));

    /* The id field stands for the key's one member, which need not be a field as well. */
    if (feature == NULL && owner->root && is_id_name(editor, llast(path)))
    {
        if (list_length(key) != 1)
            ereport(ERROR, errcode(ERRCODE_RESERVED_NAME),
                    errmsg("cannot compute %s of \"%s\", whose key is not one attribute",
                           (char *) llast(path), owner->element.name),
                    errhint("COMPUTE another field, and make it the key with PROMOTE ATTR and "
                            "DEMOTE ATTR."));
        feature = linitial(key);
    }
    if (feature != NULL && (feature->stored || list_member_ptr(key, feature)) &&
        !list_member_ptr(editor->implied, feature))
    {
        replace_attribute(editor, feature, value);
        return;
    }
    claim_feature_name(editor, owner, llast(path), NULL);
    feature = add_feature(owner, ELEMENT_ATTRIBUTE, llast(path));
    feature->value = value;
    feature->optional = true;
    trace_to_rows(editor, owner->rows, &feature->element);
}
