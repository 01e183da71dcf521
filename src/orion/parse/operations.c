/*
 * Parses one operation: its leading words choose a row of `forms`, which parses the rest.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "orion/parse/parser.h"

/* 2, v 2 or v2. */
static void
skip_variation(Parser *parser)
{
    const char *text = parser->script->text + parser->token.start;
    int length = parser->token.end - parser->token.start;

    if (parser->token.kind == TOKEN_WORD && length > 1 && pg_ascii_toupper(*text) == 'V' &&
        strspn(text + 1, "0123456789") == length - 1)
    {
        skip_token(parser);
        return;
    }
    accept_token(parser, "v");
    parse_whole_number(parser);
}

static char *
parse_type_name(Parser *parser)
{
    char *name = parse_name(parser);

    if (accept_token(parser, "("))
    {
        do
            skip_variation(parser);
        while (accept_token(parser, ","));
        expect_token(parser, ")");
    }
    return name;
}

static List *
parse_paths(Parser *parser)
{
    List *paths = NIL;

    do
        paths = lappend(paths, parse_path(parser));
    while (accept_token(parser, ","));
    return paths;
}

static void
parse_owner(Parser *parser, Operation *operation)
{
    if (!accept_token(parser, "*"))
        operation->owner = parse_type_name(parser);
    expect_token(parser, "::");
}

static void
parse_one(Parser *parser, Operation *operation)
{
    parse_owner(parser, operation);
    operation->paths = lappend(NIL, parse_path(parser));
}

static void
parse_many(Parser *parser, Operation *operation)
{
    parse_owner(parser, operation);
    operation->paths = parse_paths(parser);
}

/* Type::feature is read as Type.feature. */
static List *
parse_operand(Parser *parser)
{
    List *path = parse_path(parser);

    if (list_length(path) == 1 && accept_token(parser, "::"))
    {
        List *rest = parse_path(parser);

        for (int i = 0; i < list_length(rest); i++)
            path = lappend(path, list_nth(rest, i));
    }
    return path;
}

static void
parse_condition(Parser *parser, Operation *operation)
{
    expect_token(parser, "WHERE");
    do
    {
        operation->operands[0] = lappend(operation->operands[0], parse_operand(parser));
        expect_token(parser, "=");
        operation->operands[1] = lappend(operation->operands[1], parse_operand(parser));
    } while (accept_token(parser, "AND"));
}

static bool
accept_bounds(Parser *parser, Operation *operation)
{
    operation->many = next_is(parser, "*") || next_is(parser, "+");
    operation->optional = next_is(parser, "*") || next_is(parser, "?");
    operation->has_bounds = operation->many || operation->optional || next_is(parser, "&");
    if (operation->has_bounds)
        skip_token(parser);
    return operation->has_bounds;
}

static void
parse_add_type(Parser *parser, Operation *operation)
{
    operation->new_name = parse_name(parser);
    if (accept_token(parser, ":"))
        operation->fields = parse_fields(parser);
}

static void
parse_type_alone(Parser *parser, Operation *operation)
{
    operation->owner = parse_name(parser);
}

static void
parse_rename_type(Parser *parser, Operation *operation)
{
    operation->owner = parse_name(parser);
    expect_token(parser, "TO");
    operation->new_name = parse_name(parser);
}

static void
parse_part(Parser *parser, Operation *operation)
{
    PartSyntax *part = palloc0(sizeof(PartSyntax));

    part->name = parse_name(parser);
    expect_token(parser, "(");
    part->paths = parse_paths(parser);
    expect_token(parser, ")");
    operation->parts = lappend(operation->parts, part);
}

static void
parse_extract(Parser *parser, Operation *operation)
{
    operation->owner = parse_name(parser);
    expect_token(parser, "INTO");
    parse_part(parser, operation);
}

static void
parse_split(Parser *parser, Operation *operation)
{
    parse_extract(parser, operation);
    expect_token(parser, ",");
    parse_part(parser, operation);
}

static void
parse_merge(Parser *parser, Operation *operation)
{
    operation->owner = parse_name(parser);
    expect_token(parser, ",");
    operation->other = parse_name(parser);
    expect_token(parser, "INTO");
    operation->new_name = parse_name(parser);
    parse_condition(parser, operation);
}

static void
parse_delvar(Parser *parser, Operation *operation)
{
    operation->owner = parse_name(parser);
    expect_token(parser, "::");
    skip_variation(parser);
}

