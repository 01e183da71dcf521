/*
 * Reports what a plan's Orion scripts took out.  It collects the source elements that the stored
 * features and the remaining constraints come from, and reports all the others.
 */
#include "postgres.h"

#include "check/report.h"
#include "model/lineage.h"
#include "model/names.h"
#include "model/recipe_walk.h"

#define SEE_SCRIPTS "An Orion script did this: see uschema_show with format 'orion'."

static void
keep_origins(ElementMap *kept, const Element *element)
{
    for_each_item (TraceRow, trace, element->origins)
        map_element(kept, trace->source, trace->source);
}

/* An expression keeps only the field that it replaces, and not those that it reads. */
static List *
kept_fields(const UFeature *feature)
{
    List *fields = feature_sources(feature);
    const Recipe *value = unwrapped(feature)->value;

    for_each_item (RecipePart, part, value ? walk_recipe(value, NULL, STOP_AT_IDENTITIES) : NIL)
    {
        if (!is_computed(part->recipe))
            continue;
        for_each_item (Recipe, input, part->recipe->arguments)
            fields = list_delete_ptr(fields, recipe_origin(input));
        if (part->recipe->source != NULL)
            fields = lappend(fields, part->recipe->source);
    }
    return fields;
}

/* Rows that are stored inside their parent imply their foreign key, and any key that equals it. */
static void
keep_implied(const Report *report, ElementMap *kept, const Element *container)
{
    for_each_item (Element, reference, container_facts(container).references)
    {
        const List *fields = reference_facts(reference).fields;

        if (mapped(report->nested_references, reference) == NULL)
            continue;
        for_each_item (Element, field, fields)
            map_element(kept, field, field);
        for_each_item (Element, key, container_facts(container).keys)
        {
            if (is_subset(key_facts(key).fields, fields) &&
                is_subset(fields, key_facts(key).fields))
                map_element(kept, key, key);
        }
    }
}

/*
 * The set of source fields that the target stores or that its links imply, and of the source's
 * keys, indexes and checks that U-Schema still has.
 */
static ElementMap *
kept_elements(const Report *report)
{
    ElementMap *kept = new_element_map();

    for_each_item (TraceRow, trace, report->traces)
    {
        for_each_item (Element, field, kept_fields(downcast(UFeature, trace->source)))
            map_element(kept, field, field);
    }
    for_each_item (UType, type, report->plan->pivot->types)
    {
        if (type_key(type) != NULL)
            keep_origins(kept, &type_key(type)->element);
        for_each_item (UConstraint, constraint, type->constraints)
            keep_origins(kept, &constraint->element);
    }
    for_each_item (Element, container, schema_containers(report->plan->source.schema))
        keep_implied(report, kept, container);
    return kept;
}

static void
note_dropped(Report *report, ElementMap *kept, const Element *container, const char *kind,
             const List *elements)
{
    for_each_item (Element, element, elements)
    {
        if (mapped(kept, element) == NULL)
            report_on(report, SEVERITY_NOTE, container, element->name,
                      psprintf("%s %s of %s is not migrated", kind, element->name,
                               source_label(report, container)),
                      SEE_SCRIPTS)
                ->kind = psprintf("%s are removed by scripts", plural(kind));
    }
}

/* The set of the source's keys and rules that U-Schema still has as something unique. */
static ElementMap *
unique_elements(const Report *report)
{
    ElementMap *unique = new_element_map();

    for_each_item (UType, type, report->plan->pivot->types)
    {
        if (type_key(type) != NULL)
            keep_origins(unique, &type_key(type)->element);
        for_each_item (UConstraint, constraint, type->constraints)
        {
            if (constraint->kind != UCONSTRAINT_INDEX)
                continue;

            /* A key keeps the origin of the one that it replaced. */
            for_each_item (TraceRow, trace, constraint->element.origins)
            {
                if (type_key(type) != NULL &&
                    traced_from(&type_key(type)->element, ELEMENT_DECLARED_KEY) == trace->source)
                    map_element(unique, trace->source, NULL);
            }
        }
    }
    for_each_item (UType, type, report->plan->pivot->types)
    {
        for_each_item (UConstraint, constraint, type->constraints)
        {
            if (is_unique_constraint(constraint))
                keep_origins(unique, &constraint->element);
        }
    }
    for_each_item (Element, container, schema_containers(report->plan->source.schema))
        keep_implied(report, unique, container);
    return unique;
}

