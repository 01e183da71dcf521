/*
 * Renders the tree of a plan that imports.  It lists each table, and under it each column with its
 * type, the field that it comes from, and the keys that it belongs to.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "model/lineage.h"
#include "postgres/render/ddl.h"
#include "postgres/render/render.h"
#include "render/outline.h"

static const char *
source_label(const Element *source)
{
    if (source == NULL || source->kind == ELEMENT_CONTAINER)
        return source == NULL ? NULL : source->name;
    return psprintf("%s.%s", container_of(source)->name,
                    field_facts(source).catch_all ? "*" : field_path(source));
}

static const ForeignKey *
foreign_key_of(const Column *column)
{
    for_each_item (ForeignKey, key, column->table->foreign_keys)
    {
        if (list_member_ptr(key->columns, column))
            return key;
    }
    return NULL;
}

static const char *
column_source(const Column *column)
{
    const TraceRow *trace = feature_trace(&column->element);
    const UFeature *feature = downcast(UFeature, trace->source);

    if (trace->scope != NULL)
        return source_label(recipe_origin(feature->value));

    const char *holder = source_label(traced_from(&feature->element, ELEMENT_FIELD));
    bool is_position = !is_value_feature(feature) && foreign_key_of(column) == NULL;

    if (holder == NULL)
        return "its parent";
    return psprintf(is_position ? "place in %s" : "owner of %s", holder);
}

static const char *
column_note(const Column *column)
{
    const TableKey *primary_key = column->table->primary_key;
    const ForeignKey *key = foreign_key_of(column);
    const char *role = primary_key != NULL && list_member_ptr(primary_key->columns, column) ? "key"
                       : column->not_null ? "not null"
                                          : NULL;

    if (key == NULL)
        return role;
    return psprintf("%s%s%s %s", role ? role : "", role ? ", " : "", arrow(),
                    key->target->element.name);
}

static void
add_table(List **lines, const Table *table)
{
    const Element *origin = ((TraceRow *) linitial(table->element.origins))->source;
    const Element *collection = traced_from(origin, ELEMENT_CONTAINER);
    bool is_associative = origin->kind == ELEMENT_RELATIONSHIP || origin->kind == ELEMENT_REFERENCE;

    add_outline_line(lines, 0, table->element.name, "table",
                     source_label(collection ? collection : traced_from(origin, ELEMENT_FIELD)),
                     is_associative                      ? "associative"
                     : origin->kind == ELEMENT_AGGREGATE ? "embedded"
                                                         : NULL);
    for_each_item (Column, column, table->columns)
        add_outline_line(lines, 1, column->element.name,
                         new_enum_of(column->type) ? type_sql(NULL, column->type)
                                                   : short_type_name(column->type),
                         column_source(column), column_note(column));
}

char *
render_table_tree(const MigrationPlan *plan)
{
    List *lines = NIL;
    int foreign_keys = 0;
    int indexes = 0;

    for_each_item (Table, table, relational_schema(plan)->tables)
        add_table(&lines, table);
    plan = whole_plan(plan);
    for_each_item (Table, table, relational_schema(plan)->tables)
    {
        foreign_keys += list_length(table->foreign_keys);
        indexes +=
            list_length(table->keys) + list_length(table->rules) + list_length(table->indexes);
    }
    return psprintf("%sPlan \"%s\": %s %s %s, with %s and %s.", outline_text(lines),
                    printable(plan->name), source_phrase(plan), arrow(),
                    count_phrase(list_length(relational_schema(plan)->tables), "table"),
                    count_phrase(foreign_keys, "foreign key"), count_phrase(indexes, "index"));
}
