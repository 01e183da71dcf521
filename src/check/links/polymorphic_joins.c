/*
 * Warns of two mistakes in the joins of a polymorphic association.  A join that ignores the type
 * column matches the wrong rows.  One that compares it with a constant covers only some rows, so
 * the others lose their ids if the script deletes that column.
 */
#include "postgres.h"

#include "check/links/joins.h"
#include "model/polymorphism.h"
#include "model/names.h"
#include "model/text.h"

/* The operands on the referring side, with the fields that are compared with constants. */
static const List *
referring_side(const LooseJoin *join)
{
    return join->reversed ? join->step->to : join->step->from;
}

static bool
reads_field(const List *operands, const Element *field)
{
    for_each_item (Recipe, operand, operands)
    {
        if (recipe_origin(operand) == field)
            return true;
    }
    return false;
}

static void
check_type_column(Report *report, const LooseJoin *join)
{
    const List *operands = referring_operands(join);
    const Element *field = list_length(operands) == 1 ? recipe_origin(linitial(operands)) : NULL;
    const Element *type = field == NULL ? NULL : type_field_of(field);

    if (type == NULL || reads_field(referring_side(join), type))
        return;

    const char *name = quote_uschema_name(type->name);

    report_on(report, SEVERITY_WARNING, field, source_label(report, field),
              psprintf("%s joins by %s and ignores the type column %s", join->user,
                       source_label(report, field), source_label(report, type)),
              psprintf("If that column names the table that a row refers to, rows that refer to "
                       "other tables get a wrong match. Add its value for this table to the WHERE, "
                       "as in AND %s = '...'.",
                       name));
}

/* The join's conditions on the referring rows, such as item_type = 'Item'; or NULL for none. */
static char *
constants_text(const LooseJoin *join)
{
    char *text = NULL;

    for_each_item (Recipe, operand, referring_side(join))
    {
        const Element *field = recipe_origin(operand);
        const char *constant = field == NULL ? NULL : constant_compared_with(join->step, field);

        if (constant != NULL)
            text = psprintf("%s%s%s = %s", text ? text : "", text ? " AND " : "",
                            quote_uschema_name(field->name), constant);
    }
    return text;
}

/* Warns if the target has a field's values only through joins that all have a constant. */
static void
check_coverage(Report *report, const PlanJoins *joins, const Element *field)
{
    List *conditions = NIL;

    for_each_item (LooseJoin, join, joins->loose)
    {
        if (!reads_field(referring_operands(join), field))
            continue;
        if (constants_text(join) == NULL)
            return;

        bool is_new = true;

        for_each_item (char, known, conditions)
            is_new &= strcmp(known, constants_text(join)) != 0;
        if (is_new)
            conditions = lappend(conditions, constants_text(join));
    }
    report_on(report, SEVERITY_WARNING, field, source_label(report, field),
              psprintf("column %s is migrated only for the rows with %s",
                       source_label(report, field), first_names(conditions)),
              "If other rows have a value there, add a join for them, or keep the column.");
}

void
report_polymorphic_joins(Report *report, const PlanJoins *joins)
{
    List *unstored = NIL;

    for_each_item (LooseJoin, join, joins->loose)
    {
        if (join->key != NULL || join->step->from == NIL)
            continue;
        check_type_column(report, join);
        if (without_constants(join->step) == join->step)
            continue;
        for_each_item (Recipe, operand, referring_operands(join))
        {
            Element *field = recipe_origin(operand);

            if (field != NULL && mapped(joins->own_values, field) == NULL)
                unstored = list_append_unique_ptr(unstored, field);
        }
    }
    for_each_item (Element, field, unstored)
        check_coverage(report, joins, field);
}
