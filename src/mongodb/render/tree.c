/*
 * The tree of a plan towards documents: each collection, and each field with its BSON type, the
 * columns that it comes from, and their type or the way in which they are used.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "model/names.h"
#include "model/finding.h"
#include "model/lineage.h"
#include "mongodb/render/bson_types.h"
#include "render/outline.h"
#include "render/render.h"

typedef struct Tree
{
    const MigrationPlan *plan;
    List *lines;
    int embeddings;
    int references;
} Tree;

static const char *
joined(const char *first, const char *second)
{
    return first == NULL ? second : psprintf("%s + %s", first, second);
}

static const char *
tables_label(const Tree *tree, const UType *type)
{
    const char *label = NULL;

    for_each_item (Table, table, rows_sources(type->rows))
        label = joined(label, plan_table_name(tree->plan, table));
    return label;
}

/* "orders.id", "order_line(order_id, number)", or several such. */
static const char *
columns_label(const Tree *tree, const List *columns)
{
    const char *label = NULL;

    for (int next = 0; next < list_length(columns);)
    {
        const Table *table = ((Column *) list_nth(columns, next))->table;
        List *run = NIL;

        while (next < list_length(columns) && ((Column *) list_nth(columns, next))->table == table)
            run = lappend(run, list_nth(columns, next++));
        label = joined(label, psprintf(list_length(run) == 1 ? "%s.%s" : "%s(%s)",
                                       plan_table_name(tree->plan, table), join_names(run, ", ")));
    }
    return label;
}

const char *
short_type_name(const DataType *type)
{
    static const char *const abbreviations[][3] = {
        {"character varying", "", "varchar"},
        {"character", "", "char"},
        {"timestamp", " without time zone", "timestamp"},
        {"timestamp", " with time zone", "timestamptz"},
        {"time", " without time zone", "time"},
        {"time", " with time zone", "timetz"},
    };

    for (size_t i = 0; i < lengthof(abbreviations); i++)
    {
        const char *start = abbreviations[i][0];
        const char *end = abbreviations[i][1];

        if (strncmp(type->sql, start, strlen(start)) != 0)
            continue;

        const char *modifier = type->sql + strlen(start);
        const char *rest = modifier + strspn(modifier, "(0123456789)");

        if (strncmp(rest, end, strlen(end)) == 0 && strchr("[", rest[strlen(end)]) != NULL)
            return psprintf("%s%s%s", abbreviations[i][2], pnstrdup(modifier, rest - modifier),
                            rest + strlen(end));
    }
    return type->sql;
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
            return psprintf("cast to %s", type);
        case RECIPE_LOOKUP:
            return psprintf("%s, copied", type);
        default:
            return type;
    }
}

static const char *
feature_note(const UFeature *feature)
{
    if (feature->element.kind == ELEMENT_AGGREGATE)
        return "embedded";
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
        return tables_label(tree, feature->target);
    return columns_label(tree, feature_sources(feature));
}

static void
add_properties(Tree *tree, const List *properties, int depth)
{
    check_stack_depth();
    for_each_item (Property, property, properties)
    {
        const TraceLink *link = feature_link(&property->element);
        const UFeature *feature = link == NULL ? NULL : (const UFeature *) link->source;

        tree->embeddings += property->kind == PROPERTY_EMBEDDED;
        tree->references += property->kind == PROPERTY_REFERENCE;
        add_outline_line(&tree->lines, depth, property->element.name,
                         type_cell(tree, property, feature),
                         feature == NULL ? NULL : source_cell(tree, feature),
                         feature == NULL ? NULL : feature_note(feature));
        add_properties(tree, property->properties, depth + 1);
    }
}

static char *
summary(const Tree *tree)
{
    const MigrationPlan *plan = tree->plan;
    int indexes = 0;

    for_each_item (Collection, collection, plan->documents->collections)
        indexes += list_length(collection->indexes);
    return psprintf("Plan \"%s\": %s %s %s, with %s, %s and %s.", printable(plan->name),
                    count_phrase(list_length(plan->relational->tables), "table"), arrow(),
                    count_phrase(list_length(plan->documents->collections), "collection"),
                    count_phrase(tree->embeddings, "embedding"),
                    count_phrase(tree->references, "reference"), count_phrase(indexes, "index"));
}

static char *
render_document_tree(const MigrationPlan *plan)
{
    Tree tree = {.plan = plan};

    for_each_item (TraceLink, root, plan_roots(plan))
    {
        const Collection *collection = (const Collection *) root->target;

        add_outline_line(&tree.lines, 0, collection->element.name, "collection",
                         tables_label(&tree, (const UType *) root->source),
                         root->source->kind == ELEMENT_RELATIONSHIP ? "relationship" : NULL);
        add_properties(&tree, collection->properties, 1);
    }

    const char *legend =
        psprintf("[type] is an array, type? may be null, and %s leads to what a field refers to.\n",
                 arrow());

    return psprintf("%s%s%s", outline_text(tree.lines), tree.lines == NIL ? "" : legend,
                    summary(&tree));
}

char *
render_tree(const MigrationPlan *plan)
{
    return plan->direction == PLAN_TO_DOCUMENTS ? render_document_tree(plan)
                                                : render_table_tree(plan);
}

char *
render_findings(const List *findings)
{
    StringInfoData out;

    initStringInfo(&out);
    if (findings != NIL)
        appendStringInfoChar(&out, '\n');
    for_each_item (Finding, finding, findings)
    {
        appendStringInfo(&out, "\n%s: %s", severity_name(finding->severity),
                         printable(finding->message));
        if (finding->hint != NULL)
            appendStringInfo(&out, "\n  hint: %s", printable(finding->hint));
    }
    return out.data;
}
