/*
 * Finds the types and features that a script names, and checks that new names are free.
 *
 * An exact match is preferred, and otherwise letter case is ignored.  A script can also use an
 * element's stored name, that of its container or field, because that is the name that users see.
 * It may be in camel case, for example, or have lost a dot.
 */
#include "postgres.h"

#include "catalog/pg_collation_d.h"
#include "common/string.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/formatting.h"

#include "model/suggest.h"
#include "model/text.h"
#include "orion/edit/editor.h"

/*
 * Each new name is compared with all the others, so their number needs a limit.  This is about
 * three times the 1600 columns of a PostgreSQL table, and is the same for every target.
 */
#define MAX_FEATURES 5000

static char *
fold_case(const char *name)
{
    return pg_is_ascii(name) ? asc_tolower(name, strlen(name))
                             : str_tolower(name, strlen(name), DEFAULT_COLLATION_OID);
}

bool
matches_name(const char *name, const Element *element)
{
    return strcmp(fold_case(name), fold_case(element->name)) == 0;
}

/* The name of the container or field that the element becomes, as uschema_show prints it. */
static char *
stored_name(const Element *element, const MigrationPlan *plan)
{
    const Naming *naming = plan_naming(plan);

    return element->kind == ELEMENT_ENTITY || element->kind == ELEMENT_RELATIONSHIP
               ? naming->container_name(element->name)
               : naming->field_name(element->name, plan->options.camel_case);
}

typedef enum NameForm
{
    NAME_EXACT = 0,
    NAME_STORED = 1,
    NAME_FOLDED = 2
} NameForm;

/* This runs for every element at every lookup, so it frees what it allocates. */
static bool
has_name(const Element *element, const char *name, NameForm form, const MigrationPlan *plan)
{
    if (form == NAME_EXACT)
        return strcmp(element->name, name) == 0;

    char *own = form & NAME_STORED ? stored_name(element, plan) : pstrdup(element->name);
    char *folded = form & NAME_FOLDED ? fold_case(own) : pstrdup(own);
    bool same = strcmp(folded, name) == 0;

    pfree(own);
    pfree(folded);
    return same;
}

/*
 * Tries the forms of a name from the strictest on.  Returns the element that matches first, or
 * NULL.
 */
static void *
best_match(const List *elements, const char *name, const MigrationPlan *plan,
           int ambiguity_sqlstate)
{
    List *matches = NIL;

    CHECK_FOR_INTERRUPTS();
    for (NameForm form = NAME_EXACT; form <= (NAME_STORED | NAME_FOLDED) && matches == NIL; form++)
    {
        const char *wanted = form & NAME_FOLDED ? fold_case(name) : name;

        for_each_item (Element, element, elements)
        {
            if (has_name(element, wanted, form, plan))
                matches = lappend(matches, element);
        }
    }
    if (list_length(matches) > 1)
        ereport(ERROR, errcode(ambiguity_sqlstate), errmsg("name \"%s\" is ambiguous", name),
                errdetail("It could be \"%s\".", join_names(matches, "\" or \"")),
                errhint("Write the name exactly, including its letter case."));
    return matches == NIL ? NULL : linitial(matches);
}

static int
hint_nearest(const List *elements, const char *name, const MigrationPlan *plan, const char *label)
{
    List *names = NIL;

    for_each_item (Element, element, elements)
        names = lappend(names, stored_name(element, plan));
    return errhint("%s", suggest_names(name, names, label));
}

UType *
find_type(const Editor *editor, const char *name, Lookup lookup)
{
    const List *types = editor->schema->types;
    UType *type = best_match(types, name, editor->plan, ERRCODE_AMBIGUOUS_ALIAS);

    if (type == NULL && !(lookup & LOOKUP_OPTIONAL))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("entity or relationship \"%s\" does not exist in plan \"%s\"", name,
                       editor->plan->name),
                hint_nearest(types, name, editor->plan, "The plan has"));
    if (type != NULL && type->item != NULL && !may_name_items(editor))
        refuse_bare_values(linitial(links_to(editor->schema, type, ELEMENT_AGGREGATE)));
    return type;
}

static List *
nameable_features(const Editor *editor, const UType *type, Lookup lookup)
{
    List *features = NIL;

    for_each_item (UFeature, feature, type->features)
    {
        if (feature->element.kind != ELEMENT_KEY &&
            (feature->stored || feature->target != NULL || (lookup & LOOKUP_HIDDEN) ||
             list_member_ptr(editor->implied, feature)))
            features = lappend(features, feature);
    }
    return features;
}

/*
 * A hint lists only the first few names.  For an operation on a link, those should be the links,
 * some of which the plan's tree does not show.
 */
