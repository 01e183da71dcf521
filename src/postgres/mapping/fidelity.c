/*
 * Measures how much of a relational model survives a round trip through another data model.  Every
 * element of the original and of the rebuilt model is formatted as a line of text, and the lines
 * that both have are counted.
 *
 * As in the paper, names do not count.  A table is labelled with the U-Schema type that it became
 * or came from, and a column with its feature, so a RENAME does not lower the result.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "miscadmin.h"

#include "postgres/mapping/mapping.h"

typedef enum Category
{
    ENTITIES,
    ATTRIBUTES,
    PRIMARY_KEYS,
    FOREIGN_KEYS,
    CONSTRAINTS,
    DATA_TYPES,
    CATEGORIES
} Category;

typedef struct Inventory
{
    ElementMap *labels; /* of tables and columns */
    List *lines[CATEGORIES];
} Inventory;

/* The names are prefixed with their lengths, so that different pairs never get the same label. */
static char *
label_of(const UType *type, const UFeature *feature)
{
    const char *name = feature == NULL ? "" : feature->element.name;

    return psprintf("%zu:%s%zu:%s", strlen(type->element.name), type->element.name, strlen(name),
                    name);
}

static const char *
label(const Inventory *inventory, const void *element)
{
    const char *found = mapped(inventory->labels, element);

    return found != NULL ? found : psprintf("%p", element);
}

static void
label_source(Inventory *inventory, const UType *type)
{
    const Element *table = type->rows->source;

    if (type->rows->kind != ROWS_SOURCE || mapped(inventory->labels, table) != NULL)
        return;
    map_element(inventory->labels, table, label_of(type, NULL));
    for_each_item (UFeature, feature, type->features)
    {
        const Element *column = is_value_feature(feature) ? recipe_origin(feature->value) : NULL;

        if (column != NULL && container_of(column) == table &&
            mapped(inventory->labels, column) == NULL)
            map_element(inventory->labels, column, label_of(type, feature));
    }
}

static void
label_target(Inventory *inventory, const Table *table)
{
    const Element *origin = ((TraceRow *) linitial(table->element.origins))->source;
    const UType *type = origin->kind == ELEMENT_AGGREGATE || origin->kind == ELEMENT_REFERENCE
                            ? downcast(UFeature, origin)->target
                            : downcast(UType, origin);

    map_element(inventory->labels, table, label_of(type, NULL));
    for_each_item (Column, column, table->columns)
    {
        const UFeature *feature =
            downcast(UFeature, ((TraceRow *) linitial(column->element.origins))->source);

        if (is_value_feature(feature))
            map_element(inventory->labels, column, label_of(type, feature));
    }
}

static const char *
columns_label(const Inventory *inventory, const List *columns)
{
    StringInfo text = makeStringInfo();

    for_each_item (Column, column, columns)
        appendStringInfo(text, "%s,", label(inventory, column));
    return text->data;
}

static void
add_line(Inventory *inventory, Category category, const char *subject, const char *statement)
{
    inventory->lines[category] =
        lappend(inventory->lines[category], psprintf("%s %s", subject, statement));
}

static void
list_column(Inventory *inventory, const Column *column)
{
    const char *subject = label(inventory, column);

    add_line(inventory, ATTRIBUTES, subject, "");
    add_line(inventory, DATA_TYPES, subject, column->type->sql);
    if (column->not_null)
        add_line(inventory, CONSTRAINTS, subject, "not null");
    if (column->identity)
        add_line(inventory, CONSTRAINTS, subject, psprintf("identity %c", column->identity));
    else if (column->default_sql != NULL && is_serial_default(column->default_sql))
        add_line(inventory, CONSTRAINTS, subject, psprintf("identity %c", IDENTITY_SERIAL));
    else if (column->default_sql != NULL)
        add_line(inventory, CONSTRAINTS, subject, psprintf("default %s", column->default_sql));
}

static const char *
column_label(const Element *column, const void *inventory)
{
    return label(inventory, column);
}

static const char *
value_label(const char *text)
{
    return psprintf("%zu:%s", strlen(text), text);
}

