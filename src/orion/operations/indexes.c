/*
 * ADD INDEX and DELETE INDEX.
 *
 * A target makes its indexes from keys, constraints and arrays of references, so these operations
 * add and remove constraints, and mark the features that are to have no index.  What the target
 * then makes of them, and what it cannot, they learn from its data model.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "orion/operations/operations.h"

typedef struct Selection
{
    List *features;
    List *descending;
    char *text; /* as in the script */
    char *name; /* for a new index */
} Selection;

static bool
is_planned_by_target(const Editor *editor)
{
    return target_model(editor->plan)->planned_indexes != NULL;
}

/* For a target that has an index for each constraint, and none that it cannot do without. */
static List *
constraint_indexes(const Editor *editor, const UType *type)
{
    List *indexes = NIL;

    for_each_item (UType, inner, editor->schema->types)
    {
        for_each_item (UConstraint, constraint, embeds_type(type, inner) ? inner->constraints : NIL)
        {
            if (constraint->kind == UCONSTRAINT_CHECK)
                continue;

            PlannedIndex *index = palloc(sizeof(PlannedIndex));

            *index = (PlannedIndex){.name = constraint->element.name,
                                    .fields = join_names(constraint->members, ", "),
                                    .features = constraint->members,
                                    .descending = constraint->descending,
                                    .unique = is_unique_constraint(constraint),
                                    .sources = list_make1(constraint)};
            indexes = lappend(indexes, index);
        }
    }
    return indexes;
}

/* PlannedIndex: those of every container that stores the type, including the refused ones. */
static List *
indexes_around(const Editor *editor, const UType *type)
{
    List *indexes = NIL;

    if (!is_planned_by_target(editor))
        return constraint_indexes(editor, type);
    for_each_item (UType, root, editor->schema->types)
    {
        /* Rows that have a container of their own are indexed only there. */
        if (type->root ? root == type : root->root && embeds_type(root, type))
            indexes = list_concat(indexes,
                                  target_model(editor->plan)->planned_indexes(editor->plan, root));
    }
    return indexes;
}

static UFeature *
find_indexed(Editor *editor, UType *type, const List *path, Lookup lookup)
{
    UFeature *feature = edit_feature(editor, type, path, LOOKUP_OPTIONAL | LOOKUP_HIDDEN);

    if (feature == NULL && is_id_name(editor, llast(path)) && is_planned_by_target(editor))
    {
        const UFeature *aggregate =
            list_length(path) == 1
                ? NULL
                : edit_feature(editor, type, list_truncate(list_copy(path), list_length(path) - 1),
                               lookup);

        if (list_length(path) == 1)
            feature = type_key(type);
        else if (aggregate != NULL && is_aggregate(aggregate) && aggregate->keeps_id)
            feature = type_key(aggregate->target);
    }
    return feature != NULL ? feature : edit_feature(editor, type, path, lookup);
}

/* Has no features if one is missing and the lookup is optional. */
static Selection
select_fields(Editor *editor, UType *type, Lookup lookup)
{
    Selection selection = {0};
    StringInfo text = makeStringInfo();
    StringInfo name = makeStringInfo();
    bool is_complete = true;

    appendStringInfoString(name, type->element.name);
    for_each_item (OrderSyntax, item, editor->operation->order)
    {
        UFeature *feature = find_indexed(editor, type, item->path, lookup);
        const char *separator = text->len > 0 ? ", " : "";

        for_each_item (char, step, item->path)
        {
            appendStringInfo(text, "%s%s", separator, quote_uschema_name(step));
            appendStringInfo(name, "_%s", step);
            separator = ".";
        }
        appendStringInfoString(text, item->descending ? " DESC" : "");
        if (feature != NULL && list_member_ptr(selection.features, feature))
            ereport(ERROR, errcode(ERRCODE_DUPLICATE_COLUMN),
                    errmsg("the index names %s twice", selector_text(feature)),
                    errhint("Name each field once."));
        is_complete &= feature != NULL;
        selection.features = lappend(selection.features, feature);
        selection.descending = lappend_int(selection.descending, item->descending);
    }
    selection.features = is_complete ? selection.features : NIL;
    selection.text = text->data;
    selection.name = name->data;
    return selection;
}

