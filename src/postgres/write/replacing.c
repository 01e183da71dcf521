/*
 * Drops what an import with if_exists => 'replace' replaces.
 *
 * A table that has one of the plan's names is dropped, whoever created it.  Any other table is
 * dropped only if an import created it, the user has not altered it, and its rows are being
 * replaced.  That is so if it is the child of a dropped table, or if this plan created it from a
 * collection that it now imports under another name.
 *
 * Nothing is dropped with CASCADE.  So a user's view, foreign key or default that depends on one of
 * these tables stops the import.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_attribute.h"
#include "catalog/pg_class.h"
#include "catalog/pg_constraint.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "datum/attempt.h"
#include "model/text.h"
#include "postgres/catalog/scan.h"
#include "postgres/write/import_comments.h"
#include "postgres/write/statement.h"

/* So many tables still get their own warning. */
#define MAX_SINGLE_TABLES 10

typedef struct Replacement
{
    TableTarget *target;
    List *imported;      /* ImportedTable */
    List *named;         /* Oid: the tables that have the plan's names */
    bool drops_outdated; /* also drop old tables whose names the plan does not need */
    List *dropped;       /* Oid: `named`, and then the others */
} Replacement;

/* Form_pg_constraint: the table's foreign keys. */
static List *
foreign_keys_of(Oid table)
{
    List *keys = NIL;

    for_each_item (HeapTupleData, row, table_constraints(table))
    {
        if (((Form_pg_constraint) GETSTRUCT(row))->contype == CONSTRAINT_FOREIGN)
            keys = lappend(keys, GETSTRUCT(row));
    }
    return keys;
}

/*
 * The comment identifies the parent only by name, and the name may have passed to another table.
 * So the child's foreign keys decide.  If it has none, both tables must come from the same import.
 */
static bool
is_child_of(const Replacement *replacement, const ImportedTable *table, Oid parent, uint32 origin)
{
    if (!table->has_comment || table->origin != origin)
        return table->parent == parent;

    const List *keys = foreign_keys_of(table->oid);

    for_each_item (FormData_pg_constraint, key, keys)
    {
        if (key->confrelid == parent)
            return true;
    }
    for_each_item (ImportedTable, other, keys == NIL ? replacement->imported : NIL)
    {
        if (other->oid == parent && other->has_comment)
            return replacement->drops_outdated && other->import == table->import;
    }
    return false;
}

static void
add_renamed_roots(Replacement *replacement)
{
    const TableTarget *target = replacement->target;

    for_each_item (TraceRow, root, plan_roots(target->base.plan))
    {
        uint32 origin = root_origin(target, root);

        for_each_item (ImportedTable, table, replacement->imported)
        {
            if (table->has_comment && !table->is_altered && table->origin == origin)
                replacement->dropped = list_append_unique_oid(replacement->dropped, table->oid);
        }
    }
}

/* The list grows during the loop, so the children of children are added too. */
static void
add_children(Replacement *replacement)
{
    for (int i = 0; i < list_length(replacement->dropped); i++)
    {
        Oid parent = list_nth_oid(replacement->dropped, i);
        uint32 origin = child_origin(get_rel_name(parent));

        CHECK_FOR_INTERRUPTS();
        for_each_item (ImportedTable, table, replacement->imported)
        {
            if (!table->is_altered && is_child_of(replacement, table, parent, origin))
                replacement->dropped = list_append_unique_oid(replacement->dropped, table->oid);
        }
    }
}

/*
 * Drops the foreign keys from a table that is kept to the tables that are dropped.  It is kept,
 * with its rows, because its collection is not imported again.
 */
static void
detach_keys(const Replacement *replacement, const ImportedTable *table)
{
    TableTarget *target = replacement->target;

    for_each_item (FormData_pg_constraint, form, foreign_keys_of(table->oid))
    {
        if (!list_member_oid(replacement->dropped, form->confrelid))
            continue;

        DetachedKey *key = palloc(sizeof(DetachedKey));
        const char *qualified = quote_qualified_identifier(target->schema, table->name);
        Datum definition = DirectFunctionCall1(pg_get_constraintdef, ObjectIdGetDatum(form->oid));

        key->table = table->name;
        key->name = NameStr(form->conname);
        key->add_sql = psprintf("ALTER TABLE %s ADD CONSTRAINT %s %s", qualified,
                                quote_identifier(key->name), TextDatumGetCString(definition));
        target->detached_keys = lappend(target->detached_keys, key);
        run_statement(
            psprintf("ALTER TABLE %s DROP CONSTRAINT %s", qualified, quote_identifier(key->name)));
    }
}

static void
drop_tables(void *argument)
{
    Replacement *replacement = argument;
    StringInfo names = makeStringInfo();
    ListCell *cell;

    replacement->target->detached_keys = NIL;
    replacement->dropped = list_copy(replacement->named);
    if (replacement->drops_outdated)
        add_renamed_roots(replacement);
    add_children(replacement);
    for_each_item (ImportedTable, table, replacement->imported)
    {
        if (table->has_comment && !table->is_altered &&
            !list_member_oid(replacement->dropped, table->oid))
            detach_keys(replacement, table);
    }
    foreach (cell, replacement->dropped)
        appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "",
                         quote_qualified_identifier(replacement->target->schema,
                                                    get_rel_name(lfirst_oid(cell))));
    if (names->len > 0)
        run_statement(psprintf("DROP TABLE %s", names->data));
}