static void
list_rule(Inventory *inventory, const TableIndex *rule)
{
    const IndexSyntax labels = {column_label, value_label, inventory};

    if (!is_equality_of_key(&rule->options))
        add_line(
            inventory, CONSTRAINTS, index_fields_text(rule->columns, NIL, &rule->options, &labels),
            psprintf("%d %s", rule->nulls_not_distinct, predicate_text(&rule->options, &labels)));
}

static void
list_table(Inventory *inventory, const Table *table)
{
    CHECK_FOR_INTERRUPTS();
    add_line(inventory, ENTITIES, label(inventory, table), "");
    for_each_item (Column, column, table->columns)
        list_column(inventory, column);
    for_each_item (TableKey, key, table->keys)
        add_line(inventory, key->primary ? PRIMARY_KEYS : CONSTRAINTS,
                 columns_label(inventory, key->columns), key->nulls_not_distinct ? "strict" : "");
    for_each_item (TableIndex, rule, table->rules)
        list_rule(inventory, rule);
    for_each_item (ForeignKey, key, table->foreign_keys)
        add_line(inventory, FOREIGN_KEYS, columns_label(inventory, key->columns),
                 psprintf("%s %c %c %d %d %s", columns_label(inventory, key->target_columns),
                          key->options.on_delete, key->options.on_update, key->options.deferral,
                          key->options.match_full,
                          columns_label(inventory, cleared_columns(&key->options, key->columns))));
    for_each_item (TableCheck, check, table->checks)
        add_line(inventory, CONSTRAINTS, label(inventory, table), check->expression);
}

static int
compare_lines(const ListCell *first, const ListCell *second)
{
    return strcmp(lfirst(first), lfirst(second));
}

/*
 * A sequence is identified by the columns that use it, so a shared one matches only if it is still
 * shared.
 */
static void
list_sequence(Inventory *inventory, const Sequence *sequence)
{
    List *labels = NIL;
    StringInfo subject = makeStringInfo();

    for_each_item (Column, column, sequence->columns)
        labels = lappend(labels, unconstify(char *, label(inventory, column)));
    list_sort(labels, compare_lines);
    for_each_item (char, column, labels)
        appendStringInfo(subject, "%s,", column);
    add_line(inventory, CONSTRAINTS, subject->data,
             psprintf("sequence %s %s", sequence_options_sql(sequence),
                      sequence->owner != NULL ? label(inventory, sequence->owner) : ""));
}

static void
list_model(Inventory *inventory, const RelationalSchema *model)
{
    for_each_item (Table, table, model->tables)
        list_table(inventory, table);
    for_each_item (Sequence, sequence, model->sequences)
        list_sequence(inventory, sequence);
}

static int
count_shared(List *first, List *second)
{
    int shared = 0;

    list_sort(first, compare_lines);
    list_sort(second, compare_lines);
    for (int i = 0, j = 0; i < list_length(first) && j < list_length(second);)
    {
        int order = strcmp(list_nth(first, i), list_nth(second, j));

        shared += order == 0;
        i += order <= 0;
        j += order >= 0;
    }
    return shared;
}

List *
measure_fidelity(const MigrationPlan *forward, const MigrationPlan *back)
{
    static const char *const names[CATEGORIES] = {"entities",     "attributes",  "primary keys",
                                                  "foreign keys", "constraints", "data types"};
    Inventory original = {.labels = new_element_map()};
    Inventory rebuilt = {.labels = new_element_map()};
    List *results = NIL;

    for_each_item (UType, type, forward->pivot->types)
        label_source(&original, type);
    for_each_item (Table, table, relational_schema(back)->tables)
        label_target(&rebuilt, table);
    list_model(&original, relational_schema(forward));
    list_model(&rebuilt, relational_schema(back));

    for (int category = 0; category < CATEGORIES; category++)
    {
        Fidelity *result = palloc(sizeof(Fidelity));

        *result =
            (Fidelity){.category = names[category],
                       .original = list_length(original.lines[category]),
                       .rebuilt = list_length(rebuilt.lines[category]),
                       .matched = count_shared(original.lines[category], rebuilt.lines[category])};
        results = lappend(results, result);
    }
    return results;
}
