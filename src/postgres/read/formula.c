/*
 * Compiles recipes into formulas, and evaluates them for each row.
 *
 * Columns and constants are simply outputs of the SELECT.  Casts, a script's expressions, the text
 * of keys, row ids and the check that a lookup matched only one row are computed in C, because SQL
 * would be slower or could not report which row failed.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"
#include "storage/itemptr.h"
#include "utils/builtins.h"

#include "compat.h"
#include "datum/cast.h"
#include "datum/computation.h"
#include "postgres/read/formula.h"
#include "postgres/read/key_text.h"
#include "postgres/read/merge.h"

#define OBJECT_ID_BYTES 12

typedef enum FormulaKind
{
    FORMULA_COLUMN,
    FORMULA_CAST,
    FORMULA_COALESCE,
    FORMULA_MATCHED, /* the argument, if the output `column` shows exactly one match */
    FORMULA_EXPRESSION,
    FORMULA_AGGREGATE, /* its arguments are over the rows of `feed` */
    FORMULA_KEY_TEXT,
    FORMULA_ADDRESS_ID,
    FORMULA_HASHED_ID
} FormulaKind;

struct Formula
{
    FormulaKind kind;
    Oid type;
    int column;
    List *arguments;
    const char *name; /* of the table that is looked up, for messages */
    uint32 name_hash; /* of the name of a row id's table */
    Cast *cast;
    Computation *computation;
    Feed *feed;
    KeyFormatter *formatters; /* one for each argument */
    StringInfoData text;      /* the last value, as a varlena */
};

static const NullableDatum null_value = {.isnull = true};

static Formula *
new_formula(FormulaKind kind, Oid type, List *arguments)
{
    Formula *formula = palloc0(sizeof(Formula));

    formula->kind = kind;
    formula->type = type;
    formula->arguments = arguments;
    return formula;
}

static Formula *
column_formula(Select *select, Expression *expression)
{
    Formula *formula = new_formula(FORMULA_COLUMN, expression->type, NIL);

    formula->column = add_output(select, expression);
    return formula;
}

static List *
compile_arguments(Select *select, FromItem *item, const Recipe *recipe)
{
    List *arguments = NIL;

    for_each_item (Recipe, argument, recipe->arguments)
        arguments = lappend(arguments, compile_formula(select, item, argument));
    return arguments;
}

static Formula *
text_formula(FormulaKind kind, List *arguments)
{
    Formula *formula = new_formula(kind, TEXTOID, arguments);

    initStringInfo(&formula->text);
    formula->formatters = palloc(list_length(arguments) * sizeof(KeyFormatter));
    for (int i = 0; i < list_length(arguments); i++)
        init_key_formatter(&formula->formatters[i], formula_type(list_nth(arguments, i)));
    return formula;
}

static Formula *
compile_cast(Select *select, FromItem *item, const Recipe *recipe)
{
    List *arguments = compile_arguments(select, item, recipe);
    const Element *origin = recipe_origin(recipe);
    Cast *cast =
        make_cast(formula_type(linitial(arguments)), recipe->type, origin ? origin->name : NULL);
    Formula *formula = new_formula(FORMULA_CAST, cast_result_type(cast), arguments);

    /* The same OID would name another large object here, or none. */
    if (recipe->type->method == CAST_LARGE_OBJECT && origin != NULL &&
        downcast(Column, origin)->table->relkind == RELKIND_FOREIGN_TABLE)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("cannot read the large objects of foreign column \"%s\"", origin->name),
                errhint("Read them with lo_get() in a view on the other server."));
    formula->cast = cast;
    return formula;
}

static Formula *
compile_coalesce(Select *select, FromItem *item, const Recipe *recipe)
{
    List *arguments = compile_arguments(select, item, recipe);
    Oid type = formula_type(linitial(arguments));

    /* An encoder would misread a Datum of another type. */
    for_each_item (Formula, argument, arguments)
    {
        if (argument->type != type)
            ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
                    errmsg("cannot merge values of types %s and %s", format_type_be(type),
                           format_type_be(argument->type)),
                    errhint("Cast them to one type first."));
    }
    return new_formula(FORMULA_COALESCE, type, arguments);
}

static Formula *
compile_matched(Select *select, Lookup lookup, const Recipe *recipe)
{
    List *arguments = compile_arguments(select, lookup.item, recipe);
    Formula *formula = new_formula(FORMULA_MATCHED, formula_type(linitial(arguments)), arguments);

    formula->column = add_output(select, new_expression(lookup.matches, INT4OID));
    formula->name = rows_name(lookup.item->rows);
    return formula;
}

static Formula *
compile_side(Select *select, FromItem *item, const Recipe *recipe)
{
    FromItem *side = item_side(item, recipe);
    Lookup lookup = {side, psprintf("CASE WHEN %s THEN 1 END", presence_sql(side))};

    return compile_matched(select, lookup, recipe);
}

