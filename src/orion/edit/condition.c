/*
 * Resolves the WHERE clause of an operation into the two sides of a join.
 *
 * The operand left of each = belongs to the type that the operation names first.  If the names of
 * an equality exist only the other way round, its operands are swapped.  An array that is compared
 * with a single value matches by each of its elements.  constants.c resolves the equalities that
 * have a constant.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "datum/comparison.h"
#include "orion/edit/joins.h"

/*
 * An operand may start with the name of its type.  The name of the id field means the key, if the
 * key has one member.
 */
Reach
reach_operand(const Editor *editor, UType *type, const List *path, Lookup lookup)
{
    Reach reach = reach_feature(editor, type, path, LOOKUP_HIDDEN | LOOKUP_OPTIONAL);

    if (reach.feature != NULL)
        return reach;
    if (list_length(path) > 1 && matches_name(linitial(path), &type->element))
        return reach_operand(editor, type, list_copy_tail(path, 1), lookup);
    if (list_length(path) == 1 && is_id_name(editor, linitial(path)) &&
        list_length(key_members(type)) == 1)
        return (Reach){.feature = linitial(key_members(type))};
    return reach_feature(editor, type, path, lookup | LOOKUP_HIDDEN);
}

/* The path on one side of the WHERE's equality at `position`; NIL for a constant. */
static const List *
operand_path(const Editor *editor, int side, int position)
{
    return ((const OperandSyntax *) list_nth(editor->operation->operands[side], position))->path;
}

static bool
fit_in_order(const Editor *editor, UType *const types[2], const List *left, const List *right)
{
    return reach_operand(editor, types[0], left, LOOKUP_OPTIONAL).feature != NULL &&
           reach_operand(editor, types[1], right, LOOKUP_OPTIONAL).feature != NULL;
}

/* Casts and defaults that came after the COMPUTE go with it: they need not suit the old type. */
Recipe *
before_compute(Recipe *value)
{
    check_stack_depth();
    if (value->replaced != NULL)
        return value->replaced;
    if (value->arguments == NIL || is_computed(value) || value->kind == RECIPE_KEY_TEXT)
        return value;

    Recipe *first = before_compute(linitial(value->arguments));

    if (value->kind == RECIPE_COALESCE &&
        ((Recipe *) lsecond(value->arguments))->kind != RECIPE_CONSTANT)
    {
        Recipe *second = before_compute(lsecond(value->arguments));

        if (first == linitial(value->arguments) && second == lsecond(value->arguments))
            return value;
        return coalesce_recipe(first, converted(second, recipe_type(first)));
    }
    if (first == linitial(value->arguments))
        return value;
    if (value->kind == RECIPE_SIDE)
        return side_recipe(value->side, first);
    return value->kind == RECIPE_LOOKUP ? lookup_recipe(value->path, first) : first;
}

/*
 * The recipe by which a feature can be joined.  A reference whose value is computed from its target
 * is joined by the source field that it was made from.
 */
Recipe *
comparable_value(const UFeature *feature)
{
    const Step *step = only_join(feature);

    if (is_value_feature(feature) && is_joinable(feature->value))
        return before_compute(feature->value);
    if (is_reference(feature) && step != NULL && list_length(step->from) == 1 &&
        (is_forward(feature) || element_operand(step->from) != NULL))
    {
        Recipe *operand = linitial(step->from);

        return operand->kind == RECIPE_ELEMENT ? linitial(operand->arguments) : operand;
    }
    ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("WHERE cannot compare %s", selector_text(feature)),
            errdetail("It is not a single value from a source row."),
            errhint("Compare the attributes that hold the values, joining several with AND."));
}

/* Why the elements of an array cannot be joined here, or NULL. */
static const char *
obstacle_to_elements(const Editor *editor, const JoinSide sides[2])
{
    if (!refers_by_identity(editor))
        return "A foreign key cannot refer from the elements of an array.";
    if (editor->operation->kind == OP_MERGE)
        return "MERGE pairs whole rows. To join by the array's elements, use ADD REF and MORPH "
               "REF.";
    if (element_operand(sides[0].values) != NULL || element_operand(sides[1].values) != NULL)
        return "A WHERE can join by the elements of one array only.";
    return NULL;
}

/*
 * Checks that the two values of an equality can be compared.  Where only one is an array, replaces
 * it in `values` by its elements.
 */
