/*
 * A recursive-descent parser for descriptions, whose grammar is in writer.c and sequences.c.
 *
 * People also write descriptions in free text, so a syntax error is not reported.  It sets
 * `failed`, after which no more input matches and the result is discarded.
 */
#include "postgres.h"

#include "catalog/pg_attribute.h"
#include "nodes/parsenodes.h"

#include "mongodb/description/parser.h"
#include "mongodb/description/writer.h"

typedef struct Parser
{
    const char *next;
    bool failed;
} Parser;

static bool
is_word_character(char character)
{
    return character != '\0' && strchr(DESCRIPTION_WORD_CHARACTERS, character) != NULL;
}

static void
advance(Parser *parser, size_t bytes)
{
    parser->next += bytes;
    parser->next += strspn(parser->next, " ");
}

/* Consumes a punctuation mark or whole words, if they come next. */
static bool
take(Parser *parser, const char *words)
{
    size_t length = strlen(words);

    if (parser->failed || strncmp(parser->next, words, length) != 0 ||
        (is_word_character(words[length - 1]) && is_word_character(parser->next[length])))
        return false;
    advance(parser, length);
    return true;
}

static void
expect(Parser *parser, const char *words)
{
    if (!take(parser, words))
        parser->failed = true;
}

static char *
read_quoted(Parser *parser, char quote)
{
    const char *end = parser->next;

    if (*end != quote)
        parser->failed = true;
    while (!parser->failed && *end == quote)
    {
        end = strchr(end + 1, quote);
        if (end == NULL)
            parser->failed = true;
        else
            end++;
    }
    if (parser->failed)
        return NULL;

    char *text = palloc(end - parser->next);
    int length = 0;

    for (const char *at = parser->next + 1; at < end - 1; at += *at == quote ? 2 : 1)
        text[length++] = *at;
    text[length] = '\0';
    advance(parser, end - parser->next);
    return text;
}

static char *
read_sql(Parser *parser)
{
    return read_quoted(parser, '`');
}

static char *
read_name(Parser *parser)
{
    size_t length = strspn(parser->next, DESCRIPTION_WORD_CHARACTERS);

    if (length == 0)
        return read_quoted(parser, '"');

    char *name = pnstrdup(parser->next, length);

    advance(parser, length);
    return name;
}

static List *
read_names(Parser *parser, List **descending)
{
    List *names = NIL;

    expect(parser, "(");
    if (take(parser, ")"))
        return NIL;
    do
    {
        names = lappend(names, read_name(parser));
        if (descending != NULL)
            *descending = lappend_int(*descending, take(parser, "desc"));
    } while (take(parser, ","));
    expect(parser, ")");
    return names;
}

static ColumnClause *
read_column(Parser *parser)
{
    ColumnClause *column = palloc0(sizeof(ColumnClause));

    column->name = read_name(parser);
    column->type = read_sql(parser);
    column->is_geojson = take(parser, "geojson");
    if (take(parser, "over"))
        column->base_type = read_sql(parser);
    if (take(parser, "enum"))
        column->labels = read_names(parser, NULL);
    if (take(parser, "collate"))
        column->collation = read_sql(parser);
    column->not_null = take(parser, "not null");
    column->generated = take(parser, "generated");
    if (column->generated || take(parser, "default"))
        column->expression = read_sql(parser);
    else if (take(parser, "serial"))
        column->identity = IDENTITY_SERIAL;
    else if (take(parser, "identity"))
        column->identity =
            take(parser, "always") ? ATTRIBUTE_IDENTITY_ALWAYS : ATTRIBUTE_IDENTITY_BY_DEFAULT;
    return column;
}

static char
read_action(Parser *parser, const char *event)
{
    static const char actions[] = {FKCONSTR_ACTION_RESTRICT, FKCONSTR_ACTION_CASCADE,
                                   FKCONSTR_ACTION_SETNULL, FKCONSTR_ACTION_SETDEFAULT};

    if (!take(parser, event))
        return FKCONSTR_ACTION_NOACTION;
    for (size_t i = 0; i < lengthof(actions); i++)
    {
        if (take(parser, referential_action(actions[i])))
            return actions[i];
    }
    parser->failed = true;
    return FKCONSTR_ACTION_NOACTION;
}

