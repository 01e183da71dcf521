/*
 * Resolves an operation's selectors and dotted names to features.
 *
 * A type can be stored in several places.  Its own name selects it in all of them, whereas a dotted
 * name selects it in one place only.  So the edit_ functions, whose callers will change what they
 * return, first give each aggregate on the way a type of its own.
 */
#include "postgres.h"

#include "orion/edit/editor.h"

static void
check_is_aggregate(const UFeature *feature)
{
    if (!is_aggregate(feature))
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("%s is not an aggregate", selector_text(feature)),
                errdetail("Only an aggregate can come before a dot."));
}

/*
 * Returns the feature for each name of the path, or NIL if one is missing.  All but the last are
 * aggregates.
 */
static List *
find_chain(const Editor *editor, const UType *type, const List *path, Lookup lookup)
{
    List *chain = NIL;

    for_each_item (char, name, path)
    {
        UFeature *feature = find_feature(editor, type, name, lookup);
        bool last = list_length(chain) == list_length(path) - 1;

        if (feature == NULL || (!last && !is_aggregate(feature) && (lookup & LOOKUP_OPTIONAL)))
            return NIL;
        if (!last)
            check_is_aggregate(feature);
        chain = lappend(chain, feature);
        type = feature->target;
    }
    return chain;
}

/* Finds a feature whose value is to be read from a row of `type`. Changes nothing. */
Reach
reach_feature(const Editor *editor, UType *type, const List *path, Lookup lookup)
{
    Reach reach = {0};

    for_each_item (UFeature, feature, find_chain(editor, type, path, lookup))
    {
        const UFeature *aggregate = reach.feature;

        reach.feature = feature;
        if (aggregate == NULL)
            continue;
        if (aggregate->many)
            ereport(ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
                    errmsg("%s is an array, so \"%s\" has no single value",
                           selector_text(aggregate), feature->element.name),
                    errhint("If it never has more than one element, say so with MULT AGGR %s TO ?",
                            selector_text(aggregate)));
        reach.path = list_concat(reach.path, aggregate->path);
        reach.optional |= aggregate->optional && aggregate->path != NIL;
    }
    return reach;
}

UFeature *
edit_feature(Editor *editor, UType *type, const List *path, Lookup lookup)
{
    if (find_chain(editor, type, path, lookup) == NIL)
        return NULL;
    return find_feature(editor, edit_owner(editor, type, path), llast(path), lookup);
}

/*
 * The type that has, or is to get, the last name of the path.  Creates the aggregates that are
 * missing.
 */
UType *
edit_owner(Editor *editor, UType *type, const List *path)
{
    for (int i = 0; i < list_length(path) - 1; i++)
    {
        const char *name = list_nth(path, i);
        UFeature *aggregate = find_feature(editor, type, name, LOOKUP_OPTIONAL);

        if (aggregate == NULL || !aggregate->stored)
            aggregate = add_nesting(editor, type, name, NULL);
        check_is_aggregate(aggregate);
        type = own_target(editor, aggregate);
    }
    return type;
}

/* For the operations that cannot take "*". */
UType *
named_owner(const Editor *editor)
{
    if (editor->operation->owner == NULL)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("%s cannot apply to \"*\"", editor->operation->name),
                errhint("Name the entity."));
    return find_type(editor, editor->operation->owner, LOOKUP_REQUIRED);
}

List *
selected_owners(const Editor *editor)
{
    if (editor->operation->owner == NULL)
        return list_copy(editor->schema->types);
    return list_make1(named_owner(editor));
}

/*
 * The features that the operation selects, each once.  "*" skips the types that lack the feature.
 */
List *
selected_features(Editor *editor, Lookup lookup)
{
    const Operation *operation = editor->operation;
    List *features = NIL;

    if (operation->owner == NULL)
        lookup |= LOOKUP_OPTIONAL;
    for_each_item (UType, type, selected_owners(editor))
    {
        for_each_item (List, path, operation->paths)
        {
            UFeature *feature = edit_feature(editor, type, path, lookup);

            if (feature != NULL)
                features = list_append_unique_ptr(features, feature);
        }
    }
    if (features == NIL)
        script_notice(llast((List *) linitial(operation->paths)),
                      "%s changes nothing: no entity has a feature \"%s\"", operation->name,
                      (char *) llast((List *) linitial(operation->paths)));
    return features;
}

/* Returns `fits`.  A feature of another kind is an error, unless "*" selected it. */
bool
require_kind(const Editor *editor, const UFeature *feature, bool fits, const char *kind)
{
    if (fits || editor->operation->owner == NULL)
        return fits;
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("%s is not %s", selector_text(feature), kind),
            errdetail("It is %s.", is_aggregate(feature)    ? "an aggregate"
                                   : !is_reference(feature) ? "an attribute"
                                   : feature->many          ? "an array of references"
                                                            : "a reference"));
}
