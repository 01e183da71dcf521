/*
 * Resolves the equalities of a WHERE that compare a feature with a constant.
 *
 * The feature can belong to any type of the join.  The constant is read as a value of the feature's
 * type, so the two are compared as that type compares, and a constant that could never match is an
 * error.
 */
#include "postgres.h"

#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "datum/types.h"
#include "model/polymorphism.h"
#include "model/suggest.h"
#include "orion/edit/joins.h"

static const OperandSyntax *
operand_at(const Editor *editor, int side, int position)
{
    return list_nth(editor->operation->operands[side], position);
}

static bool
has_prefix(const List *path, const UType *type)
{
    return list_length(path) > 1 && matches_name(linitial(path), &type->element);
}

/* int: the positions of the types that have the feature.  A type's name as a prefix comes first. */
static List *
sides_having(const Editor *editor, const List *types, const List *path)
{
    bool prefixed = false;
    List *sides = NIL;

    for_each_item (UType, type, types)
        prefixed |= has_prefix(path, type) && find_feature(editor, type, lsecond(path),
                                                           LOOKUP_HIDDEN | LOOKUP_OPTIONAL) != NULL;
    for (int side = 0; side < list_length(types); side++)
    {
        UType *type = list_nth(types, side);

        if ((!prefixed || has_prefix(path, type)) &&
            reach_operand(editor, type, path, LOOKUP_OPTIONAL).feature != NULL)
            sides = lappend_int(sides, side);
    }
    return sides;
}

/* The side of the = that has a constant, or -1.  A feature called true or false hides that word. */
static int
constant_side(const Editor *editor, const List *types, int position)
{
    for (int side = 1; side >= 0; side--)
    {
        const OperandSyntax *operand = operand_at(editor, side, position);

        if (operand->literal != NULL && operand_at(editor, 1 - side, position)->path != NIL &&
            (operand->path == NIL || sides_having(editor, types, operand->path) == NIL))
            return side;
    }
    return -1;
}

static __attribute__((noreturn)) void
refuse_unknown_name(const Editor *editor, const List *types, const List *path, bool may_be_text)
{
    List *names = NIL;

    for_each_item (UType, type, types)
    {
        if (has_prefix(path, type))
            (void) reach_operand(editor, type, path, LOOKUP_REQUIRED);
        for_each_item (UFeature, feature, type->features)
        {
            if (is_value_feature(feature))
                names = lappend(names, feature->element.name);
        }
    }
    ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
            errmsg("feature \"%s\" of \"%s\" does not exist", (char *) llast(path),
                   join_names(list_concat_unique_ptr(NIL, types), "\" or \"")),
            errhint("%s%s",
                    may_be_text ? psprintf("A text constant takes single quotes, as in %s. ",
                                           quote_literal_cstr(llast(path)))
                                : "",
                    suggest_names(llast(path), names, "They have")));
    pg_unreachable();
}

/* Also refuses an unknown name in double quotes, which may be meant as a constant. */
bool
is_constant_test(const Editor *editor, const List *types, int position)
{
    if (constant_side(editor, types, position) >= 0)
        return true;
    for (int side = 0; side < 2; side++)
    {
        const OperandSyntax *operand = operand_at(editor, side, position);

        if (operand->in_double_quotes && list_length(operand->path) == 1 &&
            sides_having(editor, types, operand->path) == NIL)
            refuse_unknown_name(editor, types, operand->path, true);
    }
    return false;
}

/* Whether the side joins by an id whose type column is this feature, as item_type is item_id's. */
static bool
joins_by_id_of(const JoinSide *side, const UFeature *feature)
{
    const Element *column = is_value_feature(feature) ? recipe_origin(feature->value) : NULL;

    for_each_item (Recipe, value, column == NULL ? NIL : side->values)
    {
        if (recipe_origin(value) != NULL && type_field_of(recipe_origin(value)) == column)
            return true;
    }
    return false;
}

/*
 * The position of the type whose feature the path names.  If a type is joined to itself, no prefix
 * can tell its two rows apart.  A type column is then read from the row that has its id, and for
 * any other the side of the = decides, as in any equality.
 */