static Formula *
compile_lookup(Select *select, FromItem *item, const Recipe *recipe)
{
    bool exact = false;
    const Recipe *shortcut = find_shortcut(item, recipe, &exact);

    if (shortcut != NULL && exact)
        return compile_formula(select, item, shortcut);

    Formula *found = compile_matched(select, look_up(item, recipe->path), recipe);

    if (shortcut == NULL)
        return found;
    return new_formula(FORMULA_COALESCE, found->type,
                       list_make2(found, compile_formula(select, item, shortcut)));
}

static Formula *
compile_computed(FormulaKind kind, Select *select, FromItem *item, const Recipe *recipe)
{
    Computation *computation = recipe_computation(item, recipe);
    Formula *formula =
        new_formula(kind, computation_type(computation), compile_arguments(select, item, recipe));

    formula->computation = computation;
    return formula;
}

/* Extends a path that starts at a lookup or a side, so that it starts at the Select's own rows. */
static List *
path_from_select(const Select *select, const FromItem *item, List *path)
{
    for (; item != select->from_item; item = item->owner)
    {
        if (item->owner == NULL)
            elog(ERROR, "the plan aggregates from rows that its query does not return");
        if (item->step != NULL)
        {
            path = lcons(unconstify(Step *, item->step), list_copy(path));
            continue;
        }

        const Step *first = linitial(path);
        Step *step = step_to(first, first->rows);

        step->from = NIL;
        for_each_item (Recipe, operand, first->from)
            step->from = lappend(step->from, side_recipe(item == item->owner->sides[1], operand));
        path = lcons(step, list_copy_tail(path, 1));
    }
    return path;
}

/* The rows to aggregate are merged in like those of an array, so one pass over them is enough. */
static Formula *
compile_aggregate(Select *select, const FromItem *item, const Recipe *recipe)
{
    UFeature *link = new_element(UFeature, ELEMENT_AGGREGATE, recipe->written);

    Assert(select->feed != NULL);
    link->path = path_from_select(select, item, recipe->path);

    Feed *feed = nested_feed(select->feed, link, false);
    Formula *formula =
        compile_computed(FORMULA_AGGREGATE, feed->select, feed->select->from_item, recipe);

    formula->feed = feed;
    return formula;
}

static Formula *
compile_row_id(Select *select, FromItem *item)
{
    const Table *table = item_table(item);
    const char *name = rows_name(item->rows);
    List *arguments = NIL;

    for_each_item (Expression, part, item_identity(item))
        arguments = lappend(arguments, column_formula(select, part));

    bool by_address = table != NULL && table->primary_key == NULL && !item->numbered;
    Formula *formula = text_formula(by_address ? FORMULA_ADDRESS_ID : FORMULA_HASHED_ID, arguments);

    formula->name_hash = hash_bytes((const unsigned char *) name, (int) strlen(name));
    return formula;
}

Formula *
compile_formula(Select *select, FromItem *item, const Recipe *recipe)
{
    check_stack_depth();
    CHECK_FOR_INTERRUPTS();
    switch (recipe->kind)
    {
        case RECIPE_SOURCE:
        case RECIPE_CONSTANT:
        case RECIPE_CASCADE:
        case RECIPE_SELF_CASCADE:
            return column_formula(select, recipe_expression(item, recipe));
        case RECIPE_CAST:
            return compile_cast(select, item, recipe);
        case RECIPE_COALESCE:
            return compile_coalesce(select, item, recipe);
        case RECIPE_SIDE:
            return compile_side(select, item, recipe);
        case RECIPE_LOOKUP:
            return compile_lookup(select, item, recipe);
        case RECIPE_IDENTITY:
            return compile_formula(select, item, identity_recipe(recipe->entity));
        case RECIPE_KEY_TEXT:
            return text_formula(FORMULA_KEY_TEXT, compile_arguments(select, item, recipe));
        case RECIPE_ROW_ID:
            return compile_row_id(select, item);
        case RECIPE_EXPRESSION:
            return compile_computed(FORMULA_EXPRESSION, select, item, recipe);
        case RECIPE_AGGREGATE:
            return compile_aggregate(select, item, recipe);
        case RECIPE_ELEMENT:
            break; /* only a join reads one */
    }
    elog(ERROR, "the plan holds a recipe of unknown kind %d", recipe->kind);
}

Oid
formula_type(const Formula *formula)
{
    return formula->type;
}

int
formula_column(const Formula *formula)
{
    return formula->kind == FORMULA_COLUMN ? formula->column : -1;
}

static inline NullableDatum
evaluate_argument(const Formula *formula, int position, const Stream *row, RowError *error)
{
    Formula *argument = list_nth(formula->arguments, position);

    if (argument->kind == FORMULA_COLUMN)
        return (NullableDatum){row->values[argument->column], row->nulls[argument->column]};
    check_stack_depth();
    return evaluate_formula(argument, row, error);
}

static NullableDatum
finish_text(Formula *formula)
{
    SET_VARSIZE(formula->text.data, formula->text.len);
    return (NullableDatum){.value = PointerGetDatum(formula->text.data)};
}

/*
 * Joins the arguments into formula->text, and returns false if one is NULL.  In a row id, that
 * happens only for the side that a merged row lacks.
 */
