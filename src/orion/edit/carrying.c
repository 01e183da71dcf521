/*
 * Gives the copies of moved features the constraints of their originals, which restore_invariants()
 * then drops.
 *
 * What was unique becomes a UCONSTRAINT_RULE.  A key would decide which fields a later FLIP REF
 * stores, and so change the documents of scripts that were written for version 0.1.0.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "orion/edit/carrying.h"

void
add_move(Moves *moves, UFeature *original, UFeature *copy, bool once, bool optional)
{
    ListCell *nested;
    ListCell *nested_copy;

    check_stack_depth();
    moves->originals = lappend(moves->originals, original);
    moves->copies = lappend(moves->copies, copy);
    if (!once)
        moves->repeated = lappend(moves->repeated, original);
    if (optional)
        moves->optional = lappend(moves->optional, original);
    if (!is_nesting(original) || original->target == copy->target)
        return;
    forboth (nested, original->target->features, nested_copy, copy->target->features)
        add_move(moves, lfirst(nested), lfirst(nested_copy), once, optional);
}

static bool
has_any(const List *features, const List *wanted)
{
    for_each_item (UFeature, feature, wanted)
    {
        if (list_member_ptr(features, feature))
            return true;
    }
    return false;
}

static List *
copies_of(const Moves *moves, const List *features)
{
    return with_replacements(features, moves->originals, moves->copies);
}

/* The type in whose row all the members have a copy, or NULL. */
static UType *
new_home(const Editor *editor, const Moves *moves, const List *members)
{
    UType *home = NULL;

    if (!is_subset(members, moves->originals))
        return NULL;
    for_each_item (UFeature, copy, copies_of(moves, members))
    {
        UType *row = copy->owner == NULL ? NULL : row_owner(editor->schema, copy->owner);

        if (row == NULL || (home != NULL && row != home))
            return NULL;
        home = row;
    }
    return home;
}

static bool
shares_origin(const Element *first, const Element *second)
{
    return first->origins != NIL && second->origins != NIL &&
           ((TraceRow *) linitial(first->origins))->source ==
               ((TraceRow *) linitial(second->origins))->source;
}

/* Whether another type has this key or constraint too, and stores all rows. */
static bool
is_kept_elsewhere(const Editor *editor, const UType *owner, const Element *element)
{
    for_each_item (UType, type, editor->schema->types)
    {
        bool declares = type_key(type) != NULL && shares_origin(&type_key(type)->element, element);

        for_each_item (UConstraint, constraint, type->constraints)
            declares |= shares_origin(&constraint->element, element);
        if (declares && type != owner && is_complete(editor->schema, type))
            return true;
    }
    return false;
}

static void
carry_constraint(const Editor *editor, const Moves *moves, const UConstraint *constraint,
                 UType *home)
{
    const char *name = constraint->element.name;
    UConstraint *copy = add_constraint(home, constraint->kind, name);
    Element element = copy->element;

    *copy = *constraint;
    copy->element = element;
    copy->owner = home;
    copy->members = copies_of(moves, constraint->members);
    copy->options.tested = copies_of(moves, constraint->options.tested);
    copy->nulls_not_distinct &= !has_any(moves->optional, constraint->members);
    copy_origins(editor, &constraint->element, &copy->element);
    if (!is_unique_constraint(copy))
        return;
    if (has_any(moves->repeated, constraint->members))
    {
        script_notice(name, "unique key %s becomes a plain index: values of (%s) may now repeat",
                      name, join_names(copy->members, ", "));
        make_plain_index(copy);
    }
    else if (!copy->scripted)
        copy->kind = UCONSTRAINT_RULE;
}

static void
carry_key(const Editor *editor, const Moves *moves, const UType *type)
{
    const List *members = key_members(type);
    UType *home = new_home(editor, moves, members);

    if (home == NULL || is_kept_elsewhere(editor, type, &type_key(type)->element))
        return;

    UFeature key = *type_key(type);

    key.members = copies_of(moves, members);
    keep_key_indexed(editor, home, &key,
                     has_distinct_key(type) && !has_any(moves->repeated, members)
                         ? UCONSTRAINT_RULE
                         : UCONSTRAINT_INDEX);
}

static void
carry_from(const Editor *editor, const Moves *moves, UType *type)
{
    carry_key(editor, moves, type);
    for_each_item (UConstraint, constraint, list_copy(type->constraints))
    {
        const char *name = constraint->element.name;

        if (constraint->kind == UCONSTRAINT_CHECK ||
            !has_any(moves->originals, constraint->members))
            continue;

        UType *home = new_home(editor, moves, constraint->members);
        List *copies = copies_of(moves, constraint->members);

        /* A script's index can reach into sub-documents, and so stay where it is. */
        if (constraint->scripted && embeds_members(type, copies))
            constraint->members = copies;
        else if (is_kept_elsewhere(editor, type, &constraint->element))
            continue;
        else if (home != NULL)
        {
            carry_constraint(editor, moves, constraint, home);
            type->constraints = list_delete_ptr(type->constraints, constraint);
        }
        else if (is_unique_constraint(constraint) && !constraint->scripted &&
                 !has_any(editor->implied, constraint->members))
            script_notice(
                name, "unique key %s is deleted: its fields are no longer stored together", name);
    }
}

void
carry_constraints(const Editor *editor, const Moves *moves)
{
    for_each_item (UType, type, moves->originals != NIL ? editor->schema->types : NIL)
        carry_from(editor, moves, type);
}