static void
match_types(const Editor *editor, const JoinSide sides[2], UFeature *const features[2],
            Recipe *values[2])
{
    const DataType *types[2] = {recipe_type(values[0]), recipe_type(values[1])};
    const char *both = psprintf("%s (%s) with %s (%s)", selector_text(features[0]), types[0]->sql,
                                selector_text(features[1]), types[1]->sql);
    bool is_array[2] = {types[0]->kind == DATA_ARRAY, types[1]->kind == DATA_ARRAY};
    Recipe *compared[2] = {values[0], values[1]};
    const char *obstacle = NULL;

    if (is_array[0] != is_array[1])
    {
        compared[is_array[1]] = element_recipe(values[is_array[1]]);
        obstacle = obstacle_to_elements(editor, sides);
    }

    Comparison comparison = comparison_of(recipe_type(compared[0]), recipe_type(compared[1]));

    if (obstacle != NULL || comparison == NOT_COMPARABLE)
    {
        (void) refuse_unless_replaying(
            editor, ERRCODE_DATATYPE_MISMATCH, psprintf("WHERE cannot compare %s", both),
            obstacle ? obstacle : "Join by other columns, or first CAST both to one type.");
        return;
    }
    if (comparison == COMPARED_AS_TEXT)
        *script_notice(both, "WHERE compares %s as text", both) =
            (Notice){.detail = "Equal values that are written differently do not match.",
                     .hint = "To compare by value, first CAST both to one type."};
    else if (is_array[0] && is_array[1])
        script_notice(both, "WHERE compares %s as whole arrays", both)->detail =
            "They match only with the same elements in the same order.";
    values[0] = compared[0];
    values[1] = compared[1];
}

void
check_condition_length(const Editor *editor)
{
    if (list_length(editor->operation->operands[0]) > INDEX_MAX_KEYS)
        ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
                errmsg("WHERE can compare at most %d pairs", INDEX_MAX_KEYS));
}

void
resolve_condition(const Editor *editor, UType *const types[2], JoinSide sides[2])
{
    const List *both = list_make2(types[0], types[1]);
    bool in_row[2] = {true, true};

    for (int side = 0; side < 2; side++)
        sides[side] = (JoinSide){.rows = types[side]->rows};
    check_condition_length(editor);

    for (int i = 0; i < list_length(editor->operation->operands[0]); i++)
    {
        if (is_constant_test(editor, both, i))
            continue;

        const List *pair[2] = {operand_path(editor, 0, i), operand_path(editor, 1, i)};
        bool swapped = !fit_in_order(editor, types, pair[0], pair[1]) &&
                       fit_in_order(editor, types, pair[1], pair[0]);
        UFeature *features[2];
        Recipe *values[2];

        for (int side = 0; side < 2; side++)
        {
            Reach reach = reach_operand(editor, types[side], pair[side ^ swapped], LOOKUP_REQUIRED);

            features[side] = reach.feature;
            values[side] = lookup_recipe(reach.path, comparable_value(reach.feature));
            in_row[side] &= reach.path == NIL && is_value_feature(reach.feature);
            sides[side].features =
                in_row[side] ? lappend(sides[side].features, reach.feature) : NIL;
        }
        align_operands(values);
        match_types(editor, sides, features, values);
        for (int side = 0; side < 2; side++)
            sides[side].values = lappend(sides[side].values, values[side]);
    }

    bool has_pairs = sides[0].values != NIL;

    for_each_item (ConstantTest, test, resolve_constants(editor, both, sides))
        add_constant_test(test, &sides[test->side], &sides[1 - test->side]);
    if (!has_pairs)
        script_notice(types[0]->element.name,
                      "WHERE compares no feature of \"%s\" with one of \"%s\"",
                      types[0]->element.name, types[1]->element.name)
            ->detail = "Of the rows that meet its constants, each matches all on the other side.";
}

bool
condition_fits(const Editor *editor, UType *const types[2])
{
    for (int i = 0; i < list_length(editor->operation->operands[0]); i++)
    {
        const List *left = operand_path(editor, 0, i);
        const List *right = operand_path(editor, 1, i);

        if (!fit_in_order(editor, types, left, right) && !fit_in_order(editor, types, right, left))
            return false;
    }
    return true;
}

/*
 * Whether the path names this operand of a join.  It compares source fields rather than recipes,
 * since the feature may have been cast, or have followed a key, after the join was made.
 */
static bool
names_operand(const Editor *editor, UType *type, const List *path, const Recipe *operand)
{
    const UFeature *feature = reach_operand(editor, type, path, LOOKUP_OPTIONAL).feature;

    if (feature == NULL || recipe_origin(operand) == NULL)
        return false;

    const Step *step = feature->held ? only_join(feature) : NULL;

    return recipe_origin(step != NULL ? linitial(step->from) : comparable_value(feature)) ==
           recipe_origin(operand);
}

bool
names_condition(const Editor *editor, int position, UType *const types[2], const Step *step)
{
    for (int i = 0; i < list_length(step->from); i++)
    {
        for (int side = 0; side < 2; side++)
        {
            if (names_operand(editor, types[0], operand_path(editor, side, position),
                              list_nth(step->from, i)) &&
                names_operand(editor, types[1], operand_path(editor, 1 - side, position),
                              list_nth(step->to, i)))
                return true;
        }
    }
    return false;
}

/*
 * The type whose features WHERE names, when a dotted name puts the new feature into `holder`. That
 * is the type that owns the row of `holder`.
 */
UType *
joining_type(const Editor *editor, UType *named, UType *holder)
{
    UType *row = row_owner(editor->schema, holder);

    return row == row_owner(editor->schema, named) ? named : row;
}