/* Whether a unique rule on some of the key's fields holds for all rows, and so implies the key. */
static bool
is_implied_by_rule(const Report *report, const Element *key)
{
    for_each_item (UType, type, report->plan->pivot->types)
    {
        for_each_item (UConstraint, rule, type->root ? type->constraints : NIL)
        {
            bool implies = is_unique_constraint(rule) && rule->options.predicate == NIL;

            for_each_item (UFeature, member, implies ? rule->members : NIL)
                implies &= member->owner == type && member->stored && !member->many &&
                           is_value_feature(member) &&
                           (!member->optional || rule->nulls_not_distinct ||
                            !key_facts(key).nulls_not_distinct) &&
                           list_member_ptr(key_facts(key).fields, recipe_origin(member->value));
            if (implies)
                return true;
        }
    }
    return false;
}

static void
warn_of_lost_uniqueness(Report *report, ElementMap *kept, ElementMap *unique,
                        const Element *container)
{
    ContainerFacts facts = container_facts(container);
    const char *label = source_label(report, container);
    List *lost = NIL;

    for_each_item (Element, rule, list_concat_copy(facts.keys, facts.rules))
    {
        bool is_key = rule->kind == ELEMENT_DECLARED_KEY;

        /* A key can have a rule of the same name. */
        if (mapped(unique, rule) != NULL || find_element(lost, rule->name) != NULL ||
            (is_key && is_implied_by_rule(report, rule)))
            continue;
        lost = lappend(lost, rule);
        report_on(report, SEVERITY_WARNING, container, rule->name,
                  mapped(kept, rule) == NULL
                      ? psprintf("%s %s of %s is not migrated", is_key ? "key" : "unique index",
                                 rule->name, label)
                      : psprintf("unique %s %s becomes a plain index: its values may repeat in %s",
                                 is_key ? "key" : "index", rule->name, label),
                  SEE_SCRIPTS);
    }
}

static void
report_container_losses(Report *report, ElementMap *kept, ElementMap *unique,
                        const Element *container)
{
    const char *label = source_label(report, container);
    ContainerFacts facts = container_facts(container);
    List *lost = NIL;

    for_each_item (Element, field, facts.fields)
    {
        if (mapped(kept, field) == NULL)
            lost = lappend(lost, field);
    }
    if (mapped(report->stored_in, container) == NULL &&
        list_length(lost) == list_length(facts.fields))
    {
        report_on(report, SEVERITY_WARNING, container, label,
                  psprintf("table %s is not migrated", label), SEE_SCRIPTS)
            ->kind = "tables are not migrated";
        return;
    }
    if (mapped(report->fully_stored, container) == NULL)
        report_on(report, SEVERITY_WARNING, container, label,
                  psprintf("rows of %s are stored only if another row joins to them", label),
                  SEE_SCRIPTS)
            ->kind = "tables have their rows stored only if another row joins to them";
    for_each_item (Element, field, lost)
        report_on(report, SEVERITY_WARNING, container, source_label(report, field),
                  psprintf("column %s is not migrated", source_label(report, field)), SEE_SCRIPTS)
            ->kind = "columns are not migrated";
    warn_of_lost_uniqueness(report, kept, unique, container);
    note_dropped(report, kept, container, "index", facts.indexes);
    note_dropped(report, kept, container, "check", facts.checks);
}

void
report_script_losses(Report *report)
{
    ElementMap *kept = kept_elements(report);
    ElementMap *unique = unique_elements(report);

    for_each_item (Element, container, schema_containers(report->plan->source.schema))
        report_container_losses(report, kept, unique, container);
}