static void
report_dropped(const Replacement *replacement)
{
    List *outdated = NIL;

    for_each_item (ImportedTable, table, replacement->imported)
    {
        if (!list_member_oid(replacement->dropped, table->oid))
            continue;
        if (!list_member_oid(replacement->named, table->oid))
            outdated = lappend(outdated, psprintf("\"%s\"", table->name));
        else if (table->has_comment && table->is_altered)
            ereport(WARNING, errcode(ERRCODE_WARNING),
                    errmsg("table \"%s\" is replaced, although it was altered since its import",
                           table->name),
                    errdetail("The columns, constraints, indexes, triggers and policies that were "
                              "added or changed are not kept."));
    }
    if (outdated != NIL)
        ereport(NOTICE, errmsg("dropping %s that an earlier import made: %s",
                               counted(list_length(outdated), "table"), first_names(outdated)));
}

/* Whether the table's owner, privileges or row security differ from those of a new table. */
static bool
has_own_privileges(Oid table, Oid schema)
{
    HeapTuple row = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(table));
    bool is_null;

    if (row == NULL)
        return false;

    Form_pg_class class = (Form_pg_class) GETSTRUCT(row);
    Datum privileges = SysCacheGetAttr(RELOID, row, Anum_pg_class_relacl, &is_null);
    const Acl *usual = get_user_default_acl(OBJECT_TABLE, GetUserId(), schema);

    if (class->relowner != GetUserId() || class->relrowsecurity)
        return true;
    for_each_item (HeapTupleData, column,
                   system_rows(AttributeRelationId, AttributeRelidNumIndexId,
                               Anum_pg_attribute_attrelid, table))
    {
        if (!heap_attisnull(column, Anum_pg_attribute_attacl, NULL))
            return true;
    }
    return !is_null && !aclequal(DatumGetAclP(privileges),
                                 usual != NULL ? usual : acldefault(OBJECT_TABLE, GetUserId()));
}

static void
warn_of_lost_privileges(const List *names)
{
    const char *hint = "Set them again after the import. ALTER DEFAULT PRIVILEGES grants "
                       "privileges on the tables of every import.";

    if (list_length(names) > MAX_SINGLE_TABLES)
    {
        ereport(WARNING, errcode(ERRCODE_WARNING),
                errmsg("%s are replaced without their owners, GRANTs and row security: %s",
                       counted(list_length(names), "table"), first_names(names)),
                errhint("%s", hint));
        return;
    }
    for_each_item (char, name, names)
        ereport(WARNING, errcode(ERRCODE_WARNING),
                errmsg("table \"%s\" is replaced without its owner, GRANTs and row security", name),
                errhint("%s", hint));
}

static void
replace_tables(TableTarget *target, Oid schema)
{
    Replacement replacement = {
        .target = target, .imported = imported_tables(schema), .drops_outdated = true};
    List *privileged = NIL;

    for_each_item (Table, table, relational_schema(target->base.plan)->tables)
    {
        Oid oid = get_relname_relid(table->element.name, schema);

        if (!OidIsValid(oid))
            continue;
        replacement.named = lappend_oid(replacement.named, oid);
        if (has_own_privileges(oid, schema))
            privileged = lappend(privileged, table->element.name);
    }
    warn_of_lost_privileges(privileged);

    /* If a user's object depends on an outdated table, keep the outdated ones and try again. */
    ErrorData *error = attempt(drop_tables, &replacement);

    replacement.drops_outdated = false;
    if (error != NULL)
        error = attempt(drop_tables, &replacement);
    if (error != NULL && error->sqlerrcode == ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST)
        error->hint = "Drop those objects first, or import into another schema. Of the tables that "
                      "the plan does not name, an import drops only those that an earlier import "
                      "created and that are known to be unchanged.";
    if (error != NULL)
        ReThrowError(error);
    report_dropped(&replacement);
}

/*
 * A sequence that outlives the dropped tables may have given values to anything, so we remember its
 * current value.  If it cannot be dropped, it is still in use, and the new tables will use it too.
 */
static void
drop_sequence(TableTarget *target, char *name)
{
    const char *qualified = quote_qualified_identifier(target->schema, name);
    const char *value =
        query_text(psprintf("SELECT last_value FROM %s WHERE is_called", qualified));

    if (value[0] != '\0')
    {
        Sequence *dropped = palloc(sizeof(Sequence));

        *dropped = (Sequence){.name = name, .last_value = pg_strtoint64(value), .is_called = true};
        target->dropped_sequences = lappend(target->dropped_sequences, dropped);
    }
    (void) attempt_statement(psprintf("DROP SEQUENCE %s", qualified));
}

void
drop_replaced(TableTarget *target)
{
    Oid schema = get_namespace_oid(target->schema, false);

    replace_tables(target, schema);
    for_each_item (Sequence, sequence, relational_schema(target->base.plan)->sequences)
    {
        if (is_imported_sequence(get_relname_relid(sequence->name, schema)))
            drop_sequence(target, sequence->name);
    }
}
