/*
 * DELETE, RENAME, EXTRACT and SPLIT of a type; DELVAR and ADAPT.
 *
 * Both kinds of type are collections to the user, so ENTITY and RELATIONSHIP each find either.
 */
#include "postgres.h"

#include "orion/operations/operations.h"

/* Scripts delete an aggregate and then its type, which has gone with it here. */
static bool
has_just_gone(const Editor *editor, const char *name)
{
    if (find_type(editor, name, LOOKUP_OPTIONAL) != NULL)
        return false;
    for_each_item (UType, type, editor->gone)
    {
        if (names_element(name, &type->element))
            return true;
    }
    return false;
}

/* It settles the model first, so that a refusal comes without notices. */
static void
remove_with_embedded(Editor *editor, UType *type)
{
    List *homes = NIL;

    for_each_item (UFeature, feature, type->features)
    {
        if (is_aggregate(feature) && feature->owning)
            homes = lappend(homes, feature);
    }
    type->root = false;
    settle_model(editor);
    for_each_item (UFeature, home, homes)
        ereport(NOTICE,
                errmsg("\"%s\" is embedded in \"%s\", and goes with it", home->target->element.name,
                       type->element.name),
                errhint("To keep it, first give it a %s with MORPH AGGR %s::%s.",
                        container_noun(editor), quote_uschema_name(type->element.name),
                        quote_uschema_name(home->element.name)));
}

/* A root loses its collection, and stays where it is embedded.  Any other loses those places. */
void
apply_delete_type(Editor *editor)
{
    if (has_just_gone(editor, editor->operation->owner))
        return;

    UType *type = named_owner(editor);
    const List *aggregates = links_to(editor->schema, type, ELEMENT_AGGREGATE);

    if (type->root && aggregates != NIL)
    {
        drop_collection(editor, type);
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

/* The part has the identity of its source, whether or not it lists the key's members. */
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
                features, find_feature(editor, type, linitial(path), LOOKUP_WITHHELD));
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
        features = lappend(features, find_feature(editor, type, linitial(path), LOOKUP_WITHHELD));
    }
    return features;
}

/* Whether it only repeats a foreign key, whose columns are stored once it is gone. */
static bool
is_told_by_columns(const UFeature *feature)
{
    return is_reference(feature) && !feature->held && feature->options.on_delete != 0 &&
           only_join(feature) != NULL;
}

/* The source turns into the first part, which is why the links to it end there. */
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
        else if (!is_told_by_columns(feature) && !list_member_ptr(key_members(type), feature))
            lost = lappend(lost, feature);
        delete_feature(editor, feature);
    }
    if (lost != NIL)
        ereport(NOTICE, errmsg("%s leaves out what neither part lists: %s", editor->operation->name,
                               join_names(lost, ", ")));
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