/* Reads a list of names.  Returns a flag for each of `names`: 1 if the list has it, else 0. */
static List *
read_subset(Parser *parser, const List *names)
{
    const List *subset = read_names(parser, NULL);
    List *flags = NIL;

    for_each_item (char, name, parser->failed ? NIL : names)
    {
        bool is_listed = false;

        for_each_item (char, listed, subset)
            is_listed |= strcmp(listed, name) == 0;
        flags = lappend_int(flags, is_listed);
    }
    return flags;
}

static PredicateTerm *
read_term(Parser *parser, IndexOptions *index, int alternative)
{
    /* An operator comes before any other that it starts with. */
    static const TermTest tests[] = {TEST_NULL,    TEST_NOT_NULL, TEST_IN,       TEST_NOT_EQUAL,
                                     TEST_AT_MOST, TEST_LESS,     TEST_AT_LEAST, TEST_GREATER};
    PredicateTerm *term = palloc0(sizeof(PredicateTerm));
    size_t found = 0;

    term->alternative = alternative;
    term->field = list_length(index->tested);
    index->tested = lappend(index->tested, read_name(parser));
    while (found < lengthof(tests) && !take(parser, term_test_words(tests[found])))
        found++;
    term->test = found < lengthof(tests) ? tests[found] : TEST_IN;
    if (found == lengthof(tests))
        expect(parser, "=");
    if (found < lengthof(tests) && term->test == TEST_IN)
    {
        term->values = read_names(parser, NULL);
        parser->failed |= term->values == NIL;
    }
    else if (term->test != TEST_NULL && term->test != TEST_NOT_NULL)
        term->values = list_make1(read_name(parser));
    return term;
}

static void
read_rule(Parser *parser, ConstraintClause *rule)
{
    IndexOptions *index = &rule->index;

    expect(parser, "(");
    do
    {
        Folding folding = take(parser, "lower(")   ? FOLD_LOWER
                          : take(parser, "upper(") ? FOLD_UPPER
                                                   : FOLD_NONE;

        rule->columns = lappend(rule->columns, read_name(parser));
        if (folding != FOLD_NONE)
        {
            expect(parser, ")");
            index->collation = CASELESS_COLLATION;
        }
        index->folding = lappend_int(index->folding, folding);
        rule->descending = lappend_int(rule->descending, take(parser, "desc"));
    } while (take(parser, ","));
    expect(parser, ")");
    rule->nulls_not_distinct = take(parser, "nulls not distinct");
    for (int alternative = 0; take(parser, alternative == 0 ? "where" : "or"); alternative++)
    {
        do
            index->predicate = lappend(index->predicate, read_term(parser, index, alternative));
        while (take(parser, "and"));
    }
    parser->failed |= is_equality_of_key(index);
}

static ConstraintClause *
read_constraint(Parser *parser, ConstraintClauseKind kind)
{
    ConstraintClause *constraint = palloc0(sizeof(ConstraintClause));

    constraint->kind = kind;
    constraint->name = read_name(parser);
    if (kind == CLAUSE_CHECK)
    {
        constraint->expression = read_sql(parser);
        return constraint;
    }
    if (kind == CLAUSE_RULE)
    {
        read_rule(parser, constraint);
        return constraint;
    }
    constraint->columns = read_names(parser, &constraint->descending);
    constraint->nulls_not_distinct = take(parser, "nulls not distinct");
    if (kind == CLAUSE_FOREIGN_KEY)
    {
        expect(parser, "references");
        constraint->target = read_name(parser);
        constraint->target_columns = read_names(parser, NULL);
        constraint->options.match_full = take(parser, "match full");
        constraint->options.on_delete = read_action(parser, "on delete");
        if (*parser->next == '(')
            constraint->options.cleared = read_subset(parser, constraint->columns);
        constraint->options.on_update = read_action(parser, "on update");
        if (take(parser, "deferrable"))
            constraint->options.deferral =
                take(parser, "initially deferred") ? INITIALLY_DEFERRED : INITIALLY_IMMEDIATE;
        constraint->validated = !take(parser, "not valid");
        if (list_length(constraint->columns) != list_length(constraint->target_columns))
            parser->failed = true;
    }
    if (constraint->columns == NIL)
        parser->failed = true;
    return constraint;
}

static ConstraintClause *
read_any_constraint(Parser *parser)
{
    static const char *const words[] = {
        [CLAUSE_PRIMARY_KEY] = "primary key",
        [CLAUSE_UNIQUE] = "unique",
        [CLAUSE_INDEX] = "index",
        [CLAUSE_RULE] = "rule",
        [CLAUSE_CHECK] = "check",
        [CLAUSE_FOREIGN_KEY] = "foreign key",
    };

    for (size_t kind = 0; kind < lengthof(words); kind++)
    {
        if (take(parser, words[kind]))
            return read_constraint(parser, kind);
    }
    parser->failed = true;
    return NULL;
}

