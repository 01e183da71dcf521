/*
 * Tells the constants of a join from the fields that it matches, and spells them for messages.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "model/join_constants.h"

const Recipe *
operand_constant(const Recipe *operand)
{
    while (operand->kind == RECIPE_SIDE)
        operand = linitial(operand->arguments);
    return operand->kind == RECIPE_CONSTANT && operand->literal != NULL ? operand : NULL;
}

const Step *
without_constants(const Step *step)
{
    Step *result = new_step(step->rows, NIL, NIL, false);
    ListCell *from;
    ListCell *to;

    forboth (from, step->from, to, step->to)
    {
        if (operand_constant(lfirst(from)) != NULL || operand_constant(lfirst(to)) != NULL)
            continue;
        result->from = lappend(result->from, lfirst(from));
        result->to = lappend(result->to, lfirst(to));
    }
    return result->from == NIL || list_length(result->from) == list_length(step->from) ? step
                                                                                       : result;
}

const char *
constant_compared_with(const Step *step, const Element *field)
{
    ListCell *from;
    ListCell *to;

    forboth (from, step->from, to, step->to)
    {
        const Recipe *constant = recipe_origin(lfirst(from)) == field ? operand_constant(lfirst(to))
                                 : recipe_origin(lfirst(to)) == field
                                     ? operand_constant(lfirst(from))
                                     : NULL;

        if (constant != NULL)
            return constant_text(constant);
    }
    return NULL;
}

const char *
constant_text(const Recipe *constant)
{
    StringInfoData text;

    if (constant->type->kind == DATA_BOOLEAN)
        return constant->literal[0] == 't' ? "true" : "false";
    if (is_integer_type(constant->type))
        return constant->literal;

    initStringInfo(&text);
    appendStringInfoChar(&text, '\'');
    for (const char *c = constant->literal; *c != '\0'; c++)
    {
        if (*c == '\'' || *c == '\\')
            appendStringInfoChar(&text, *c);
        appendStringInfoChar(&text, *c);
    }
    appendStringInfoChar(&text, '\'');
    return text.data;
}