static void
parse_adapt(Parser *parser, Operation *operation)
{
    parse_delvar(parser, operation);
    expect_token(parser, "TO");
    skip_variation(parser);
}

static void
parse_rename(Parser *parser, Operation *operation)
{
    parse_one(parser, operation);
    expect_token(parser, "TO");
    operation->destination = parse_path(parser);
}

static void
parse_copy(Parser *parser, Operation *operation)
{
    parse_one(parser, operation);
    expect_token(parser, "TO");
    operation->other = parse_type_name(parser);
    expect_token(parser, "::");
    operation->destination = parse_path(parser);
    parse_condition(parser, operation);
}

static void
parse_nest(Parser *parser, Operation *operation)
{
    parse_many(parser, operation);
    expect_token(parser, "TO");
    operation->destination = parse_path(parser);
}

static void
parse_add_attr(Parser *parser, Operation *operation)
{
    parse_qualifiers(parser, &operation->field);
    parse_one(parser, operation);
    if (accept_token(parser, ":"))
        parse_type_and_default(parser, &operation->field);
}

static void
parse_cast(Parser *parser, Operation *operation)
{
    parse_many(parser, operation);
    expect_token(parser, "TO");
    operation->field.type = parse_type(parser);
}

static void
parse_reference_form(Parser *parser, Operation *operation)
{
    if (accept_token(parser, "FEAT"))
    {
        expect_token(parser, "BY");
        operation->featured_by = parse_type_name(parser);
    }
    else if (next_is(parser, "{"))
    {
        operation->has_fields = true;
        operation->fields = parse_fields(parser);
    }
    else
        parse_type_and_default(parser, &operation->field);
}

static void
parse_add_ref(Parser *parser, Operation *operation)
{
    operation->field.optional = accept_token(parser, "?");
    parse_one(parser, operation);
    if (accept_token(parser, ":"))
        parse_reference_form(parser, operation);
    accept_bounds(parser, operation);
    expect_token(parser, "TO");
    operation->other = parse_name(parser);
    if (next_is(parser, "WHERE"))
        parse_condition(parser, operation);
}

static void
parse_mult(Parser *parser, Operation *operation)
{
    parse_many(parser, operation);
    expect_token(parser, "TO");
    if (!accept_bounds(parser, operation))
        reject_token(parser, "a multiplicity: ?, &, * or +");
}

static void
parse_morph_options(Parser *parser, Operation *operation)
{
    while (!accept_token(parser, ")"))
    {
        if (!operation->removes_id && accept_token(parser, "rmId"))
            operation->removes_id = true;
        else if (!operation->removes_entity && accept_token(parser, "rmEntity"))
            operation->removes_entity = true;
        else
            reject_token(parser, "rmId, rmEntity or \")\"");
        accept_token(parser, ",");
    }
}

static void
parse_morph(Parser *parser, Operation *operation)
{
    parse_one(parser, operation);
    if (operation->kind == OP_MORPH_REF && accept_token(parser, "("))
        parse_morph_options(parser, operation);
    expect_token(parser, "TO");
    operation->new_name = parse_name(parser);
}

/* The older dialect has TO for AS. */
static void
parse_add_aggr(Parser *parser, Operation *operation)
{
    operation->field.optional = accept_token(parser, "?");
    parse_one(parser, operation);
    expect_token(parser, ":");
    operation->fields = parse_fields(parser);
    accept_bounds(parser, operation);
    if (accept_token(parser, "AS") || accept_token(parser, "TO"))
        operation->new_name = parse_name(parser);
}

typedef struct OperationForm
{
    const char *verb;
    const char *noun; /* NULL for none; such a form comes last among those of its verb */
    OperationKind kind;
    void (*parse)(Parser *parser, Operation *operation);
} OperationForm;