static bool
format_arguments(Formula *formula, const Stream *row, RowError *error)
{
    bool complete = true;

    formula->text.len = VARHDRSZ;
    for (int i = 0; i < list_length(formula->arguments); i++)
    {
        NullableDatum part = evaluate_argument(formula, i, row, error);

        if (i > 0)
            appendStringInfoCharMacro(&formula->text, '|');
        if (!part.isnull)
            format_key_part(&formula->formatters[i], part.value, &formula->text);
        else if (formula->kind == FORMULA_HASHED_ID)
            appendStringInfoString(&formula->text, "\\N");
        complete &= !part.isnull;
    }
    return complete;
}

static NullableDatum
object_id(Formula *formula, uint32 high, uint64 low)
{
    char bytes[OBJECT_ID_BYTES];

    high = pg_hton32(high);
    low = pg_hton64(low);
    memcpy(bytes, &high, sizeof(high));
    memcpy(bytes + sizeof(high), &low, sizeof(low));
    formula->text.len =
        VARHDRSZ + (int) hex_encode(bytes, sizeof(bytes), formula->text.data + VARHDRSZ);
    return finish_text(formula);
}

/*
 * Ids made from the ctid ascend as the table is read, which is the order that MongoDB inserts
 * fastest.
 */
static NullableDatum
address_id(Formula *formula, const Stream *row)
{
    const ItemPointerData *address =
        (const ItemPointerData *) DatumGetPointer(evaluate_argument(formula, 0, row, NULL).value);
    uint32 table = list_length(formula->arguments) > 1
                       ? DatumGetObjectId(evaluate_argument(formula, 1, row, NULL).value)
                       : formula->name_hash;

    return object_id(formula, table,
                     (uint64) ItemPointerGetBlockNumberNoCheck(address) << 16 |
                         ItemPointerGetOffsetNumberNoCheck(address));
}

/* An id that is a hash of the row's key stays the same when the row is updated. */
static NullableDatum
hashed_id(Formula *formula, const Stream *row)
{
    (void) format_arguments(formula, row, NULL);

    const unsigned char *key = (const unsigned char *) formula->text.data + VARHDRSZ;
    int length = formula->text.len - VARHDRSZ;
    uint64 low = hash_bytes_extended(key, length, formula->name_hash);

    return object_id(formula, (uint32) hash_bytes_extended(key, length, low), low);
}

static NullableDatum
matched_value(const Formula *formula, const Stream *row, RowError *error)
{
    if (row->nulls[formula->column])
        return null_value;
    if (DatumGetInt32(row->values[formula->column]) == 1)
        return evaluate_argument(formula, 0, row, error);

    *error = (RowError){
        .sqlstate = ERRCODE_CARDINALITY_VIOLATION,
        .problem =
            psprintf("it needs one value from \"%s\", but several rows match", formula->name),
        .remedy = "Remove the extra rows, or join on columns that are unique.",
    };
    return null_value;
}

static inline void
set_inputs(const Formula *formula, const Stream *row, RowError *error)
{
    Datum *values = input_values(formula->computation);
    bool *nulls = input_nulls(formula->computation);

    for (int i = 0; i < list_length(formula->arguments); i++)
    {
        NullableDatum input = evaluate_argument(formula, i, row, error);

        values[i] = input.value;
        nulls[i] = input.isnull;
    }
}

static NullableDatum
aggregated_value(const Formula *formula, RowError *error)
{
    Feed *feed = formula->feed;

    while (advance_feed(feed))
    {
        CHECK_FOR_INTERRUPTS();
        if (!passes_filters(feed->filters, feed->stream, error))
            continue;
        set_inputs(formula, feed->stream, error);
        add_aggregated_row(formula->computation);
    }
    return compute(formula->computation, error);
}

NullableDatum
evaluate_formula(Formula *formula, const Stream *row, RowError *error)
{
    NullableDatum result = null_value;

    switch (formula->kind)
    {
        case FORMULA_COLUMN:
            return (NullableDatum){row->values[formula->column], row->nulls[formula->column]};
        case FORMULA_CAST:
            result = evaluate_argument(formula, 0, row, error);
            if (result.isnull || apply_cast(formula->cast, &result.value, &result.isnull, error))
                return result;
            return null_value;
        case FORMULA_COALESCE:
            for (int i = 0; result.isnull && i < list_length(formula->arguments); i++)
                result = evaluate_argument(formula, i, row, error);
            return result;
        case FORMULA_MATCHED:
            return matched_value(formula, row, error);
        case FORMULA_EXPRESSION:
            set_inputs(formula, row, error);
            return compute(formula->computation, error);
        case FORMULA_AGGREGATE:
            return aggregated_value(formula, error);
        case FORMULA_KEY_TEXT:
            return format_arguments(formula, row, error) ? finish_text(formula) : null_value;
        case FORMULA_ADDRESS_ID:
            return address_id(formula, row);
        case FORMULA_HASHED_ID:
            return hashed_id(formula, row);
    }
    return result;
}
