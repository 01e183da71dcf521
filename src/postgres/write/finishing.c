/*
 * Adds keys, indexes and constraints to the loaded tables.  A primary key must hold.  Of the rest,
 * what was only guessed or could not be enforced in MongoDB is not worth failing an import for: it
 * is added as NOT VALID or left out, with a WARNING, and no row is touched.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "postgres/render/ddl.h"
#include "postgres/write/destination.h"
#include "postgres/write/import_marks.h"
#include "postgres/write/replacing.h"
#include "postgres/write/sequences.h"
#include "postgres/write/statement.h"
#include "postgres/write/ties.h"

static void
warn(const Table *table, const Element *element, const char *outcome, const ErrorData *error)
{
    ereport(WARNING, errcode(error->sqlerrcode),
            errmsg("\"%s\" of table \"%s\" is %s", element->name, table->element.name, outcome),
            errdetail("%s%s%s", error->message, error->detail ? ": " : "",
                      error->detail ? error->detail : "."));
}

static void
add_constraint_if_possible(const Table *table, const Element *constraint, const char *sql,
                           bool must_hold)
{
    ErrorData *error = attempt_statement(sql);

    if (error == NULL)
        return;
    if (ERRCODE_TO_CATEGORY(error->sqlerrcode) != ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION)
    {
        warn(table, constraint, "left out", error);
        return;
    }
    if (must_hold)
    {
        error->hint = "Correct the documents. With on_error => 'skip', the constraint is added as "
                      "NOT VALID.";
        ReThrowError(error);
    }
    run_statement(psprintf("%s NOT VALID", sql));
    warn(table, constraint, "NOT VALID, because rows break it", error);
}

/* Whether every child row got the key's very values from the parent row that it was written with.
 */
static bool
holds_by_nesting(const ForeignKey *key)
{
    const ListCell *own;
    const ListCell *target;

    forboth (own, key->columns, target, key->target_columns)
    {
        const Column *copy = lfirst(own);
        const Column *original = lfirst(target);

        if (is_written(copy) || copy->generated || original->generated ||
            strcmp(copy->type->sql, original->type->sql) != 0 ||
            copy->type->new_enum != original->type->new_enum)
            return false;
    }
    return key->validated && traced_from(&key->element, ELEMENT_AGGREGATE) != NULL;
}

/* Inference has looked at the rows of the references that it found, but not at a script's. */
static bool
is_untried(const UFeature *reference)
{
    if (reference == NULL || reference->options.on_delete != 0)
        return false;
    for_each_item (TraceRow, trace, reference->element.origins)
    {
        if (is_scripted(trace))
            return true;
    }
    return false;
}

static void
add_foreign_key(const Destination *destination, const ForeignKey *key)
{
    const char *sql = add_foreign_key_sql(destination->schema, destination->schema, key);
    const UFeature *reference = traced_from(&key->element, ELEMENT_REFERENCE);
    bool is_declared = reference != NULL && reference->options.on_delete != 0;

    if (holds_by_nesting(key) && attempt_proven_key(sql) == NULL)
        return;
    add_constraint_if_possible(
        key->table, &key->element,
        key->validated || is_untried(reference) ? sql : psprintf("%s NOT VALID", sql),
        is_declared && destination->base.on_reject == NULL);
}

static void
restore_key(const Destination *destination, const DetachedKey *key)
{
    add_constraint_if_possible(&(Table){.element.name = key->table}, &(Element){.name = key->name},
                               psprintf("ALTER TABLE %s ADD CONSTRAINT %s %s",
                                        quote_qualified_identifier(destination->schema, key->table),
                                        quote_identifier(key->name), key->definition),
                               false);
}

/* MongoDB indexes values of any length, and a b-tree does not. */
static void
add_key(const Destination *destination, const TableKey *key)
{
    ErrorData *error = attempt_statement(add_key_sql(destination->schema, key));

    if (error == NULL)
        return;

    bool is_too_long = error->sqlerrcode == ERRCODE_PROGRAM_LIMIT_EXCEEDED;
    bool is_broken = error->sqlerrcode == ERRCODE_UNIQUE_VIOLATION;

    if (!key->primary && (is_too_long || (is_broken && destination->base.on_reject != NULL)))
    {
        warn(key->table, &key->element, "left out", error);
        return;
    }
    if (is_too_long || is_broken)
        error->hint = key->primary ? "Correct the documents, or change the key with uschema_adapt: "
                                     "PROMOTE ATTR and DEMOTE ATTR."
                                   : "Correct the documents. With on_error => 'skip', the key is "
                                     "left out.";
    ReThrowError(error);
}

static void
finish_table(const Destination *destination, const Table *table)
{
    for_each_item (TableKey, key, table->keys)
        add_key(destination, key);
    for_each_item (TableIndex, index, destination->base.options.indexes ? table->indexes : NIL)
    {
        const ErrorData *error = attempt_statement(create_index_sql(destination->schema, index));

        if (error != NULL)
            warn(table, &index->element, "left out", error);
    }
    for_each_item (TableCheck, check, destination->base.options.validators ? table->checks : NIL)
        add_constraint_if_possible(table, &check->element,
                                   add_check_sql(destination->schema, check), false);
}

void
finish_tables(const Destination *destination)
{
    const List *tables = relational_schema(destination->base.plan)->tables;

    for_each_item (Table, table, tables)
        finish_table(destination, table);
    for_each_item (Table, table, destination->base.options.validators ? tables : NIL)
    {
        for_each_item (ForeignKey, key, table->foreign_keys)
            add_foreign_key(destination, key);
    }
    for_each_item (DetachedKey, key, destination->detached_keys)
        restore_key(destination, key);
    add_sequences(destination);
    mark_tables(destination);
}
