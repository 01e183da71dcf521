/*
 * Chooses containers by name, and makes a copy of a plan that has only those.  Only the three
 * schemas are copied, with shorter lists; their elements are shared with the plan.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/lineage.h"
#include "model/names.h"
#include "model/sequence.h"
#include "model/suggest.h"
#include "model/text.h"
#include "render/narrow.h"

static void
add_member(ElementMap *set, const void *member)
{
    map_element(set, member, unconstify(void *, member));
}

static List *
members_of(const List *items, ElementMap *set)
{
    List *members = NIL;

    for_each_item (void, item, items)
    {
        if (mapped(set, item) != NULL)
            members = lappend(members, item);
    }
    return members;
}

/* A table that is embedded has no collection, but it is the name that the user knows. */
static const char *
unmatched_hint(const MigrationPlan *plan, const char *pattern)
{
    List *names = NIL;

    for_each_item (LineageRow, row, target_model(plan)->embeds ? plan_lineage(plan) : NIL)
    {
        if (row->table != NULL && row->collection != NULL && strcmp(row->table, pattern) == 0)
            return psprintf("The %s of that name is stored in \"%s\".",
                            source_model(plan)->container, row->collection);
    }
    for_each_item (Element, container, schema_containers(plan->target.schema))
        names = lappend(names, container->name);
    return suggest_names(pattern, names, psprintf("Its %s", plural(target_model(plan)->container)));
}

List *
matching_containers(const MigrationPlan *plan, const List *patterns)
{
    const List *containers = schema_containers(plan->target.schema);
    ElementMap *matched = new_element_map();

    for_each_item (char, pattern, patterns)
    {
        bool found = false;

        for_each_item (Element, container, containers)
        {
            CHECK_FOR_INTERRUPTS();
            if (!matches_pattern(pattern, container->name))
                continue;
            add_member(matched, container);
            found = true;
        }
        if (found)
            continue;

        const char *hint = unmatched_hint(plan, pattern);

        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                strchr(pattern, '*') != NULL
                    ? errmsg("no %s of plan \"%s\" matches \"%s\"", target_model(plan)->container,
                             plan->name, pattern)
                    : errmsg("plan \"%s\" has no %s \"%s\"", plan->name,
                             target_model(plan)->container, pattern),
                errhint("%s", hint));
    }
    return members_of(containers, matched);
}

const UType *
container_type(const Element *container)
{
    const Element *origin = ((TraceRow *) linitial(container->origins))->source;

    if (origin->class == &UTypeClass)
        return downcast(UType, origin);
    return origin->kind == ELEMENT_AGGREGATE ? downcast(UFeature, origin)->target
                                             : downcast(UFeature, origin)->owner;
}

static bool
is_used_by(const Sequence *sequence, ElementMap *containers)
{
    for_each_item (Element, column, sequence->columns)
    {
        if (mapped(containers, container_of(column)) != NULL)
            return true;
    }
    return sequence->owner != NULL && mapped(containers, container_of(sequence->owner)) != NULL;
}

/* Each data model has its own struct for a schema, so the lists are found through its class. */
static Element *
narrow_schema(const Element *schema, ElementMap *kept)
{
    const ModelClass *class = schema->class;
    Element *copy = memcpy(palloc(class->size), schema, class->size);

    for_each_item (Sequence, sequence, class->model != NULL ? schema_sequences(schema) : NIL)
    {
        if (is_used_by(sequence, kept))
            add_member(kept, sequence);
    }
    for_each_item (TraceRow, root, schema->contents)
    {
        if (mapped(kept, root->target) != NULL)
            add_member(kept, root);
    }
    for (const StoredField *field = class->fields; field < class->fields + class->field_count;
         field++)
    {
        List **list = (List **) ((char *) copy + field->offset);

        if (field->kind == STORED_OBJECTS && list != &copy->origins)
            *list = members_of(*list, kept);
    }
    return copy;
}

/* The features that are stored in the containers of a plan's target. */
static List *
stored_features(const MigrationPlan *plan)
{
    List *features = NIL;

    for_each_item (Element, field, schema_fields(plan->target.schema))
    {
        if (feature_trace(field) != NULL)
            features = lappend(features, feature_trace(field)->source);
    }
    return features;
}

MigrationPlan *
narrow_plan(const MigrationPlan *plan, const List *containers)
{
    MigrationPlan *copy = palloc(sizeof(MigrationPlan));
    ElementMap *kept = new_element_map();

    *copy = *plan;
    copy->whole = plan;
    for_each_item (Element, container, containers)
    {
        add_member(kept, container);
        add_member(kept, container_type(container));
    }
    copy->target.schema = narrow_schema(plan->target.schema, kept);
    for_each_item (UFeature, feature, target_model(plan)->embeds ? stored_features(copy) : NIL)
    {
        if (feature->element.kind == ELEMENT_AGGREGATE)
            add_member(kept, feature->target);
    }
    copy->pivot = downcast(USchema, narrow_schema(&plan->pivot->element, kept));
    return copy;
}

void
narrow_source(MigrationPlan *copy)
{
    ElementMap *kept = new_element_map();

    for_each_item (UType, type, copy->pivot->types)
    {
        for_each_item (Element, source, rows_sources(type->rows))
            add_member(kept, container_of(source));
    }
    copy->source.schema = narrow_schema(copy->source.schema, kept);
}
