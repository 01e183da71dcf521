/*
 * Keeps unique constraints true while a script changes or moves the features that they depend on.
 * One that may no longer hold becomes a plain index, which uschema_check reports.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "orion/edit/editor.h"

void
make_plain_index(UConstraint *constraint)
{
    constraint->kind = UCONSTRAINT_INDEX;
    constraint->nulls_not_distinct = false;
    constraint->options = (IndexOptions){0};
}

/* Whether the predicate's terms on the feature have the same result for its new value. */
static bool
terms_still_hold(const IndexOptions *options, const UFeature *feature, const Recipe *old,
                 bool distinct)
{
    const DataType *from = recipe_type(old);
    const DataType *to = feature_type(feature);
    bool is_cast = feature->value->kind == RECIPE_CAST;
    bool keeps_text =
        distinct && is_cast &&
        ((is_integer_type(from) && is_integer_type(to)) ||
         (to->kind == DATA_TEXT && (from->kind == DATA_TEXT || from->kind == DATA_ENUM)));

    for_each_item (PredicateTerm, term, options->predicate)
    {
        if (list_nth(options->tested, term->field) == feature &&
            !(term->values == NIL ? distinct || is_cast : keeps_text))
            return false;
    }
    return true;
}

/* Values that are no longer text have no letter case. */
static void
stop_folding(UConstraint *rule, const UFeature *feature)
{
    List *folding = NIL;
    bool folds = false;

    for (int i = 0; i < list_length(rule->members); i++)
    {
        if (list_nth(rule->members, i) == feature && folding_at(&rule->options, i) != FOLD_NONE)
            script_notice(rule->element.name,
                          "unique index %s no longer ignores letter case in %s, which is not text",
                          rule->element.name, selector_text(feature));
        folding = lappend_int(folding, list_nth(rule->members, i) == feature
                                           ? FOLD_NONE
                                           : folding_at(&rule->options, i));
        folds |= llast_int(folding) != FOLD_NONE;
    }
    rule->options.folding = folds ? folding : NIL;
    rule->options.collation = folds ? rule->options.collation : NULL;
}

/* A script's UNIQUE on the same fields, in the same order, or NULL. */
static UConstraint *
scripted_twin(const UConstraint *constraint)
{
    for_each_item (UConstraint, twin, constraint->owner->constraints)
    {
        bool fits = twin->scripted && twin->kind == UCONSTRAINT_UNIQUE &&
                    list_length(twin->members) == list_length(constraint->members);

        /* Over an array, a script's UNIQUE lets one document repeat a value. */
        for (int i = 0; fits && i < list_length(twin->members); i++)
            fits = list_nth(twin->members, i) == list_nth(constraint->members, i) &&
                   !downcast(UFeature, list_nth(twin->members, i))->many;
        if (fits)
            return twin;
    }
    return NULL;
}

static bool
is_unique_in_source(const Editor *editor, const UConstraint *constraint)
{
    const Element *index = traced_from(&constraint->element, ELEMENT_INDEX);

    for_each_item (Element, container, schema_containers(editor->plan->source.schema))
    {
        if (list_member_ptr(container_facts(container).rules, index))
            return true;
    }
    return traced_from(&constraint->element, ELEMENT_DECLARED_KEY) != NULL;
}

/* A script's UNIQUE takes the place of a rule on the same fields that has become a plain index. */
void
absorb_weakened_rules(const Editor *editor, UType *type)
{
    for (int i = list_length(type->constraints) - 1; i >= 0; i--)
    {
        const UConstraint *plain = list_nth(type->constraints, i);
        UConstraint *twin =
            plain->kind == UCONSTRAINT_INDEX && !plain->scripted ? scripted_twin(plain) : NULL;

        if (twin == NULL || !is_unique_in_source(editor, plain))
            continue;
        copy_origins(editor, &plain->element, &twin->element);
        type->constraints = list_delete_nth_cell(type->constraints, i);
    }
}

/*
 * Call it when a feature has got a new value instead of `old`.  `distinct` is as for
 * change_value(). A script's own UNIQUE stays, because it is about the stored values, whatever they
 * are.
 */
void
weaken_constraints(const Editor *editor, const UFeature *feature, const Recipe *old, bool distinct)
{
    /* The constraint can be that of any type that the feature is nested in. */
    for_each_item (UType, type, editor->schema->types)
    {
        for_each_item (UConstraint, constraint, type->constraints)
        {
            const char *name = constraint->element.name;
            bool is_member = list_member_ptr(constraint->members, feature);

            if (!is_unique_constraint(constraint) || constraint->scripted)
                continue;
            if (is_member && !distinct)
            {
                /* A copy's keys have no index. */
                if (is_complete(editor->schema, type) && scripted_twin(constraint) == NULL)
                    script_notice(
                        name, "unique key %s becomes a plain index: values of %s may now repeat",
                        name, selector_text(feature));
                make_plain_index(constraint);
            }
            else if (!terms_still_hold(&constraint->options, feature, old, distinct))
            {
                script_notice(name, "unique index %s becomes a plain index: its predicate tests %s",
                              name, selector_text(feature));
                make_plain_index(constraint);
            }
            else if (is_member && !is_character_type(feature_type(feature)))
                stop_folding(constraint, feature);
        }
    }
}

/* Whether `inner` is the type, or is stored inside its instances. */
bool
embeds_type(const UType *type, const UType *inner)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    for_each_item (UFeature, feature, type != inner ? type->features : NIL)
    {
        if (is_aggregate(feature) && feature->stored && embeds_type(feature->target, inner))
            return true;
    }
    return type == inner;
}

bool
embeds_members(const UType *type, const List *members)
{
    for_each_item (UFeature, member, members)
    {
        if (member->owner == NULL || !embeds_type(type, member->owner))
            return false;
    }
    return true;
}
