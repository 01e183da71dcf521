/*
 * Finds, from the model alone, links that will not work in the target as they appear to: joins that
 * cannot match, references whose values differ from the key that their target stores, and foreign
 * keys whose two sides a script has made unequal.  Some of these arise only in plans that an
 * earlier version stored.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "check/links/joins.h"
#include "datum/comparison.h"
#include "orion/edit/joins.h"

#define ADD_ID_FIELD "For a field of %ss, ADD REF under a name other than the column's."

static void
warn_of_reference(Report *report, const UFeature *feature, const char *problem, const char *hint)
{
    warn_of_feature(report, feature,
                    psprintf("reference %s.%s %s", feature->owner->element.name,
                             feature->element.name, problem),
                    hint);
}

static void
check_operand_types(Report *report, const LooseJoin *join, Recipe *own, Recipe *other)
{
    const DataType *first = recipe_type(own);
    const DataType *second = recipe_type(other);

    if (comparison_of(first, second) != NOT_COMPARABLE)
        return;

    bool has_one_array = (first->kind == DATA_ARRAY) != (second->kind == DATA_ARRAY);
    const char *object = operands_label(report, list_make1(own), join->user);

    report_on(report, SEVERITY_WARNING, recipe_origin(own), object,
              psprintf("%s compares %s (%s) with %s (%s) as text, which may never match",
                       join->user, object, first->sql,
                       operands_label(report, list_make1(other), "a constant"), second->sql),
              has_one_array ? PLAN_AGAIN " and joins by the array's elements. If that warns too, "
                                         "correct the script's WHERE."
                            : "Join by other columns, or first CAST both to one type. To change a "
                              "stored script, call uschema_drop, and plan and adapt again.");
}

static void
check_join(Report *report, const LooseJoin *join)
{
    if (join->key != NULL || join->step->from == NIL)
        return;
    Assert(list_length(join->step->from) == list_length(join->step->to));
    for (int i = 0; i < list_length(join->step->from); i++)
        check_operand_types(report, join, list_nth(join->step->from, i),
                            list_nth(join->step->to, i));
}

static const char *
stored_as(const Report *report, DataType *type)
{
    if (report->checks->stored_type == NULL)
        return type->base_sql;
    return report->checks->stored_type(report->plan, type);
}

/* A target compares numbers by value, but a cast between numeric types can round. */
static bool
are_stored_alike(const Report *report, DataType *first, DataType *second, bool is_cast)
{
    if (is_number_type(first) && is_number_type(second))
        return !is_cast || are_alike(first, second);
    return strcmp(stored_as(report, first), stored_as(report, second)) == 0;
}

/*
 * Warns, and returns false, unless the reference is stored with the same type as the `field` that
 * it points at.
 */
static bool
check_reference_type(Report *report, const UFeature *reference, const Recipe *pointed_at,
                     const char *field)
{
    DataType *own = feature_type(reference);
    DataType *other = recipe_type(pointed_at);

    if (holds_array(reference) && own->kind == DATA_ARRAY)
        own = own->element;
    if (are_stored_alike(report, own, other,
                         reference->value->kind == RECIPE_CAST || pointed_at->kind == RECIPE_CAST))
        return true;
    warn_of_reference(
        report, reference,
        psprintf("has type %s, but points at %s.%s, of type %s", stored_as(report, own),
                 reference->target->element.name, field, stored_as(report, other)),
        psprintf("%s may not match the two. Give them one type with CAST REF or CAST ATTR.",
                 report->target_name));
    return false;
}

/* The path of a feature's field within a root, as a query writes it: "account.opened". */
static const char *
feature_path(const Report *report, const UType *root, const UFeature *feature)
{
    for_each_item (TraceRow, trace, report->traces)
    {
        if (trace->source == &feature->element &&
            traced_from(container_of(trace->target), root->element.kind) == root)
            return field_path(trace->target);
    }
    return feature->element.name;
}

/*
 * If a key's type cannot be an identity, the identity is the key's text.  A reference equals that
 * only if it is stored as the same string.
 */
static void
check_key_text(Report *report, const UFeature *reference, const UFeature *referenced)
{
    DataType *type = feature_type(referenced);
    const char *target = reference->target->element.name;
    bool is_instant = type->kind == DATA_TIMESTAMP || type->kind == DATA_TIMESTAMPTZ;

    if (is_instant || !are_stored_alike(report, type, builtin_type(DATA_TEXT), false))
        warn_of_reference(
            report, reference,
            psprintf("has type %s, but %s.%s is the text of the key: join on %s.%s instead",
                     stored_as(report, type), target, report->id_field, target,
                     feature_path(report, reference->target, referenced)),
            psprintf("A %s on %s finds nothing. " ADD_ID_FIELD, report->checks->join,
                     report->id_field, report->id_field));
}