static int
choose_side(const Editor *editor, const List *types, const JoinSide pairs[2], const List *path,
            int written_side)
{
    const List *sides = sides_having(editor, types, path);

    if (sides == NIL)
        refuse_unknown_name(editor, types, path, false);
    if (list_length(sides) == 1)
        return linitial_int(sides);

    const UType *first = list_nth(types, linitial_int(sides));
    const UType *last = list_nth(types, llast_int(sides));
    const char *name = quote_uschema_name(llast(path));

    if (first != last)
        ereport(
            ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
            errmsg("name \"%s\" in WHERE is ambiguous", (char *) llast(path)),
            errdetail("Both \"%s\" and \"%s\" have it.", first->element.name, last->element.name),
            errhint("Write %s.%s or %s.%s.", quote_uschema_name(first->element.name), name,
                    quote_uschema_name(last->element.name), name));

    const UFeature *feature =
        reach_operand(editor, list_nth(types, linitial_int(sides)), path, LOOKUP_REQUIRED).feature;

    if (joins_by_id_of(&pairs[0], feature) != joins_by_id_of(&pairs[1], feature))
        return joins_by_id_of(&pairs[1], feature);
    script_notice(name, "WHERE tests %s in the row of \"%s\" that %s", name, first->element.name,
                  editor->operation->kind == OP_ADD_REF
                      ? (written_side == 0 ? "has the reference" : "is referred to")
                      : (written_side == 0 ? "is copied from" : "gets the copy"))
        ->hint = "To test the other row, swap the two sides of that =.";
    return written_side;
}

/* The type without its domains and its modifier, which would round a constant or pad it. */
static DataType *
unconstrained(const DataType *type)
{
    DataType *result = palloc(sizeof(DataType));

    *result = *type;
    result->sql = result->base_sql =
        format_type_extended(getBaseType(data_type_oid(type, NULL)), -1, FORMAT_TYPE_TYPEMOD_GIVEN);
    result->length = result->precision = result->scale = 0;
    return result;
}

static void
constant_error_context(void *feature)
{
    errcontext("the constant that WHERE compares with %s", selector_text(feature));
}

static Recipe *
typed_constant(const OperandSyntax *operand, UFeature *feature, DataType *type)
{
    bool is_truth = operand->path != NIL;
    bool fits = operand->quoted || (is_truth ? type->kind == DATA_BOOLEAN : is_number_type(type));
    ErrorContextCallback context = {
        .previous = error_context_stack, .callback = constant_error_context, .arg = feature};

    if (!fits || type->kind == DATA_ARRAY)
        ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                errmsg("WHERE cannot compare %s (%s) with %s", selector_text(feature), type->sql,
                       fits ? "a constant" : operand->literal),
                type->kind == DATA_ARRAY
                    ? errhint("Only a single value can be compared with a constant.")
                : type->kind == DATA_BOOLEAN
                    ? errhint("Write true or false.")
                    : errhint("Write a value of that type, in single quotes."));

    /* The first call is for its errors: a text that is too long, or a value outside a domain. */
    error_context_stack = &context;
    (void) literal_recipe(operand->literal, type);

    Recipe *constant = literal_recipe(operand->literal, unconstrained(type));

    error_context_stack = context.previous;
    return constant;
}

List *
resolve_constants(const Editor *editor, const List *types, const JoinSide pairs[2])
{
    List *tests = NIL;

    for (int i = 0; i < list_length(editor->operation->operands[0]); i++)
    {
        int written_side = constant_side(editor, types, i);

        if (written_side < 0)
            continue;

        const List *path = operand_at(editor, 1 - written_side, i)->path;
        int side = choose_side(editor, types, pairs, path, 1 - written_side);
        Reach reach = reach_operand(editor, list_nth(types, side), path, LOOKUP_REQUIRED);
        ConstantTest *test = palloc(sizeof(ConstantTest));

        test->side = side;
        test->value = lookup_recipe(reach.path, comparable_value(reach.feature));
        test->constant = typed_constant(operand_at(editor, written_side, i), reach.feature,
                                        recipe_type(test->value));
        tests = lappend(tests, test);
    }
    return tests;
}

/* The values may be those of a Step, which is shared. */
void
add_constant_test(const ConstantTest *test, JoinSide *own, JoinSide *other)
{
    own->values = lappend(list_copy(own->values), test->value);
    other->values = lappend(list_copy(other->values), test->constant);
}
