/*
 * Finds the families of a draft, and the choices that the user's own scripts have made.
 *
 * Those choices are recorded by the source's elements, which all drafts share.  They are read from
 * the plan and not from a draft, whose trace rows also name the operations of the advice.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/text.h"
#include "mongodb/advice/family.h"
#include "mongodb/advice/vocabulary.h"

/* Whether the rule names an operation that does more than change names, values, keys or rows. */
static bool
changes_shape(const TraceRow *trace)
{
    static const char *const neutral[] = {"CAST",   "UNION",  "ZONE",    "PROMOTE", "DEMOTE",
                                          "RENAME", "FILTER", "COMPUTE", "SORT",    NULL};
    const char *operation = is_scripted(trace) ? trace->rule : NULL;

    while (operation != NULL)
    {
        const char *verb = pnstrdup(operation, strcspn(operation, " ,"));

        if (!is_listed(verb, neutral) &&
            !(trace->target->kind == ELEMENT_ATTRIBUTE && strcmp(verb, "DELETE") == 0))
            return true;
        operation = strchr(operation, ',');
        if (operation != NULL)
            operation += strlen(", ");
    }
    return false;
}

static void
mark_scripted(ElementMap *scripted, const USchema *schema, UType *type)
{
    /* A sub-document of a row does not say where the row goes. */
    for_each_item (TraceRow, trace, type->element.origins)
    {
        if (changes_shape(trace) && row_owner(schema, type) == type)
            map_element(scripted, trace->source, trace);
    }
    for_each_item (UFeature, feature, type->features)
    {
        for_each_item (TraceRow, trace, feature->element.origins)
        {
            /* A new attribute is traced to its container too, but leaves it as it was. */
            if ((changes_shape(trace) || feature->limit > 0) &&
                (trace->source->kind != ELEMENT_CONTAINER || list_length(feature->path) > 1))
                map_element(scripted, trace->source, trace);
        }
    }
}

Survey
survey_plan(const MigrationPlan *plan)
{
    Survey survey = {new_element_map(), new_element_map()};

    for_each_item (UType, type, plan->pivot->types)
        mark_scripted(survey.scripted, plan->pivot, type);
    for_each_item (Element, container, schema_containers(plan->source.schema))
    {
        for_each_item (Element, key, container_facts(container).references)
        {
            ReferenceFacts facts = reference_facts(key);
            List *referrers = mapped(survey.referrers, facts.target);

            survey.has_cascades |= facts.options.on_delete == 'c';
            if (facts.target != container && (referrers == NIL || llast(referrers) != container))
                map_element(survey.referrers, facts.target, lappend(referrers, container));
        }
    }
    return survey;
}

/* Returns NULL unless the link joins fields of one table with a key of another. */
static Family *
find_family(UFeature *link)
{
    if (link->target == NULL || only_join(link) == NULL || joins_by_elements(only_join(link)))
        return NULL;

    Family family =
        is_forward(link)
            ? (Family){link, link->target, link->owner, target_side(link), owner_side(link)}
            : (Family){link, link->owner, link->target, owner_side(link), target_side(link)};

    family.parent_table = rows_container(family.parent->rows);
    family.child_table = rows_container(family.child->rows);
    if (family.parent_table == NULL || family.child_table == NULL ||
        family.child_side.features == NIL || family.parent_side.features == NIL)
        return NULL;
    for_each_item (Recipe, value, family.child_side.values)
    {
        if (value->kind != RECIPE_SOURCE)
            return NULL;
        family.fields = lappend(family.fields, value->source);
    }
    family.key = declared_reference(family.child_side, family.parent_side);
    family.is_single = are_distinct(family.child->rows, family.child_side.values);
    family.is_mandatory = reference_facts(family.key).validated && are_not_null(family.fields);
    if (family.key == NULL && !(link->held && only_join(link)->unique))
        return NULL;
    return memcpy(palloc(sizeof(Family)), &family, sizeof(Family));
}

Kinship
find_kinship(const MigrationPlan *draft)
{
    Kinship kinship = {NIL, new_element_map(), new_element_map(), new_element_map()};

    for_each_item (TraceRow, root, plan_roots(draft))
        map_element(kinship.roots, root->source, root);
    for_each_item (UFeature, link, all_features(draft->pivot))
    {
        Family *family = find_family(link);

        CHECK_FOR_INTERRUPTS();
        if (is_aggregate(link))
            map_element(kinship.roots, link->target, NULL);
        else if (family != NULL)
            map_element(kinship.needed, family->parent, link);
        else if (is_reference(link) && link->stored)
            map_element(kinship.needed, link->target, link);
        if (family == NULL)
            continue;
        kinship.families = lappend(kinship.families, family);
        map_element(kinship.parents, family->child,
                    lappend(mapped(kinship.parents, family->child), family));
    }
    return kinship;
}

bool
is_users_choice(const Survey *survey, const Family *family)
{
    return mapped(survey->scripted, family->child_table) != NULL ||
           mapped(survey->scripted, family->key != NULL ? family->key : linitial(family->fields)) !=
               NULL;
}

bool
is_adjusted(const Family *family)
{
    if (is_forward(family->link))
        return false;
    for_each_item (TraceRow, trace, family->link->element.origins)
    {
        if (strstr(trace->rule, "RENAME") != NULL)
            return true;
    }
    return family->link->order != NIL;
}

bool
is_in_parent(const Family *family)
{
    return is_reference(family->link) && !is_forward(family->link) && family->link->stored;
}

bool
was_unique(const UConstraint *constraint)
{
    ContainerFacts table = container_facts(rows_container(constraint->owner->rows));

    for_each_item (TraceRow, trace, constraint->element.origins)
    {
        if (list_member_ptr(table.keys, trace->source) ||
            list_member_ptr(table.rules, trace->source))
            return true;
    }
    return is_unique_constraint(constraint);
}

const char *
role_name(const Family *family)
{
    return name_before_id(((const Element *) llast(family->fields))->name);
}

/* The parent's table may have a prefix that its children lack, so the field's name counts too. */
const char *
words_after_parent(const Family *family)
{
    const char *rest = words_after(family->child_table->name, family->parent_table->name);

    if (rest == NULL && role_name(family) != NULL)
        rest = words_after(family->child_table->name, role_name(family));
    return rest == NULL || rest[0] == '\0' ? NULL : rest;
}