static const OperationForm forms[] = {
    {"ADD", "ENTITY", OP_ADD_TYPE, parse_add_type},
    {"ADD", "RELATIONSHIP", OP_ADD_TYPE, parse_add_type},
    {"ADD", "ATTR", OP_ADD_ATTR, parse_add_attr},
    {"ADD", "REF", OP_ADD_REF, parse_add_ref},
    {"ADD", "AGGR", OP_ADD_AGGR, parse_add_aggr},
    {"ADAPT", "ENTITY", OP_VARIATION, parse_adapt},
    {"ADAPT", "RELATIONSHIP", OP_VARIATION, parse_adapt},
    {"CAST", "ATTR", OP_CAST, parse_cast},
    {"CAST", "REF", OP_CAST, parse_cast},
    {"COPY", NULL, OP_COPY, parse_copy},
    {"DELETE", "ENTITY", OP_DELETE_TYPE, parse_type_alone},
    {"DELETE", "RELATIONSHIP", OP_DELETE_TYPE, parse_type_alone},
    {"DELETE", NULL, OP_DELETE, parse_many},
    {"DELVAR", "ENTITY", OP_VARIATION, parse_delvar},
    {"DELVAR", "RELATIONSHIP", OP_VARIATION, parse_delvar},
    {"DEMOTE", "ATTR", OP_DEMOTE, parse_many},
    {"EXTRACT", "ENTITY", OP_EXTRACT, parse_extract},
    {"EXTRACT", "RELATIONSHIP", OP_EXTRACT, parse_extract},
    {"FLIP", "REF", OP_FLIP_REF, parse_many},
    {"MERGE", "ENTITY", OP_MERGE, parse_merge},
    {"MERGE", "RELATIONSHIP", OP_MERGE, parse_merge},
    {"MORPH", "REF", OP_MORPH_REF, parse_morph},
    {"MORPH", "AGGR", OP_MORPH_AGGR, parse_morph},
    {"MOVE", NULL, OP_MOVE, parse_copy},
    {"MULT", "REF", OP_MULT_REF, parse_mult},
    {"MULT", "AGGR", OP_MULT_AGGR, parse_mult},
    {"NEST", NULL, OP_NEST, parse_nest},
    {"PROMOTE", "ATTR", OP_PROMOTE, parse_many},
    {"RENAME", "ENTITY", OP_RENAME_TYPE, parse_rename_type},
    {"RENAME", "RELATIONSHIP", OP_RENAME_TYPE, parse_rename_type},
    {"RENAME", NULL, OP_RENAME, parse_rename},
    {"SPLIT", "ENTITY", OP_SPLIT, parse_split},
    {"SPLIT", "RELATIONSHIP", OP_SPLIT, parse_split},
    {"UNION", "ENTITY", OP_UNION, parse_type_alone},
    {"UNION", "RELATIONSHIP", OP_UNION, parse_type_alone},
    {"UNNEST", NULL, OP_UNNEST, parse_many},
};

/* Published scripts write CARD for MULT. */
static bool
has_verb(const Parser *parser, const OperationForm *form)
{
    return next_is(parser, form->verb) ||
           (strcmp(form->verb, "MULT") == 0 && next_is(parser, "CARD"));
}

/* In DELETE Entity::x, the word is a name. */
static bool
has_noun(const Parser *parser, const OperationForm *form)
{
    return form->noun == NULL || (token_is(parser, look_ahead(parser, 1), form->noun) &&
                                  !token_is(parser, look_ahead(parser, 2), "::") &&
                                  !token_is(parser, look_ahead(parser, 2), "("));
}

/* Lists the nouns that the next verb takes, or else the verbs. */
static __attribute__((noreturn)) void
reject_form(Parser *parser)
{
    StringInfoData verbs;
    StringInfoData nouns;

    initStringInfo(&verbs);
    initStringInfo(&nouns);
    for (int i = 0; i < lengthof(forms); i++)
    {
        if (i == 0 || strcmp(forms[i].verb, forms[i - 1].verb) != 0)
            appendStringInfo(&verbs, "%s%s", i > 0 ? ", " : "an operation: ", forms[i].verb);
        if (has_verb(parser, &forms[i]))
            appendStringInfo(&nouns, "%s%s", nouns.len > 0 ? " or " : "", forms[i].noun);
    }
    if (nouns.len > 0)
        skip_token(parser);
    reject_token(parser, nouns.len > 0 ? nouns.data : verbs.data);
}

Operation *
parse_operation(Parser *parser)
{
    const OperationForm *form = forms;

    while (form < forms + lengthof(forms) && !(has_verb(parser, form) && has_noun(parser, form)))
        form++;
    if (form == forms + lengthof(forms))
        reject_form(parser);

    Operation *operation = palloc0(sizeof(Operation));

    operation->kind = form->kind;
    operation->name = form->verb;
    operation->offset = parser->token.start;
    skip_token(parser);
    if (form->noun != NULL)
    {
        operation->name = psprintf("%s %s", form->verb, form->noun);
        operation->relationship = next_is(parser, "RELATIONSHIP");
        skip_token(parser);
    }
    form->parse(parser, operation);
    return operation;
}
