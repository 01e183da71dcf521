/*
 * Applies PostgreSQL's rule for the expression of an index, with three differences.  The text of an
 * enum value is allowed, because a plan cannot be used once its labels change.  An aggregate's own
 * functions are checked, because PostgreSQL marks every user's aggregate as immutable.  And
 * constants that mean the current time are refused, because a script is parsed more than once.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/formatting.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "datum/immutability.h"

typedef struct Functions
{
    Oid mutable; /* the first that is not immutable */
    bool are_builtin;
} Functions;

typedef struct Literals
{
    Node *raw;
    int location;
    const char *word; /* that the literal at that location has */
} Literals;

static Node *
without_enum_output(Node *node, void *context)
{
    Node *result = expression_tree_mutator(node, without_enum_output, context);

    if (result == NULL || !IsA(result, CoerceViaIO))
        return result;

    const CoerceViaIO *cast = (CoerceViaIO *) result;

    if (!type_is_enum(getBaseType(exprType((Node *) cast->arg))) ||
        (cast->resulttype != TEXTOID && cast->resulttype != VARCHAROID))
        return result;
    return (Node *) makeRelabelType(cast->arg, cast->resulttype, -1, cast->resultcollid,
                                    COERCE_EXPLICIT_CAST);
}

static bool note_function(Oid function, void *context);

static void
note_aggregate(Oid aggregate, Functions *functions)
{
    HeapTuple tuple = SearchSysCacheCopy1(AGGFNOID, ObjectIdGetDatum(aggregate));

    if (tuple == NULL)
        elog(ERROR, "cache lookup failed for aggregate %u", aggregate);

    Form_pg_aggregate form = (Form_pg_aggregate) GETSTRUCT(tuple);

    (void) note_function(form->aggtransfn, functions);
    if (OidIsValid(form->aggfinalfn))
        (void) note_function(form->aggfinalfn, functions);
}

static bool
note_function(Oid function, void *context)
{
    Functions *functions = context;
    HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));

    if (tuple == NULL)
        elog(ERROR, "cache lookup failed for function %u", function);

    Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);

    if (form->provolatile != PROVOLATILE_IMMUTABLE && !OidIsValid(functions->mutable))
        functions->mutable = function;
    functions->are_builtin &= function < FirstGenbkiObjectId && form->prolang == INTERNALlanguageId;
    if (form->prokind == PROKIND_AGGREGATE)
        note_aggregate(function, functions);
    return false;
}

static bool
note_functions(Node *node, void *context)
{
    if (node == NULL)
        return false;

    /* The constraints of a domain can call any function. */
    ((Functions *) context)->are_builtin &= !IsA(node, CoerceToDomain);
    (void) check_functions_in_node(node, note_function, context);
    return expression_tree_walker(node, note_functions, context);
}

bool
check_immutable(const char *text, const Expr *expression)
{
    Node *planned =
        without_enum_output((Node *) expression_planner(unconstify(Expr *, expression)), NULL);
    Functions functions = {.are_builtin = true};

    (void) note_functions(planned, &functions);
    if (OidIsValid(functions.mutable) || contain_mutable_functions(planned))
        ereport(
            ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
            errmsg("`%s` is not immutable", text),
            OidIsValid(functions.mutable)
                ? errdetail("It calls %s, whose result can depend on more than its arguments.",
                            format_procedure(functions.mutable))
                : errdetail("It depends on the time or the session."),
            errhint("Write a constant for the current time, join strings with ||, and give a "
                    "timestamptz its zone with AT TIME ZONE. For a sub-document, COMPUTE each "
                    "field under a dotted name. Your own function must be declared IMMUTABLE."));
    return functions.are_builtin;
}

static bool
find_time_word(Node *node, void *context)
{
    static const char *const words[] = {"now", "today", "tomorrow", "yesterday"};
    Literals *literals = context;

    if (node == NULL)
        return false;
    if (!IsA(node, A_Const))
        return raw_expression_tree_walker(node, find_time_word, context);

    const A_Const *literal = (A_Const *) node;

    if (literal->location != literals->location || literal->isnull || !IsA(&literal->val, String))
        return false;

    const char *value = asc_tolower(literal->val.sval.sval, strlen(literal->val.sval.sval));

    for (int i = 0; i < lengthof(words) && literals->word == NULL; i++)
        literals->word = strstr(value, words[i]) != NULL ? words[i] : NULL;
    return literals->word != NULL;
}

/* Whether it is a date or a time, or an array or a range of them. */
static bool
holds_times(Oid type)
{
    char category;
    bool preferred;

    while (OidIsValid(type))
    {
        type = getBaseType(type);
        get_type_category_preferred(type, &category, &preferred);
        if (category == TYPCATEGORY_DATETIME)
            return true;
        type = type_is_multirange(type) ? get_multirange_range(type)
               : type_is_range(type)    ? get_range_subtype(type)
                                        : get_element_type(type);
    }
    return false;
}

static bool
has_current_time(Node *node, void *context)
{
    Literals *literals = context;

    if (node == NULL)
        return false;
    if (!IsA(node, Const))
        return expression_tree_walker(node, has_current_time, context);
    literals->location = ((Const *) node)->location;
    return holds_times(((Const *) node)->consttype) && find_time_word(literals->raw, literals);
}

void
check_no_current_time(const char *text, Node *raw, const Expr *expression)
{
    Literals literals = {.raw = raw};

    if (has_current_time((Node *) expression, &literals))
        ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                errmsg("`%s` is not immutable", text),
                errdetail("The meaning of '%s' changes with the time.", literals.word),
                errhint("Write the date or the time as a constant."));
}