static void
check_held_value(Report *report, const UFeature *reference)
{
    const UType *target = reference->target;
    const UFeature *referenced = referenced_feature(reference);
    const Step *last = llast(reference->path);
    bool to_key = has_same_items(reference->target_members, key_members(target));

    if (!can_find_target(reference) || must_follow(reference) ||
        (!to_key && !has_constraint(reference) && !last->declared))
        warn_of_reference(
            report, reference,
            psprintf("holds the values of %s, of type %s, and not the %s of %s, of type %s",
                     operands_label(report, last->to, "a constant"),
                     stored_as(report, feature_type(reference)), report->id_field,
                     target->element.name, stored_as(report, recipe_type(identity_recipe(target)))),
            must_follow(reference) ? PLAN_AGAIN " and makes the reference follow the key."
                                   : psprintf(ADD_ID_FIELD, report->id_field));
    else if (to_key && identity_recipe(target) == referenced->value)
        (void) check_reference_type(report, reference, referenced->value, report->id_field);
    else if (check_reference_type(report, reference, referenced->value,
                                  feature_path(report, target, referenced)) &&
             to_key)
        check_key_text(report, reference, referenced);
}

/* Whether the NULLs of any member are replaced by a constant, as they are after UNION. */
static bool
has_default(const List *members)
{
    for_each_item (UFeature, member, members)
    {
        if (member->value->kind == RECIPE_COALESCE &&
            ((Recipe *) llast(member->value->arguments))->kind == RECIPE_CONSTANT)
            return true;
    }
    return false;
}

static void
check_reference(Report *report, const UFeature *reference)
{
    const UType *target = reference->target;
    const List *origins = reference->element.origins;

    if (!reference->held && !target->root && (origins == NIL || is_scripted(linitial(origins))))
        warn_of_reference(
            report, reference,
            psprintf("points at %s, which has no %s", target->element.name, report->container),
            "Give it one with MORPH AGGR, or DELETE the reference.");
    else if (reference->held && is_joinable(reference->value) && target->root)
        check_held_value(report, reference);
    else if (target->root)
        (void) check_reference_type(report, reference, identity_recipe(target), report->id_field);
    if (has_constraint(reference) && is_forward(reference) && has_default(reference->members))
        warn_of_reference(report, reference, "has a default in place of the NULLs of its columns",
                          PLAN_AGAIN " and leaves them null.");
    if (cast_may_match_falsely(reference))
        warn_of_reference(
            report, reference, "has cast columns, so a dangling value may match a key by accident",
            reference->held ? PLAN_AGAIN " and stores null for such values."
                            : "Join on the reference and not on its columns, or correct the rows "
                              "and validate the foreign key.");
}

/* Whether a held reference is stored instead of the field. */
static bool
is_replaced(const PlanJoins *joins, const Element *field)
{
    for_each_item (UFeature, feature, joins->features)
    {
        const Step *step = feature->held ? only_join(feature) : NULL;

        if (step != NULL && recipe_origin(linitial(step->from)) == field)
            return true;
    }
    return false;
}

/* Whether two fields that no link connects any more are still stored with equal values. */
static bool
are_still_equal(const Report *report, const UFeature *own, const UFeature *other)
{
    if (own == NULL || other == NULL)
        return false;
    if (own->owning || other->owning)
        return true;

    const Recipe *first = feature_recipe(own);
    const Recipe *second = feature_recipe(other);

    return first->kind == RECIPE_KEY_TEXT ||
           (second->kind == RECIPE_KEY_TEXT && list_length(second->arguments) > 1) ||
           are_stored_alike(report, recipe_type(first), recipe_type(second), false);
}

/*
 * Warns of a declared reference that no join follows, and whose two sides are no longer stored
 * equal.  If a script deletes the referring fields or the container that they refer to, the user
 * has asked for that loss.
 */
static void
check_foreign_key(Report *report, const PlanJoins *joins, const Element *key)
{
    ReferenceFacts facts = reference_facts(key);
    bool is_cut = false;

    if (mapped(joins->followed, key) != NULL || mapped(report->stored_in, facts.target) == NULL)
        return;
    for (int i = 0; i < list_length(facts.fields); i++)
    {
        const UFeature *own = mapped(joins->own_values, list_nth(facts.fields, i));
        const UFeature *other = mapped(joins->own_values, list_nth(facts.target_fields, i));

        if (own == NULL && !is_replaced(joins, list_nth(facts.fields, i)))
            return;
        is_cut |= !are_still_equal(report, own, other);
    }
    if (is_cut)
        report_on(report, SEVERITY_WARNING, facts.container, key->name,
                  psprintf("the columns of foreign key %s no longer join %s to %s", key->name,
                           source_label(report, facts.container),
                           source_label(report, facts.target)),
                  "A script has changed or deleted the values on one side. Link the two tables "
                  "with ADD REF ... WHERE before that operation.");
}