/* A root's identity stands for the one member of its key that is not stored beside it. */
static bool
is_same_field(const UFeature *indexed, const UFeature *named)
{
    return indexed == named ||
           (indexed->element.kind == ELEMENT_KEY && !named->stored &&
            has_same_items(indexed->members, list_make1(unconstify(UFeature *, named))));
}

static bool
is_on_fields(const PlannedIndex *index, const Selection *selection, bool with_directions)
{
    if (index->obstacle != NULL || list_length(index->features) != list_length(selection->features))
        return false;
    for (int i = 0; i < list_length(index->features); i++)
    {
        bool descending = i < list_length(index->descending) && list_nth_int(index->descending, i);

        if (!is_same_field(list_nth(index->features, i), list_nth(selection->features, i)) ||
            (with_directions && descending != (bool) list_nth_int(selection->descending, i)))
            return false;
    }
    return true;
}

static __attribute__((noreturn)) void
refuse_index(const UType *type, const Selection *selection, int sqlstate, const char *reason,
             const char *hint)
{
    ereport(ERROR, errcode(sqlstate),
            errmsg("cannot add an index on %s::%s: %s", quote_uschema_name(type->element.name),
                   selection->text, reason),
            errhint("%s", hint));
    pg_unreachable();
}

/* In a data model with foreign keys, returns the one type whose container has all the fields. */
static UType *
type_of_columns(const Editor *editor, const UType *type, const Selection *selection)
{
    UType *owner = downcast(UFeature, linitial(selection->features))->owner;

    for_each_item (UFeature, feature, selection->features)
    {
        if (feature->owner != owner || !is_value_feature(feature) || feature->many ||
            (!feature->stored && !list_member_ptr(editor->implied, feature)))
            refuse_index(type, selection, ERRCODE_FEATURE_NOT_SUPPORTED,
                         "its fields are not columns of one table",
                         "Name only attributes and single references of one entity.");
    }
    return owner;
}

static int
count_refused(const List *indexes)
{
    int count = 0;

    for_each_item (PlannedIndex, index, indexes)
        count += index->obstacle != NULL;
    return count;
}

static void
add_index(Editor *editor, UType *type, const Selection *selection)
{
    bool unique = editor->operation->unique;
    int refused = count_refused(indexes_around(editor, type));
    UConstraint *constraint = add_constraint(
        is_planned_by_target(editor) ? type : type_of_columns(editor, type, selection),
        unique ? UCONSTRAINT_UNIQUE : UCONSTRAINT_INDEX,
        psprintf("%s_%s", selection->name, unique ? "key" : "idx"));

    constraint->members = selection->features;
    constraint->descending = selection->descending;
    constraint->scripted = true;

    const List *indexes = indexes_around(editor, type);
    const char *displacement = NULL;

    for_each_item (PlannedIndex, index, indexes)
    {
        bool is_own = list_member_ptr(index->sources, constraint);

        if (is_own && index->obstacle != NULL)
            refuse_index(type, selection, ERRCODE_FEATURE_NOT_SUPPORTED, index->obstacle,
                         "uschema_show with format 'indexes' lists the plan's indexes, and DELETE "
                         "INDEX removes one.");
        if (is_own && linitial(index->sources) != constraint)
            script_notice(selection->text, "%s::%s has an index already", type->element.name,
                          selection->text);
        displacement = index->obstacle != NULL ? index->obstacle : displacement;
    }
    if (count_refused(indexes) > refused)
        refuse_index(
            type, selection, ERRCODE_PROGRAM_LIMIT_EXCEEDED, displacement,
            "First remove another with DELETE INDEX, or an array of references with FLIP REF.");
}

void
apply_add_index(Editor *editor)
{
    const Operation *operation = editor->operation;
    bool is_any_added = false;

    for_each_item (UType, type, selected_owners(editor))
    {
        Selection selection = select_fields(
            editor, type, operation->owner == NULL ? LOOKUP_OPTIONAL : LOOKUP_REQUIRED);

        if (selection.features != NIL)
            add_index(editor, type, &selection);
        is_any_added |= selection.features != NIL;
    }
    if (!is_any_added)
        script_notice(operation->name, "%s changes nothing: no entity has such fields",
                      operation->name);
}

