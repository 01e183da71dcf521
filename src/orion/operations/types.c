/*
 * The operations on whole types: DELETE, RENAME, EXTRACT, SPLIT, DELVAR and ADAPT.
 *
 * Users see entities and relationships alike as containers, so either keyword finds a type of
 * either kind.
 */
#include "postgres.h"

#include "orion/operations/operations.h"

/*
 * Scripts often delete an aggregate and then its type.  The type has been removed together with the
 * aggregate, and deleting it again must not be an error.
 */
static bool
was_removed_by_script(const Editor *editor, const char *name)
{
    if (find_type(editor, name, LOOKUP_OPTIONAL) != NULL)
        return false;
    for_each_item (UType, type, editor->gone)
    {
        if (matches_name(name, &type->element))
            return true;
    }
    return false;
}

/*
 * Removes a type and those embedded in it, through restore_invariants().  The notices come
 * afterwards, so that none is raised for a removal that fails.
 */
static void
remove_with_embedded(Editor *editor, UType *type)
{
    List *owning = NIL;

    for_each_item (UFeature, feature, type->features)
    {
        if (is_aggregate(feature) && feature->owning)
            owning = lappend(owning, feature);
    }
    type->root = false;
    restore_invariants(editor);
    for_each_item (UFeature, aggregate, owning)
        script_notice(aggregate->target->element.name,
                      "\"%s\" is embedded in \"%s\", and is deleted with it",
                      aggregate->target->element.name, type->element.name)
            ->hint = psprintf("To keep it, first give it a %s with MORPH AGGR %s::%s.",
                              container_noun(editor), quote_uschema_name(type->element.name),
                              quote_uschema_name(aggregate->element.name));
}

/*
 * A root that is also embedded stays where it is embedded.  Any other type is removed, together
 * with the aggregates that embed it.
 */
void
apply_delete_type(Editor *editor)
{
    if (was_removed_by_script(editor, editor->operation->owner))
        return;

    UType *type = named_owner(editor);
    const List *aggregates = links_to(editor->schema, type, ELEMENT_AGGREGATE);

    if (type->root && aggregates != NIL)
    {
        make_embedded_only(editor, type);
        return;
    }
    for_each_item (UFeature, aggregate, aggregates)
        detach_feature(aggregate);
    remove_with_embedded(editor, type);
}

void
apply_rename_type(Editor *editor)
{
    UType *type = named_owner(editor);

    claim_type_name(editor, editor->operation->new_name, list_make1(type));
    type->element.name = editor->operation->new_name;
    trace_operation(editor, &type->element);
}

/*
 * The new type has the same key as the original, whether or not the part lists the key's members.
 */
static UType *
extract_part(Editor *editor, UType *type, const PartSyntax *part)
{
    UFeature *key = type_key(type) ? type_key(type) : type_key(row_owner(editor->schema, type));
    List *features = key == NULL ? NIL : list_make1(key);
    List *dotted = NIL;

    for_each_item (List, path, part->paths)
    {
        if (list_length(path) > 1)
            dotted = lappend(dotted, path);
        else
            features = list_append_unique_ptr(
                features, find_feature(editor, type, linitial(path), LOOKUP_HIDDEN));
    }

    UType *copy = copy_type(editor, type, features, part->name);

    copy->root = true;
    if (editor->operation->relationship)
        copy->element.kind = type->element.kind;
    for_each_item (UFeature, feature, copy->features)
        feature->stored = true;
    ensure_key(editor, copy);
    for_each_item (List, path, dotted)
    {
        Reach reach = reach_feature(editor, type, path, LOOKUP_REQUIRED);

        copy_reached(editor, copy, reach, reach.feature->element.name);
    }
    return copy;
}

void
apply_extract(Editor *editor)
{
    UType *type = named_owner(editor);
    const PartSyntax *part = linitial(editor->operation->parts);

    claim_type_name(editor, part->name, NIL);
    extract_part(editor, type, part);
}

static List *
listed_features(const Editor *editor, const UType *type, const PartSyntax *part)
{
    List *features = NIL;

    for_each_item (List, path, part->paths)
    {
        if (list_length(path) > 1)
            ereport(
                ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("SPLIT cannot take part of the aggregate \"%s\"", (char *) linitial(path)),
                errhint("List the whole aggregate, or UNNEST its features first."));
        features = lappend(features, find_feature(editor, type, linitial(path), LOOKUP_HIDDEN));
    }
    return features;
}

/*
 * Whether the feature only repeats a declared reference, whose fields are stored once the feature
 * is deleted.
 */
static bool
repeats_declared_reference(const UFeature *feature)
{
    return is_reference(feature) && !feature->held && has_constraint(feature) &&
           only_join(feature) != NULL;
}

/* The original type becomes the first part, so the links to it refer to that part afterwards. */
void
apply_split(Editor *editor)
{
    UType *type = named_owner(editor);
    const PartSyntax *first = linitial(editor->operation->parts);
    const PartSyntax *second = lsecond(editor->operation->parts);
    const List *in_first = listed_features(editor, type, first);
    const List *in_second = listed_features(editor, type, second);
    List *lost = NIL;

    claim_type_name(editor, first->name, list_make1(type));
    type->element.name = first->name;
    trace_operation(editor, &type->element);
    claim_type_name(editor, second->name, NIL);

    UType *other = extract_part(editor, type, second);

    for_each_item (UFeature, feature, in_first)
        feature->stored = true;
    for_each_item (UFeature, feature, list_difference_ptr(type->features, in_first))
    {
        if (feature->element.kind == ELEMENT_KEY || !feature->stored)
            continue;
        if (list_member_ptr(in_second, feature))
        {
            find_feature(editor, other, feature->element.name, LOOKUP_REQUIRED)->owning =
                feature->owning;
            feature->owning = false;
        }
        else if (!repeats_declared_reference(feature) &&
                 !list_member_ptr(key_members(type), feature))
            lost = lappend(lost, feature);
        delete_feature(editor, feature);
    }
    if (lost != NIL)
        script_notice(join_names(lost, ", "),
                      "%s leaves out the features that neither part lists: %s",
                      editor->operation->name, join_names(lost, ", "));
}

void
apply_variation(Editor *editor)
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("%s does not apply: a union schema has no variations", editor->operation->name),
            errdetail("All instances of \"%s\" have one structure, whose optional features may be "
                      "missing.",
                      editor->operation->owner),
            errhint("Use DELETE to remove a feature, or UNION to give missing values a default."));
}
