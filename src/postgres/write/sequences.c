/*
 * Creates the sequences of an import, and sets each to the further advanced of two values.  One is
 * the current value that the migration recorded, which also covers rows that were deleted before
 * the migration.  The other is the last value in the imported rows, which covers what the
 * application has written since.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "commands/defrem.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "postgres/mapping/sequence_calls.h"
#include "postgres/render/ddl.h"
#include "postgres/write/import_comments.h"
#include "postgres/write/sequences.h"
#include "postgres/write/statement.h"

/* For a column without a declared sequence, which uses the one that CREATE TABLE made for it. */
static void
advance_own_sequence(const char *schema, const Column *column)
{
    const char *table = quote_qualified_identifier(schema, column->table->element.name);
    const char *name = quote_identifier(column->element.name);

    run_statement(psprintf(
        "SELECT setval(pg_get_serial_sequence(%s, %s), max(%s)) FROM %s HAVING max(%s) > 0",
        quote_literal_cstr(table), quote_literal_cstr(column->element.name), name, table, name));
}

/* SQL for the column's value as a number.  It yields NULL where the text is not an integer. */
static const char *
number_sql(const Column *column)
{
    const char *name = quote_identifier(column->element.name);

    if (is_integer_type(column->type))
        return name;
    return psprintf("CASE WHEN %1$s::text COLLATE \"C\" ~ '^-?[0-9]{1,19}([.]0*)?$' "
                    "THEN %1$s::text::numeric END",
                    name);
}

/*
 * Advances the sequence to the furthest value that the column holds.  The sequence stays on the
 * steps of its own increment, since another sequence may own the numbers in between, and values
 * outside its range are ignored.  If a cycling sequence has reached the end of its range, it has
 * started over, and is left as it is.
 */
static void
advance_past_rows(const char *schema, const char *name, const Column *column)
{
    run_statement(psprintf(
        "SELECT setval(seqrelid, reached::bigint) FROM pg_sequence, %1$s, "
        "LATERAL (SELECT CASE WHEN seqincrement > 0 THEN max(n) ELSE min(n) END::numeric AS held "
        "FROM (SELECT %2$s AS n FROM %3$s) v WHERE n BETWEEN seqmin AND seqmax) h, "
        "LATERAL (SELECT held - mod(held - last_value, seqincrement) AS reached) r "
        "WHERE seqrelid = %4$s::regclass AND (held - last_value) * seqincrement >= 0 "
        "AND (NOT seqcycle OR reached + seqincrement BETWEEN seqmin AND seqmax)",
        name, number_sql(column), quote_qualified_identifier(schema, column->table->element.name),
        quote_literal_cstr(name)));
}

/* Sets the current value, but never moves it backwards: the sequence may have existed before. */
static void
restore_value(const char *name, const Sequence *sequence)
{
    run_statement(psprintf("SELECT setval(seqrelid, wanted, %3$s) FROM pg_sequence, %1$s, "
                           "(SELECT '%4$lld'::bigint AS wanted) w "
                           "WHERE seqrelid = %2$s::regclass AND wanted BETWEEN seqmin AND seqmax "
                           "AND ((wanted::numeric - last_value) * seqincrement > 0 "
                           "OR (wanted = last_value AND NOT is_called))",
                           name, quote_literal_cstr(name), sequence->is_called ? "true" : "false",
                           (long long) sequence->last_value));
}

static void
create_sequence(const char *schema, const char *name, const Sequence *sequence)
{
    for_each_item (char, statement, create_sequence_sql(schema, sequence))
        run_statement(statement);
    comment_on_sequence(name);
    if (sequence->has_current_value)
        run_statement(psprintf("SELECT setval(%s, '%lld', %s)", quote_literal_cstr(name),
                               (long long) sequence->last_value,
                               sequence->is_called ? "true" : "false"));
}

static void
keep_sequence(const char *name, const Sequence *sequence)
{
    ereport(WARNING, errcode(ERRCODE_WARNING),
            errmsg("sequence \"%s\" is not replaced, and keeps its own options", sequence->name),
            errdetail("It was not created by an import, or something outside this import uses it. "
                      "The imported tables use it, and its value is only ever advanced."));
    if (sequence->has_current_value)
        restore_value(name, sequence);
}

static void
add_sequence(const TableTarget *target, Sequence *sequence)
{
    const char *schema = target->schema;
    Oid schema_oid = get_namespace_oid(schema, false);
    Oid existing = get_relname_relid(sequence->name, schema_oid);

    /* If its name is taken, an owned sequence gets another one, as it does in CREATE TABLE. */
    if (OidIsValid(existing) && sequence->owner != NULL)
    {
        sequence->name = ChooseRelationName(container_of(sequence->owner)->name,
                                            sequence->owner->name, "seq", schema_oid, false);
        existing = InvalidOid;
    }

    const char *name = quote_qualified_identifier(schema, sequence->name);

    if (get_rel_relkind(existing) == RELKIND_SEQUENCE)
        keep_sequence(name, sequence);
    else
        create_sequence(schema, name, sequence);
    for_each_item (Sequence, old, target->dropped_sequences)
    {
        if (strcmp(old->name, sequence->name) == 0)
            restore_value(name, old);
    }
    if (!sequence->has_current_value)
        ereport(WARNING, errcode(ERRCODE_WARNING),
                errmsg("the current value of sequence \"%s\" is not known", sequence->name),
                errdetail("The migration did not record it, so the sequence may repeat values that "
                          "it has already generated."),
                errhint("Set it with setval."));
    for_each_item (Column, column, sequence->columns)
    {
        if (column->identity || takes_next_value(column, sequence))
            advance_past_rows(schema, name, column);
    }
}

void
add_sequences(const TableTarget *target)
{
    const RelationalSchema *model = relational_schema(target->base.plan);

    for_each_item (Sequence, sequence, model->sequences)
        add_sequence(target, sequence);
    for_each_item (Table, table, model->tables)
    {
        for_each_item (Column, column, table->columns)
        {
            if (column->identity && column->sequences == NIL)
                advance_own_sequence(target->schema, column);
            else if (!column->identity && column->sequences != NIL)
                run_statement(set_sequence_default_sql(target->schema, column));
        }
    }
}
