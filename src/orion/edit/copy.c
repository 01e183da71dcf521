/*
 * Copies features and types.
 *
 * A copied link never owns the rows that it reaches, because the original still does.  Nested types
 * are copied with their owner, as they are part of its row; other embedded types are shared.  If a
 * member of a copied key or link was not copied too, the copy still points at the original, and
 * restore_invariants() replaces or drops that member.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "orion/edit/editor.h"

typedef struct Copier
{
    Editor *editor;
    List *originals; /* UFeature */
    List *copies;    /* in the same order */
} Copier;

static UType *copy_type_into(Copier *copier, const UType *type, const List *features,
                             const char *name);

/* Appends a shallow copy to `owner`, with the same name, members and target. */
UFeature *
duplicate_feature(const Editor *editor, UType *owner, const UFeature *feature)
{
    UFeature *copy = add_feature(owner, feature->element.kind, feature->element.name);
    Element element = copy->element;

    *copy = *feature;
    copy->element = element;
    copy->owner = owner;
    copy->owning = false;
    copy_origins(editor, &feature->element, &copy->element);
    return copy;
}

static UFeature *
copy_feature_into(Copier *copier, UType *owner, UFeature *feature)
{
    UFeature *copy = duplicate_feature(copier->editor, owner, feature);
    const UType *nested = feature->target;

    copier->originals = lappend(copier->originals, feature);
    copier->copies = lappend(copier->copies, copy);
    if (is_nesting(feature) && !nested->root)
        copy->target = copy_type_into(copier, nested, nested->features,
                                      free_type_name(copier->editor, nested->element.name));
    return copy;
}

static void
copy_constraints(const Copier *copier, const UType *type, UType *copy)
{
    for_each_item (UConstraint, constraint, type->constraints)
    {
        if (constraint->members == NIL || !is_subset(constraint->members, copier->originals) ||
            !is_subset(constraint->options.tested, copier->originals))
            continue;

        UConstraint *constraint_copy =
            add_constraint(copy, constraint->kind, constraint->element.name);

        constraint_copy->members =
            with_replacements(constraint->members, copier->originals, copier->copies);
        constraint_copy->descending = constraint->descending;
        constraint_copy->nulls_not_distinct = constraint->nulls_not_distinct;
        constraint_copy->expression = constraint->expression;
        constraint_copy->options = constraint->options;
        constraint_copy->options.tested =
            with_replacements(constraint->options.tested, copier->originals, copier->copies);
        constraint_copy->scripted = constraint->scripted;
        copy_origins(copier->editor, &constraint->element, &constraint_copy->element);
    }
}

static UType *
copy_type_into(Copier *copier, const UType *type, const List *features, const char *name)
{
    UType *copy = add_type(copier->editor->schema, ELEMENT_ENTITY, name, type->rows);

    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    copy_origins(copier->editor, &type->element, &copy->element);
    for_each_item (UFeature, feature, features)
        copy_feature_into(copier, copy, feature);
    copy->item = paired_item(copier->originals, copier->copies, type->item);
    copy_constraints(copier, type, copy);
    return copy;
}

/* Makes the copied keys and links use the copies of their members. */
static void
connect_copies(const Copier *copier)
{
    for_each_item (UFeature, copy, copier->copies)
        copy->members = with_replacements(copy->members, copier->originals, copier->copies);
}

/* An entity that is not a root, with the same rows and copies of some of the type's features. */
UType *
copy_type(Editor *editor, const UType *type, const List *features, const char *name)
{
    Copier copier = {.editor = editor};
    UType *copy = copy_type_into(&copier, type, features, name);

    connect_copies(&copier);
    return copy;
}

/* Gives `owner` a new feature that has the same contents as the reached one. */
UFeature *
copy_reached(Editor *editor, UType *owner, Reach reach, const char *name)
{
    Copier copier = {.editor = editor};

    if (is_aggregate(reach.feature))
        check_no_cycle(owner, reach.feature->target);
    claim_feature_name(editor, owner, name, NULL);

    UFeature *copy = copy_feature_into(&copier, owner, reach.feature);

    connect_copies(&copier);
    copy->element.name = pstrdup(name);
    copy->stored = true;
    if (reach.path == NIL)
        return copy;

    copy->optional |= reach.optional;
    copy->default_sql = NULL;
    copy->identity = copy->generated = 0;
    if (is_value_feature(copy))
        copy->value = lookup_recipe(reach.path, copy->value);
    if (copy->target != NULL)
    {
        copy->path = list_concat_copy(reach.path, copy->path);
        copy->members = NIL;
        copy->featured_by = NULL;
        copy->options.on_delete = copy->options.on_update = 0;
        if (!copy->held)
            copy->target_members = NIL;
    }
    return copy;
}

/*
 * Makes sure that the aggregate's type is stored nowhere else, by copying it if necessary, and
 * returns it.  If the aggregate owns the type's rows, it keeps the original and the other
 * aggregates get the copy.
 */
UType *
own_target(Editor *editor, UFeature *aggregate)
{
    UType *type = aggregate->target;
    List *others = list_delete_ptr(links_to(editor->schema, type, ELEMENT_AGGREGATE), aggregate);

    Assert(is_aggregate(aggregate));
    if (others == NIL && !type->root)
        return type;

    List *moved = aggregate->owning && !type->root ? others : list_make1(aggregate);
    const UFeature *first = linitial(moved);
    char *name = psprintf("%s_%s", first->owner->element.name, first->element.name);
    Copier copier = {.editor = editor};
    UType *copy = copy_type_into(&copier, type, type->features, free_type_name(editor, name));

    connect_copies(&copier);
    for_each_item (UFeature, link, moved)
    {
        link->target = copy;
        link->target_members =
            with_replacements(link->target_members, copier.originals, copier.copies);
    }
    return aggregate->target;
}
