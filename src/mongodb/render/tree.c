/*
 * Renders the tree of a plan whose target is the document model.  It has a line for each collection
 * and each property, with the BSON type, the source containers or fields that it comes from, and
 * their type or the way in which they are used.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/finding.h"
#include "model/lineage.h"
#include "model/names.h"
#include "mongodb/render/bson_types.h"
#include "mongodb/render/render.h"
#include "render/outline.h"
#include "render/shaping.h"

typedef struct Tree
{
    const MigrationPlan *plan;
    List *lines;
} Tree;

static const char *
joined(const char *first, const char *second)
{
    return first == NULL ? second : psprintf("%s + %s", first, second);
}

static const char *
containers_label(const Tree *tree, const UType *type)
{
    const char *label = NULL;

    for_each_item (Element, container, rows_sources(type->rows))
        label = joined(label, container_label(tree->plan, container));
    return label;
}

/* "orders.id", "order_line(order_id, number)", or several such. */
static const char *
fields_label(const Tree *tree, const List *fields)
{
    const char *label = NULL;

    for (int next = 0; next < list_length(fields);)
    {
        const Element *container = container_of(list_nth(fields, next));
        List *run = NIL;

        while (next < list_length(fields) && container_of(list_nth(fields, next)) == container)
            run = lappend(run, list_nth(fields, next++));
        label =
            joined(label, psprintf(list_length(run) == 1 ? "%s.%s" : "%s(%s)",
                                   container_label(tree->plan, container), join_names(run, ", ")));
    }
    return label;
}

static const char *
value_note(const Recipe *recipe)
{
    const char *type = short_type_name(recipe_type(recipe));

    switch (recipe->kind)
    {
        case RECIPE_CONSTANT:
            return recipe->literal == NULL ? psprintf("%s, always null", type)
                                           : psprintf("%s, always '%s'", type, recipe->literal);
        case RECIPE_CAST:
            return psprintf("cast to %s", cast_type_name(recipe->type));
        case RECIPE_EXPRESSION:
        case RECIPE_AGGREGATE:
            return and_phrase(type, expression_phrase(recipe));
        case RECIPE_LOOKUP:
            return psprintf("%s, copied", type);
        default:
            return type;
    }
}

static const char *
feature_note(const UFeature *feature)
{
    if (is_unwrapped(feature))
        return and_phrase(feature_note(unwrapped(feature)), filter_phrase(feature->target->rows));
    if (feature->element.kind == ELEMENT_AGGREGATE && feature->path == NIL)
        return "embedded";
    if (feature->element.kind == ELEMENT_AGGREGATE)
        return and_phrase("embedded", filter_phrase(feature->target->rows));
    if (feature->element.kind == ELEMENT_KEY)
    {
        RecipeKind kind = feature_recipe(feature)->kind;

        return kind == RECIPE_ROW_ID     ? "generated"
               : kind == RECIPE_KEY_TEXT ? "key, as text"
                                         : "key";
    }
    if (feature->element.kind == ELEMENT_REFERENCE && !feature->held)
    {
        const Step *step = list_length(feature->path) == 1 ? linitial(feature->path) : NULL;

        return feature->many && step != NULL && element_operand(step->from) == NULL
                   ? "reversed reference"
                   : "reference";
    }
    if (feature->held && !is_joinable(feature->value))
        return "reference";
    return value_note(feature->value);
}

static const char *
type_cell(const Tree *tree, const Property *property, const UFeature *feature)
{
    const char *label = property_type_label(property, &tree->plan->options);

    if (property->target != NULL)
        return psprintf("%s %s %s", label, arrow(), property->target->element.name);
    if (property->kind == PROPERTY_REFERENCE && feature != NULL && feature->target != NULL)
        return psprintf("%s %s %s", label, arrow(), feature->target->element.name);
    return label;
}

static const char *
source_cell(const Tree *tree, const UFeature *feature)
{
    if (feature->element.kind == ELEMENT_AGGREGATE)
        return containers_label(tree, feature->target);
    return fields_label(tree, feature_sources(feature));
}

static void
add_properties(Tree *tree, const List *properties, int depth)
{
    check_stack_depth();
    for_each_item (Property, property, properties)
    {
        const TraceRow *trace = feature_trace(&property->element);
        const UFeature *feature = trace == NULL ? NULL : downcast(UFeature, trace->source);
        const UFeature *value = feature == NULL ? NULL : unwrapped(feature);

        add_outline_line(
            &tree->lines, depth, property->element.name, type_cell(tree, property, value),
            feature == NULL ? NULL : source_cell(tree, value),
            feature == NULL ? NULL : and_phrase(feature_note(feature), order_phrase(feature)));
        add_properties(tree, property->properties, depth + 1);
    }
}

static char *
totals(const MigrationPlan *plan)
{
    int embeddings = 0;
    int references = 0;
    int indexes = 0;

    for_each_item (Property, property, schema_fields(plan->target.schema))
    {
        embeddings += property->kind == PROPERTY_EMBEDDED;
        references += property->kind == PROPERTY_REFERENCE;
    }
    for_each_item (Collection, collection, document_schema(plan)->collections)
        indexes += list_length(collection->indexes);
    return psprintf("Plan \"%s\": %s %s %s, with %s, %s and %s.", printable(plan->name),
                    source_phrase(plan), arrow(),
                    count_phrase(list_length(document_schema(plan)->collections), "collection"),
                    count_phrase(embeddings, "embedding"), count_phrase(references, "reference"),
                    count_phrase(indexes, "index"));
}

char *
render_document_tree(const MigrationPlan *plan)
{
    Tree tree = {.plan = plan};

    for_each_item (TraceRow, root, plan_roots(plan))
    {
        const Collection *collection = downcast(Collection, root->target);

        add_outline_line(
            &tree.lines, 0, collection->element.name, "collection",
            containers_label(&tree, downcast(UType, root->source)),
            and_phrase(root->source->kind == ELEMENT_RELATIONSHIP ? "relationship" : NULL,
                       filter_phrase(downcast(UType, root->source)->rows)));
        add_properties(&tree, collection->properties, 1);
    }

    const char *legend =
        psprintf("[type] is an array, type? may be null, and %s shows the target of a reference.\n",
                 arrow());

    return psprintf("%s%s%s", outline_text(tree.lines), tree.lines == NIL ? "" : legend,
                    totals(whole_plan(plan)));
}
