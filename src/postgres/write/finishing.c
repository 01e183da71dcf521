/*
 * Adds keys, indexes and constraints to the loaded tables.
 *
 * A primary key must hold, or the import fails.  A constraint that was only inferred, or that
 * MongoDB could not enforce, is not worth failing an import for.  If rows violate it, it is added
 * as NOT VALID or left out, with a WARNING, and no row is changed.
 */
#include "postgres.h"

#include "postgres/render/ddl.h"
#include "postgres/write/import_comments.h"
#include "postgres/write/parent_keys.h"
#include "postgres/write/sequences.h"
#include "postgres/write/statement.h"
#include "postgres/write/table_target.h"

static void
warn(const char *table, const char *name, const char *outcome, const ErrorData *error)
{
    ereport(WARNING, errcode(error->sqlerrcode),
            errmsg("\"%s\" of table \"%s\" is %s", name, table, outcome),
            errdetail("%s%s%s", error->message, error->detail ? ": " : "",
                      error->detail ? error->detail : "."));
}

static void
add_constraint_if_possible(const char *table, const char *constraint, const char *sql,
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
    warn(table, constraint, "NOT VALID, because rows violate it", error);
}

/*
 * Whether the key needs no validation, because every child row copied its values unchanged from the
 * parent row that it was written with.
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

/* Whether a script made the reference, so that inference never tested it against the rows. */
static bool
is_untested(const UFeature *reference)
{
    if (reference == NULL || has_constraint(reference))
        return false;
    for_each_item (TraceRow, trace, reference->element.origins)
    {
        if (is_scripted(trace))
            return true;
    }
    return false;
}

static void
add_foreign_key(const TableTarget *target, const ForeignKey *key)
{
    const char *sql = add_foreign_key_sql(target->schema, target->schema, key);
    const UFeature *reference = traced_from(&key->element, ELEMENT_REFERENCE);
    bool is_declared = reference != NULL && has_constraint(reference);

    if (holds_by_nesting(key) && attempt_key_without_scan(sql) == NULL)
        return;
    add_constraint_if_possible(
        key->table->element.name, key->element.name,
        key->validated || is_untested(reference) ? sql : psprintf("%s NOT VALID", sql),
        is_declared && target->base.on_reject == NULL);
}

/*
 * A key can also fail because a value is too long: MongoDB indexes values of any size, and a b-tree
 * does not.
 */
static void
add_key(const TableTarget *target, const TableKey *key)
{
    ErrorData *error = attempt_statement(add_key_sql(target->schema, key));

    if (error == NULL)
        return;

    bool is_too_long = error->sqlerrcode == ERRCODE_PROGRAM_LIMIT_EXCEEDED;
    bool is_broken = error->sqlerrcode == ERRCODE_UNIQUE_VIOLATION;

    if (!key->primary && (is_too_long || (is_broken && target->base.on_reject != NULL)))
    {
        warn(key->table->element.name, key->element.name, "left out", error);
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
finish_table(const TableTarget *target, const Table *table)
{
    for_each_item (TableKey, key, table->keys)
        add_key(target, key);
    for_each_item (
        TableIndex, index,
        list_concat_copy(table->rules, target->base.options.indexes ? table->indexes : NIL))
    {
        const ErrorData *error = attempt_statement(create_index_sql(target->schema, index));

        if (error != NULL)
            warn(table->element.name, index->element.name, "left out", error);
    }
    for_each_item (TableCheck, check, target->base.options.validators ? table->checks : NIL)
        add_constraint_if_possible(table->element.name, check->element.name,
                                   add_check_sql(target->schema, check), false);
}

void
finish_tables(const TableTarget *target)
{
    const List *tables = relational_schema(target->base.plan)->tables;

    for_each_item (Table, table, tables)
        finish_table(target, table);
    for_each_item (Table, table, target->base.options.validators ? tables : NIL)
    {
        for_each_item (ForeignKey, key, table->foreign_keys)
            add_foreign_key(target, key);
    }
    for_each_item (DetachedKey, key, target->detached_keys)
        add_constraint_if_possible(key->table, key->name, key->add_sql, false);
    add_sequences(target);
    comment_on_tables(target);
}