/* Those with just these directions, or else all on the fields, or else the one of that name. */
static List *
selected_indexes(const Editor *editor, const List *indexes, const Selection *selection)
{
    const OrderSyntax *first = linitial(editor->operation->order);
    bool may_be_name = list_length(editor->operation->order) == 1 && list_length(first->path) == 1;
    List *selected = NIL;

    for (int pass = 0; pass < 3 && selected == NIL; pass++)
    {
        for_each_item (PlannedIndex, index, indexes)
        {
            if ((index->unique || !editor->operation->unique) &&
                (pass < 2 ? is_on_fields(index, selection, pass == 0)
                          : may_be_name && index->obstacle == NULL &&
                                strcmp(index->name, linitial(first->path)) == 0))
                selected = lappend(selected, index);
        }
    }
    return selected;
}

static __attribute__((noreturn)) void
refuse_deletion(const Editor *editor, const UType *type, const List *indexes,
                const Selection *selection)
{
    StringInfo existing = makeStringInfo();

    for_each_item (PlannedIndex, index, indexes)
    {
        if (index->obstacle == NULL)
            appendStringInfo(existing, "%s%s (%s)", existing->len > 0 ? ", " : "", index->name,
                             index->fields);
    }
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
            errmsg("\"%s\" has no %sindex on %s that can be deleted", type->element.name,
                   editor->operation->unique ? "unique " : "", selection->text),
            existing->len > 0 ? errhint("Its indexes are %s.", existing->data)
                              : errhint("It has no index but that of its key."));
    pg_unreachable();
}

/* Returns whether a unique rule went with it. */
static bool
delete_index(const PlannedIndex *index)
{
    bool loses_rule = false;

    for_each_item (Element, source, index->sources)
    {
        if (source->kind == ELEMENT_CONSTRAINT)
        {
            UConstraint *constraint = downcast(UConstraint, source);

            constraint->owner->constraints =
                list_delete_ptr(constraint->owner->constraints, constraint);
            loses_rule = index->unique;
        }
        else
        {
            UFeature *feature = downcast(UFeature, source);

            /* The key of a root stays unique as its identity. */
            feature->unindexed = true;
            loses_rule |= index->unique && !feature->owner->root;
        }
    }
    return loses_rule;
}

/* The rule of a unique index.  A key's is a plain one, without options. */
static UConstraint
rule_of(const PlannedIndex *index)
{
    const Element *source = linitial(index->sources);

    return source->kind == ELEMENT_CONSTRAINT ? *downcast(UConstraint, source) : (UConstraint){0};
}

/* Says what a deleted unique index refused that the remaining ones accept. */
static void
note_lost_rule(const PlannedIndex *deleted, const List *remaining)
{
    UConstraint lost = rule_of(deleted);
    bool refuses_exact = false;

    for_each_item (PlannedIndex, index, remaining)
    {
        if (!index->unique || index->obstacle != NULL ||
            !is_subset(index->features, deleted->features))
            continue;

        UConstraint kept = rule_of(index);

        if (kept.options.predicate != NIL || (lost.nulls_not_distinct && !kept.nulls_not_distinct))
            continue;
        if (lost.options.collation == NULL ||
            (kept.options.collation != NULL &&
             strcmp(kept.options.collation, lost.options.collation) == 0))
            return;
        refuses_exact = true;
    }
    script_notice(deleted->name,
                  "the unique rule %s goes with its index: values of (%s) may now repeat%s",
                  deleted->name, deleted->fields, refuses_exact ? " in another letter case" : "");
}

void
apply_delete_index(Editor *editor)
{
    const Operation *operation = editor->operation;
    bool is_any_deleted = false;

    for_each_item (UType, type, selected_owners(editor))
    {
        Selection selection = select_fields(editor, type, LOOKUP_OPTIONAL);

        if (operation->owner == NULL && selection.features == NIL)
            continue;

        const List *indexes = indexes_around(editor, type);
        const List *selected = selected_indexes(editor, indexes, &selection);

        if (selected == NIL && operation->owner != NULL)
            refuse_deletion(editor, type, indexes, &selection);

        List *rules = NIL;

        for_each_item (PlannedIndex, index, selected)
        {
            if (delete_index(index))
                rules = lappend(rules, index);
        }
        for_each_item (PlannedIndex, index, rules)
            note_lost_rule(index, indexes_around(editor, type));
        is_any_deleted |= selected != NIL;
    }
    if (!is_any_deleted)
        script_notice(operation->name, "%s changes nothing: no entity has such an index",
                      operation->name);
}
