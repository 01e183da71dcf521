/*
 * Parses one operation.
 *
 * The table `forms` is the grammar.  An operation's first two words, its verb and its noun, choose
 * a row of the table, and parse_syntax() reads the rest as that row describes.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "model/element.h"
#include "orion/parse/parser.h"

/* Room for the longest word in the syntax of a form. */
#define MAX_ITEM_BYTES 32

/* A multiplicity.  Only MULT requires one. */
static void
parse_bounds(Parser *parser, Operation *operation)
{
    operation->many = next_is(parser, "*") || next_is(parser, "+");
    operation->optional = next_is(parser, "*") || next_is(parser, "?");
    operation->has_bounds = operation->many || operation->optional || next_is(parser, "&");
    if (operation->has_bounds)
        skip_token(parser);
    else if (operation->kind == OP_MULT_REF || operation->kind == OP_MULT_AGGR)
        reject_token(parser, "a multiplicity: ?, &, * or +");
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

/* Parses one word of a form's syntax: a placeholder, or else a keyword or a symbol. */
static void
parse_item(Parser *parser, Operation *operation, const char *item)
{
    if (strcmp(item, "<owner>") == 0)
        operation->owner = parse_name(parser);
    else if (strcmp(item, "<other>") == 0)
        operation->other = parse_name(parser);
    else if (strcmp(item, "<other_with_variations>") == 0)
        operation->other = parse_type_name(parser);
    else if (strcmp(item, "<new_name>") == 0)
        operation->new_name = parse_name(parser);
    else if (strcmp(item, "<feature>") == 0)
        parse_selector(parser, operation, false);
    else if (strcmp(item, "<features>") == 0)
        parse_selector(parser, operation, true);
    else if (strcmp(item, "<destination>") == 0)
        operation->destination = parse_path(parser);
    else if (strcmp(item, "<part>") == 0)
        parse_part(parser, operation);
    else if (strcmp(item, "<condition>") == 0)
        parse_condition(parser, operation);
    else if (strcmp(item, "<variation>") == 0)
        skip_variation(parser);
    else if (strcmp(item, "<fields>") == 0)
        operation->fields = parse_fields(parser);
    else if (strcmp(item, "<qualifiers>") == 0)
        parse_qualifiers(parser, &operation->field);
    else if (strcmp(item, "<optional>") == 0)
        operation->field.optional = accept_token(parser, "?");
    else if (strcmp(item, "<type>") == 0)
        operation->field.type = parse_type(parser, 0);
    else if (strcmp(item, "<type_and_default>") == 0)
        parse_type_and_default(parser, &operation->field);
    else if (strcmp(item, "<reference_form>") == 0)
        parse_reference_form(parser, operation);
    else if (strcmp(item, "<morph_options>") == 0)
        parse_morph_options(parser, operation);
    else if (strcmp(item, "<bounds>") == 0)
        parse_bounds(parser, operation);
    else if (strcmp(item, "<sql>") == 0)
        operation->sql = parse_sql(parser);
    else if (strcmp(item, "<cascade>") == 0)
        operation->cascade = accept_token(parser, "CASCADE");
    else if (strcmp(item, "<over>") == 0)
        operation->over = parse_path(parser);
    else if (strcmp(item, "<index_owner>") == 0)
        parse_owner(parser, operation);
    else if (strcmp(item, "<order>") == 0)
        operation->order = parse_order(parser);
    else if (strcmp(item, "<limit>") == 0)
        operation->limit = parse_number_between(parser, "limit", 1, PG_INT32_MAX);
    else if (strcmp(item, "<unique>") == 0)
        operation->unique = accept_token(parser, "UNIQUE");
    else if (strcmp(item, "<zone>") == 0)
        operation->zone = take_value(parser, is_text(parser->token),
                                     "a time zone in quotes, as in \"Europe/Berlin\"");
    else if (strcmp(item, "<as_name>") == 0) /* the older dialect has TO for AS */
        operation->new_name =
            accept_token(parser, "AS") || accept_token(parser, "TO") ? parse_name(parser) : NULL;
    else
        expect_token(parser, item);
}

/*
 * The grammar of one operation.  `syntax` is what follows the verb and the noun, as words with one
 * space between them.  A word is a keyword, a symbol, or one of parse_item()'s <placeholders>.
 * "[WORD <placeholder>]" is optional, and is present if the script has that word next.
 */
typedef struct OperationForm
{
    const char *verb;
    const char *noun; /* NULL for none; such a form comes last among those of its verb */
    OperationKind kind;
    const char *syntax;
} OperationForm;

/* Sorted by verb.  Wherever the noun is ENTITY, a script can write RELATIONSHIP as well. */
static const OperationForm forms[] = {
    {"ADD", "ENTITY", OP_ADD_TYPE, "<new_name> [: <fields>]"},
    {"ADD", "ATTR", OP_ADD_ATTR, "<qualifiers> <feature> [: <type_and_default>]"},
    {"ADD", "REF", OP_ADD_REF,
     "<optional> <feature> [: <reference_form>] <bounds> TO <other> [WHERE <condition>]"},
    {"ADD", "AGGR", OP_ADD_AGGR, "<optional> <feature> : <fields> <bounds> <as_name>"},
    {"ADD", "INDEX", OP_ADD_INDEX, "<index_owner> <order> <unique>"},
    {"ADAPT", "ENTITY", OP_VARIATION, "<owner> :: <variation> TO <variation>"},
    {"CAST", "ATTR", OP_CAST, "<features> TO <type>"},
    {"CAST", "REF", OP_CAST, "<features> TO <type>"},
    {"COMPUTE", NULL, OP_COMPUTE, "<feature> AS <sql> [OVER <over>]"},
    {"COPY", NULL, OP_COPY,
     "<feature> TO <other_with_variations> :: <destination> WHERE <condition>"},
    {"DELETE", "ENTITY", OP_DELETE_TYPE, "<owner>"},
    {"DELETE", "INDEX", OP_DELETE_INDEX, "<index_owner> <order> <unique>"},
    {"DELETE", NULL, OP_DELETE, "<features>"},
    {"DELVAR", "ENTITY", OP_VARIATION, "<owner> :: <variation>"},
    {"DEMOTE", "ATTR", OP_DEMOTE, "<features>"},
    {"EXTRACT", "ENTITY", OP_EXTRACT, "<owner> INTO <part>"},
    {"FILTER", NULL, OP_FILTER, "<owner> WHERE <sql> <cascade>"},
    {"FLIP", "REF", OP_FLIP_REF, "<features>"},
    {"MERGE", "ENTITY", OP_MERGE, "<owner> , <other> INTO <new_name> WHERE <condition>"},
    {"MORPH", "REF", OP_MORPH_REF, "<feature> [( <morph_options>] TO <new_name>"},
    {"MORPH", "AGGR", OP_MORPH_AGGR, "<feature> TO <new_name>"},
    {"MOVE", NULL, OP_MOVE,
     "<feature> TO <other_with_variations> :: <destination> WHERE <condition>"},
    {"MULT", "REF", OP_MULT_REF, "<features> TO <bounds>"},
    {"MULT", "AGGR", OP_MULT_AGGR, "<features> TO <bounds>"},
    {"NEST", NULL, OP_NEST, "<features> TO <destination>"},
    {"PROMOTE", "ATTR", OP_PROMOTE, "<features>"},
    {"RENAME", "ENTITY", OP_RENAME_TYPE, "<owner> TO <new_name>"},
    {"RENAME", NULL, OP_RENAME, "<feature> TO <destination>"},
    {"SORT", NULL, OP_SORT, "<feature> BY <order> [LIMIT <limit>]"},
    {"SPLIT", "ENTITY", OP_SPLIT, "<owner> INTO <part> , <part>"},
    {"UNION", "ENTITY", OP_UNION, "<owner>"},
    {"UNNEST", NULL, OP_UNNEST, "<features>"},
    {"ZONE", NULL, OP_ZONE, "<features> TO <zone>"},
};

static void
parse_syntax(Parser *parser, Operation *operation, const char *syntax)
{
    while (*syntax != '\0')
    {
        size_t length = strcspn(syntax, " ]");
        char item[MAX_ITEM_BYTES];

        Assert(length < sizeof(item));
        strlcpy(item, syntax, length + 1);
        if (item[0] != '[')
            parse_item(parser, operation, item);
        else if (!accept_token(parser, item + 1))
            length = strcspn(syntax, "]");
        syntax += length + strspn(syntax + length, " ]");
    }
}

/* Published scripts write CARD for MULT. */
static bool
has_verb(const Parser *parser, const OperationForm *form)
{
    return next_is(parser, form->verb) ||
           (strcmp(form->verb, "MULT") == 0 && next_is(parser, "CARD"));
}

static bool
has_noun(const Parser *parser, const OperationForm *form)
{
    return form->noun == NULL || is_second_keyword(parser, form->noun) ||
           (strcmp(form->noun, "ENTITY") == 0 && is_second_keyword(parser, "RELATIONSHIP"));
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
            appendStringInfo(&nouns, "%s%s%s", nouns.len > 0 ? " or " : "", forms[i].noun,
                             strcmp(forms[i].noun, "ENTITY") == 0 ? " or RELATIONSHIP" : "");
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
        operation->relationship = next_is(parser, "RELATIONSHIP");
        operation->name =
            psprintf("%s %s", form->verb, operation->relationship ? "RELATIONSHIP" : form->noun);
        skip_token(parser);
    }
    parse_syntax(parser, operation, form->syntax);
    return operation;
}
