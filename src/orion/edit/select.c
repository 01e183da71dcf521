/*
 * Resolves an operation's selectors, dotted names and patterns to features.
 *
 * A type can be stored in several places.  Its own name selects it in all of them, whereas a dotted
 * name selects it in one place only.  So the edit_ functions, whose callers will change what they
 * return, first give each aggregate on the way a type of its own.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "orion/edit/editor.h"

/* Whether a dotted name can go on from the feature. */
static bool
can_enter(const Editor *editor, const UFeature *feature)
{
    return is_aggregate(feature) && (!is_unwrapped(feature) || may_name_items(editor));
}

static void
check_can_enter(const Editor *editor, const UFeature *feature)
{
    if (is_unwrapped(feature) && !may_name_items(editor))
        refuse_bare_values(feature);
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

        if (feature == NULL || (!last && !can_enter(editor, feature) && (lookup & LOOKUP_OPTIONAL)))
            return NIL;
        if (!last)
            check_can_enter(editor, feature);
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
        if (aggregate->limit > 0)
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("cannot take \"%s\" out of %s, which has a LIMIT", feature->element.name,
                           selector_text(aggregate)),
                    errhint("Use COMPUTE with OVER, as in `(array_agg(x ORDER BY y))[1]`."));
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
        check_can_enter(editor, aggregate);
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
    List *types = NIL;

    if (editor->operation->owner != NULL)
        return list_make1(named_owner(editor));
    for_each_item (UType, type, editor->schema->types)
    {
        if (type->item == NULL)
            types = lappend(types, type);
    }
    return types;
}

/* Like edit_feature().  An operation that converts values applies to the item of an array of them.
 */
static UFeature *
select_feature(Editor *editor, UType *type, const List *path, Lookup lookup)
{
    OperationKind kind = editor->operation->kind;
    UFeature *feature = edit_feature(editor, type, path, lookup);

    if (feature != NULL && is_unwrapped(feature) && (kind == OP_CAST || kind == OP_ZONE))
        return own_target(editor, feature)->item;
    return feature;
}

/* The features of one type that a path which ends in a pattern selects.  Changes nothing. */
static List *
matches_in(const Editor *editor, const UType *type, const List *path, Lookup lookup)
{
    if (list_length(path) > 1)
    {
        const List *outer = list_copy_head(path, list_length(path) - 1);
        const List *chain = find_chain(editor, type, outer, lookup);

        if (chain == NIL || ((lookup & LOOKUP_OPTIONAL) && !can_enter(editor, llast(chain))))
            return NIL;
        check_can_enter(editor, llast(chain));
        type = downcast(UFeature, llast(chain))->target;
    }
    return find_matches(editor, type, llast(path), lookup);
}

/* A path with no pattern, and the type that it starts from. */
typedef struct Selection
{
    UType *type;
    List *path;
} Selection;

static List *
with_selection(List *selections, UType *type, List *path)
{
    Selection *selection = palloc(sizeof(Selection));

    *selection = (Selection){type, path};
    return lappend(selections, selection);
}

/*
 * Selection: what a pattern stands for.  Like a name, it ignores letter case only if it matches
 * nothing otherwise, so that *Id does not take "paid" along with "userId".
 */
static List *
expand_pattern(const Editor *editor, const List *path, Lookup lookup)
{
    const char *owner = editor->operation->owner;
    List *selections = NIL;

    for (int pass = 0; pass < 2 && selections == NIL; pass++)
    {
        for_each_item (UType, type, selected_owners(editor))
        {
            for_each_item (UFeature, feature,
                           matches_in(editor, type, path, lookup | (pass * LOOKUP_ANY_CASE)))
            {
                selections = with_selection(selections, type, list_copy(path));
                llast(((Selection *) llast(selections))->path) = feature->element.name;
            }
        }
    }
    if (selections == NIL)
        ereport(
            ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
            owner == NULL ? errmsg("no feature matches the pattern \"%s\"", (char *) llast(path))
                          : errmsg("no feature of \"%s\" matches the pattern \"%s\"", owner,
                                   (char *) llast(path)),
            errhint("uschema_show lists the plan's fields. For a name that contains *, write it "
                    "in double quotes."));
    return selections;
}