static List *
links_first(const Editor *editor, List *features)
{
    OperationKind kind = editor->operation->kind;
    List *links = NIL;

    if (kind != OP_MORPH_REF && kind != OP_MORPH_AGGR && kind != OP_MULT_REF &&
        kind != OP_MULT_AGGR && kind != OP_FLIP_REF)
        return features;
    for_each_item (UFeature, feature, features)
    {
        if (feature->target != NULL)
            links = lappend(links, feature);
    }
    return list_concat_unique_ptr(links, features);
}

UFeature *
find_feature(const Editor *editor, const UType *type, const char *name, Lookup lookup)
{
    List *features = nameable_features(editor, type, lookup);
    const MigrationPlan *plan = editor->plan;
    UFeature *feature = best_match(features, name, plan, ERRCODE_AMBIGUOUS_COLUMN);

    if (feature == NULL && !(lookup & LOOKUP_OPTIONAL))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
                errmsg("feature \"%s\" of \"%s\" does not exist", name, type->element.name),
                hint_nearest(links_first(editor, features), name, plan, "It has"));
    list_free(features);
    return feature;
}

/*
 * The features that a pattern matches, by their own or their stored name.  It leaves out the links
 * that are not stored, since a user does not see them.
 */
List *
find_matches(const Editor *editor, const UType *type, const char *pattern, Lookup lookup)
{
    bool folds = lookup & LOOKUP_ANY_CASE;
    const char *wanted = folds ? fold_case(pattern) : pattern;
    List *matches = NIL;

    for_each_item (UFeature, feature, nameable_features(editor, type, lookup))
    {
        const char *own = feature->element.name;
        const char *stored = stored_name(&feature->element, editor->plan);

        CHECK_FOR_INTERRUPTS();
        if ((feature->stored || is_value_feature(feature)) &&
            (matches_pattern(wanted, folds ? fold_case(own) : own) ||
             matches_pattern(wanted, folds ? fold_case(stored) : stored)))
            matches = lappend(matches, feature);
    }
    return matches;
}

static void
check_new_name(const char *name)
{
    if (name[0] == '\0')
        ereport(ERROR, errcode(ERRCODE_INVALID_NAME), errmsg("a name cannot be empty"));
    if (strlen(name) > MAX_NEW_NAME_BYTES)
        ereport(ERROR, errcode(ERRCODE_NAME_TOO_LONG),
                errmsg("name \"%.*s...\" is too long",
                       pg_mbcliplen(name, (int) strlen(name), NAMEDATALEN), name),
                errdetail("A name can have %d bytes.", MAX_NEW_NAME_BYTES));
}

/* Raises an error unless the name is free, or belongs to a type that the operation replaces. */
void
claim_type_name(const Editor *editor, const char *name, const List *replaced)
{
    const UType *holder = find_element(editor->schema->types, name);

    check_new_name(name);
    if (holder != NULL && !list_member_ptr(replaced, holder))
        ereport(
            ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
            errmsg("entity or relationship \"%s\" already exists", name),
            errhint("Choose another name, or RENAME ENTITY %s first.", quote_uschema_name(name)));
}

/*
 * Like claim_type_name().  If a key or an unstored feature has the name, that feature is renamed.
 */
void
claim_feature_name(const Editor *editor, UType *type, const char *name, const UFeature *replaced)
{
    const MigrationPlan *plan = editor->plan;
    const char *field = plan_naming(plan)->field_name(name, plan->options.camel_case);

    check_new_name(name);
    CHECK_FOR_INTERRUPTS();
    if (replaced == NULL && list_length(type->features) >= MAX_FEATURES)
        ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
                errmsg("\"%s\" can have at most %d features", type->element.name, MAX_FEATURES));
    for_each_item (UFeature, holder, type->features)
    {
        if (holder == replaced || !has_name(&holder->element, field, NAME_STORED, plan))
            continue;
        if (holder->stored && holder->element.kind != ELEMENT_KEY)
            ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
                    errmsg("feature \"%s\" of \"%s\" already exists", name, type->element.name),
                    errhint("Choose another name, or RENAME %s first.", selector_text(holder)));
        holder->element.name = free_feature_name(type, holder->element.name);
    }
}

/* Returns the name, with a numeric suffix if one of the elements has it already. */
static char *
free_name(const List *elements, const char *name)
{
    if (find_element(elements, name) == NULL)
        return pstrdup(name);

    NameSet *names = new_name_set(0);

    for_each_item (Element, element, elements)
        claim_name(names, element->name);
    return claim_name(names, name);
}

char *
free_type_name(const Editor *editor, const char *name)
{
    return free_name(editor->schema->types, name);
}

char *
free_feature_name(const UType *type, const char *name)
{
    return free_name(type->features, name);
}

/* Formats a feature as type::feature, for messages and for the scripts that hints suggest. */
char *
selector_text(const UFeature *feature)
{
    return psprintf("%s::%s", quote_uschema_name(feature->owner->element.name),
                    quote_uschema_name(feature->element.name));
}
