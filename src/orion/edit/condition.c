/*
 * Resolves a WHERE clause.
 *
 * The left of each = belongs to the type that is named first.  An equality whose names only fit the
 * other way round is read that way.
 */
#include "postgres.h"

#include "orion/edit/joins.h"

/* _id stands for a key of one member. */
static Reach
reach_operand(const Editor *editor, UType *type, const List *path, Lookup lookup)
{
    Reach reach = reach_feature(editor, type, path, LOOKUP_WITHHELD | LOOKUP_OPTIONAL);

    if (reach.feature != NULL)
        return reach;
    if (list_length(path) > 1 && names_element(linitial(path), &type->element))
        return reach_operand(editor, type, list_copy_tail(path, 1), lookup);
    if (list_length(path) == 1 && strcmp(linitial(path), "_id") == 0 &&
        list_length(key_members(type)) == 1)
        return (Reach){.feature = linitial(key_members(type))};
    return reach_feature(editor, type, path, lookup | LOOKUP_WITHHELD);
}

static bool
fit_in_order(const Editor *editor, UType *const types[2], const List *left, const List *right)
{
    return reach_operand(editor, types[0], left, LOOKUP_OPTIONAL).feature != NULL &&
           reach_operand(editor, types[1], right, LOOKUP_OPTIONAL).feature != NULL;
}

/* A reference that is computed from its target joins by the column that it was made of. */
static Recipe *
comparable_value(const UFeature *feature)
{
    const Step *step = only_join(feature);

    if (is_column_feature(feature) && is_joinable(feature->value))
        return feature->value;
    if (is_reference(feature) && is_forward(feature) && step != NULL &&
        list_length(step->from) == 1)
        return linitial(step->from);
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("WHERE cannot compare %s", selector_text(feature)),
            errdetail("It is not one value of a source row."),
            errhint("Compare the attributes that hold the values, joining several with AND."));
}

void
resolve_condition(const Editor *editor, UType *const types[2], JoinSide sides[2])
{
    List *const *operands = editor->operation->operands;
    bool in_row[2] = {true, true};

    for (int side = 0; side < 2; side++)
        sides[side] = (JoinSide){.rows = types[side]->rows};
    if (list_length(operands[0]) > INDEX_MAX_KEYS)
        ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
                errmsg("WHERE can compare at most %d pairs", INDEX_MAX_KEYS));

    for (int i = 0; i < list_length(operands[0]); i++)
    {
        const List *pair[2] = {list_nth(operands[0], i), list_nth(operands[1], i)};
        bool swapped = !fit_in_order(editor, types, pair[0], pair[1]) &&
                       fit_in_order(editor, types, pair[1], pair[0]);

        for (int side = 0; side < 2; side++)
        {
            Reach reach = reach_operand(editor, types[side], pair[side ^ swapped], LOOKUP_REQUIRED);

            sides[side].values = lappend(
                sides[side].values, lookup_recipe(reach.path, comparable_value(reach.feature)));
            in_row[side] &= reach.path == NIL && is_column_feature(reach.feature);
            sides[side].features =
                in_row[side] ? lappend(sides[side].features, reach.feature) : NIL;
        }
    }
}

/* For a feature that a dotted name puts in `container`, WHERE speaks of the row that it is in. */
UType *
joining_type(const Editor *editor, UType *named, UType *container)
{
    UType *row = row_owner(editor->schema, container);

    return row == row_owner(editor->schema, named) ? named : row;
}