/* Reads a number, which `word` must precede unless it is NULL. */
static int64
read_number(Parser *parser, const char *word)
{
    char *end;

    if (word != NULL)
        expect(parser, word);
    errno = 0;

    int64 number = strtoi64(parser->next, &end, 10);

    if (errno != 0 || end == parser->next)
        parser->failed = true;
    advance(parser, end - parser->next);
    return number;
}

static char *
read_column_name(Parser *parser)
{
    const char *table = read_name(parser);

    expect(parser, ".");

    const char *column = read_name(parser);

    return parser->failed ? NULL : dotted_name(table, column);
}

static void
read_sequence_options(Parser *parser, Sequence *sequence)
{
    sequence->type = take(parser, "smallint")  ? "smallint"
                     : take(parser, "integer") ? "integer"
                     : take(parser, "bigint")  ? "bigint"
                                               : NULL;
    parser->failed |= sequence->type == NULL;
    sequence->start = read_number(parser, "start");
    sequence->increment = read_number(parser, "increment");
    sequence->minimum = read_number(parser, "minvalue");
    sequence->maximum = read_number(parser, "maxvalue");
    sequence->cache = read_number(parser, "cache");
    sequence->cycle = take(parser, "cycle");
    sequence->is_called = take(parser, "last");
    sequence->has_current_value = sequence->is_called || take(parser, "next");
    if (sequence->has_current_value)
        sequence->last_value = read_number(parser, NULL);
}

static SequenceClause *
read_sequence(Parser *parser)
{
    SequenceClause *clause = palloc0(sizeof(SequenceClause));

    clause->declared.sequence.source_schema = read_name(parser);
    expect(parser, ".");
    clause->declared.sequence.source_name = read_name(parser);
    read_sequence_options(parser, &clause->declared.sequence);
    clause->declared.has_users = take(parser, "for");
    if (clause->declared.has_users)
    {
        expect(parser, "(");
        do
            clause->columns = lappend(clause->columns, read_column_name(parser));
        while (take(parser, ","));
        expect(parser, ")");
    }
    clause->declared.has_owner = take(parser, "owned by");
    if (clause->declared.has_owner)
        clause->owner = read_column_name(parser);
    return clause;
}

static ColumnClause *
read_item(Parser *parser, const Description *description)
{
    const char *name = read_name(parser);

    for_each_item (ColumnClause, column, parser->failed ? NIL : description->columns)
    {
        if (description->table != NULL && strcmp(column->name, name) == 0)
            return column;
    }
    parser->failed = true;
    return NULL;
}

static void
read_clause(Parser *parser, Description *description)
{
    const char *start = parser->next;

    if (take(parser, "table"))
    {
        description->table = read_name(parser);
        description->column_order = read_names(parser, NULL);
    }
    else if (take(parser, "column"))
    {
        ColumnClause *column = read_column(parser);

        column->text = pnstrdup(start, parser->next - start);
        description->columns = lappend(description->columns, column);
    }
    else if (take(parser, "nested foreign key") || take(parser, "reversed foreign key"))
        description->link = read_constraint(parser, CLAUSE_FOREIGN_KEY);
    else if (take(parser, "sequence"))
        description->sequences = lappend(description->sequences, read_sequence(parser));
    else if (take(parser, "rows of"))
        description->children = read_name(parser);
    else if (take(parser, "derived from"))
    {
        description->derived = true;
        description->derived_from = read_names(parser, NULL);
    }
    else if (take(parser, "surrogate"))
        description->derived = true;
    else if (take(parser, "refers to"))
        description->refers_to = read_name(parser);
    else if (take(parser, "items in"))
        description->item = read_item(parser, description);
    else
        description->constraints = lappend(description->constraints, read_any_constraint(parser));
}

Description *
parse_description(const char *text)
{
    Description *description = palloc0(sizeof(Description));
    Parser parser = {.next = text};

    if (text == NULL)
        return description;
    do
        read_clause(&parser, description);
    while (take(&parser, ";"));

    if (parser.failed || *parser.next != '\0' ||
        ((description->children != NULL || description->item != NULL) && description->link == NULL))
        *description = (Description){0};
    return description;
}

ColumnClause *
described_column(const Description *description)
{
    return description->table == NULL && description->columns != NIL
               ? linitial(description->columns)
               : NULL;
}