/* The paths of an operation on one type, with each pattern replaced by the names that it matches.
 */
List *
expanded_paths(const Editor *editor, Lookup lookup)
{
    List *paths = NIL;
    ListCell *path;
    ListCell *pattern;

    forboth (path, editor->operation->paths, pattern, editor->operation->patterns)
    {
        if (lfirst(pattern) == NULL)
            paths = lappend(paths, lfirst(path));
        for_each_item (Selection, selection,
                       lfirst(pattern) == NULL ? NIL : expand_pattern(editor, lfirst(path), lookup))
            paths = lappend(paths, selection->path);
    }
    return paths;
}

/*
 * CAST ATTR and CAST REF both take any feature that is named, but with a pattern the noun says
 * which are meant.  NEST would store an implied attribute.
 */
static bool
suits_pattern(const Operation *operation, const UFeature *feature)
{
    if (operation->kind == OP_CAST)
        return strcmp(operation->name, "CAST REF") == 0 ? is_reference(feature)
                                                        : is_value_feature(feature);
    return operation->kind != OP_NEST || feature->stored;
}

static List *
with_matches(Editor *editor, List *features, const List *path, Lookup lookup)
{
    for_each_item (Selection, selection, expand_pattern(editor, path, lookup))
    {
        UFeature *feature = select_feature(editor, selection->type, selection->path, lookup);

        CHECK_FOR_INTERRUPTS();
        if (suits_pattern(editor->operation, feature) && !list_member_ptr(features, feature))
        {
            features = lappend(features, feature);
            editor->matched = lappend(editor->matched, feature);
        }
    }
    return features;
}

/*
 * The features that the operation selects, each once.  "*" skips the types that lack the feature.
 */
List *
selected_features(Editor *editor, Lookup lookup)
{
    const Operation *operation = editor->operation;
    List *features = NIL;
    ListCell *path;
    ListCell *pattern;

    if (operation->owner == NULL)
        lookup |= LOOKUP_OPTIONAL;
    for_each_item (UType, type, selected_owners(editor))
    {
        forboth (path, operation->paths, pattern, operation->patterns)
        {
            UFeature *feature =
                lfirst(pattern) == NULL ? select_feature(editor, type, lfirst(path), lookup) : NULL;

            if (feature != NULL)
            {
                features = list_append_unique_ptr(features, feature);
                editor->matched = list_delete_ptr(editor->matched, feature);
            }

            /* Within one type the script's order is kept, as it is that of a key or a nesting. */
            if (lfirst(pattern) != NULL && operation->owner != NULL)
                features = with_matches(editor, features, lfirst(path), lookup);
        }
    }
    forboth (path, operation->paths, pattern, operation->patterns)
    {
        if (lfirst(pattern) != NULL && operation->owner == NULL)
            features = with_matches(editor, features, lfirst(path), lookup);
    }
    if (features == NIL)
    {
        const char *name = llast((List *) linitial(operation->paths));

        if (linitial(operation->patterns) != NULL)
            script_notice(name, "%s changes nothing: it applies to no feature that matches \"%s\"",
                          operation->name, name);
        else
            script_notice(name, "%s changes nothing: no entity has a feature \"%s\"",
                          operation->name, name);
    }
    return features;
}

/* Whether the operation selects the feature with neither "*::" nor a pattern. */
bool
is_named(const Editor *editor, const UFeature *feature)
{
    return editor->operation->owner != NULL && !list_member_ptr(editor->matched, feature);
}

/* Returns `fits`.  A feature of another kind is an error if it is named, and otherwise skipped. */
bool
require_kind(const Editor *editor, const UFeature *feature, bool fits, const char *kind)
{
    if (fits || !is_named(editor, feature))
        return fits;
    if (is_unwrapped(feature))
        refuse_bare_values(feature);
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("%s is not %s", selector_text(feature), kind),
            errdetail("It is %s.", is_aggregate(feature)    ? "an aggregate"
                                   : !is_reference(feature) ? "an attribute"
                                   : feature->many          ? "an array of references"
                                                            : "a reference"));
}
