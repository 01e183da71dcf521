/*
 * Draws a box for each table, and an edge for each foreign key.
 */
#include "postgres.h"

#include "model/names.h"
#include "postgres/render/render.h"
#include "render/diagram.h"

static void
draw_table(Drawing *drawing, const Table *table)
{
    Box *box = add_box(drawing, table->element.name, "table", table);

    for_each_item (Column, column, table->columns)
    {
        const char *type = column->type->new_enum ? column->type->new_enum : column->type->sql;

        add_box_field(box, column->element.name, column->not_null ? type : psprintf("%s?", type));
    }
    for_each_item (ForeignKey, key, table->foreign_keys)
        add_edge(drawing, box, join_names(key->columns, ", "), false, !are_not_null(key->columns))
            ->subject = key->target;
}

void
draw_tables(Drawing *drawing, const MigrationPlan *plan)
{
    for_each_item (Table, table, relational_schema(plan)->tables)
        draw_table(drawing, table);
}