/* Skips a cast to text inside the text of a key, where it makes no difference. */
static const Recipe *
argument_of(const Recipe *recipe, int position)
{
    const Recipe *argument = list_nth(recipe->arguments, position);

    return recipe->kind == RECIPE_KEY_TEXT && argument->kind == RECIPE_CAST &&
                   argument->type->kind == DATA_TEXT
               ? linitial(argument->arguments)
               : argument;
}

static bool
is_computed_alike(const Recipe *first, const Recipe *second)
{
    check_stack_depth();
    if (first->kind != second->kind || first->source != second->source ||
        list_length(first->arguments) != list_length(second->arguments) ||
        !are_alike(recipe_type(first), recipe_type(second)))
        return false;
    for (int i = 0; i < list_length(first->arguments); i++)
    {
        if (!is_computed_alike(argument_of(first, i), argument_of(second, i)))
            return false;
    }
    return true;
}

/* Whether the instances of `type` contain the key of `other`, or hold a link to it. */
static bool
refers_to(const UType *type, const UType *other)
{
    const Recipe *identity = identity_recipe(other);
    List *missing = list_copy(key_members(other));

    for_each_item (UFeature, feature, type->features)
    {
        if (!feature->stored)
            continue;
        if (feature->target == other || (feature->element.kind == ELEMENT_KEY &&
                                         is_computed_alike(feature_recipe(feature), identity)))
            return true;
        for_each_item (UFeature, member, is_value_feature(feature) ? key_members(other) : NIL)
        {
            if (is_computed_alike(feature->value, member->value))
                missing = list_delete_ptr(missing, member);
        }
    }
    return key_members(other) != NIL && missing == NIL;
}

/*
 * The parts that EXTRACT and SPLIT make are connected only by their equal identities, and a script
 * can change the key of one part alone.
 */
static void
check_parts(Report *report)
{
    ElementMap *first_parts = new_element_map();

    for_each_item (UType, type, report->plan->pivot->types)
    {
        const UType *first = type->root ? mapped(first_parts, type->rows) : NULL;

        if (type->root && first == NULL && type->rows->kind != ROWS_NONE)
            map_element(first_parts, type->rows, type);
        if (first != NULL && !refers_to(first, type) && !refers_to(type, first))
            add_finding(&report->findings, SEVERITY_WARNING, type->element.name, type->element.name,
                        psprintf("%s and %s are parts of the same rows, but their %ss differ",
                                 first->element.name, type->element.name, report->id_field),
                        "Change the key before the EXTRACT or SPLIT, or change both keys alike.");
    }
}

static bool
are_equated(const PlanJoins *joins, const Element *first, const Element *second)
{
    for_each_item (LooseJoin, merge, joins->merges)
    {
        for (int i = 0; i < list_length(merge->step->from); i++)
        {
            if (recipe_origin(list_nth(merge->step->from, i)) == first &&
                recipe_origin(list_nth(merge->step->to, i)) == second)
                return true;
        }
    }
    return false;
}

static bool
is_in_primary_key(const Element *field)
{
    return field != NULL &&
           list_member_ptr(key_facts(container_facts(container_of(field)).primary_key).fields,
                           field);
}

/* MERGE combines two fields of the same name into one, even if they identify different things. */
static void
check_merged_ids(Report *report, const PlanJoins *joins, const UFeature *feature)
{
    if (!is_value_feature(feature) || feature->value->kind != RECIPE_COALESCE)
        return;

    const Element *first = recipe_origin(linitial(feature->value->arguments));
    const Element *second = recipe_origin(lsecond(feature->value->arguments));
    const char *label = psprintf("%s.%s", feature->owner->element.name, feature->element.name);

    if (first != second && is_in_primary_key(first) && is_in_primary_key(second) &&
        !are_equated(joins, first, second))
        report_on(report, SEVERITY_WARNING, first, label,
                  psprintf("%s holds %s in some %s and %s in others", label,
                           source_label(report, first), report->instances,
                           source_label(report, second)),
                  "Plan again with uschema_plan, or RENAME one of the two before the MERGE.");
}

void
report_unsound_links(Report *report, const PlanJoins *joins)
{
    for_each_item (LooseJoin, join, joins->loose)
        check_join(report, join);
    report_polymorphic_joins(report, joins);
    for_each_item (UFeature, feature, joins->features)
    {
        if (is_reference(feature))
            check_reference(report, feature);
        check_merged_ids(report, joins, feature);
    }
    for_each_item (Element, container, schema_containers(report->plan->source.schema))
    {
        for_each_item (Element, key, container_facts(container).references)
            check_foreign_key(report, joins, key);
    }
    check_parts(report);
}
