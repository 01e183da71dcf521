/*
 * Makes room for an import.  The tables that have the plan's names go, whoever made them.  Any
 * other table goes only if an import made it, the user has not altered it, and its rows are being
 * replaced: it is the child of a table that goes, or this plan made it from a collection that it
 * now imports under another name.
 *
 * Nothing is dropped with CASCADE, so a view, a foreign key or a default of the user's that depends
 * on one of these tables stops the import.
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
#include "postgres/catalog/scan.h"
#include "postgres/write/import_marks.h"
#include "postgres/write/replacing.h"
#include "postgres/write/statement.h"

typedef struct Replacement
{
    Destination *destination;
    List *imported;   /* ImportedTable */
    List *named;      /* Oid: the tables that have the plan's names */
    bool is_thorough; /* it also drops tables that are outdated, but not in the way */
    List *dropped;    /* Oid: `named`, and then the others */
} Replacement;

/* Form_pg_constraint */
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
 * A parent's name may have passed to another table, so a foreign key has the last word.  Without
 * one, the two must come from the same import.
 */
static bool
is_child_of(const Replacement *replacement, const ImportedTable *table, Oid parent, uint32 origin)
{
    if (!table->is_marked || table->origin != origin)
        return table->parent == parent;

    const List *keys = foreign_keys_of(table->oid);

    for_each_item (FormData_pg_constraint, key, keys)
    {
        if (key->confrelid == parent)
            return true;
    }
    for_each_item (ImportedTable, other, keys == NIL ? replacement->imported : NIL)
    {
        if (other->oid == parent && other->is_marked)
            return replacement->is_thorough && other->import == table->import;
    }
    return false;
}

static void
add_renamed_roots(Replacement *replacement)
{
    const Destination *destination = replacement->destination;

    for_each_item (TraceRow, root, plan_roots(destination->base.plan))
    {
        uint32 origin = root_origin(destination, root);

        for_each_item (ImportedTable, table, replacement->imported)
        {
            if (table->is_marked && !table->is_altered && table->origin == origin)
                replacement->dropped = list_append_unique_oid(replacement->dropped, table->oid);
        }
    }
}

/* The list grows while it is walked, which reaches the children of children. */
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

/* The table stays, as its collection is not imported again, and so do its rows. */
static void
detach_keys(const Replacement *replacement, const ImportedTable *table)
{
    Destination *destination = replacement->destination;

    for_each_item (FormData_pg_constraint, form, foreign_keys_of(table->oid))
    {
        if (!list_member_oid(replacement->dropped, form->confrelid))
            continue;

        DetachedKey *key = palloc(sizeof(DetachedKey));

        key->table = table->name;
        key->name = NameStr(form->conname);
        key->definition = TextDatumGetCString(
            DirectFunctionCall1(pg_get_constraintdef, ObjectIdGetDatum(form->oid)));
        destination->detached_keys = lappend(destination->detached_keys, key);
        run_statement(psprintf("ALTER TABLE %s DROP CONSTRAINT %s",
                               quote_qualified_identifier(destination->schema, table->name),
                               quote_identifier(key->name)));
    }
}

static void
drop_tables(void *argument)
{
    Replacement *replacement = argument;
    StringInfo names = makeStringInfo();
    ListCell *cell;

    replacement->destination->detached_keys = NIL;
    replacement->dropped = list_copy(replacement->named);
    if (replacement->is_thorough)
        add_renamed_roots(replacement);
    add_children(replacement);
    for_each_item (ImportedTable, table, replacement->imported)
    {
        if (table->is_marked && !table->is_altered &&
            !list_member_oid(replacement->dropped, table->oid))
            detach_keys(replacement, table);
    }
    foreach (cell, replacement->dropped)
        appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "",
                         quote_qualified_identifier(replacement->destination->schema,
                                                    get_rel_name(lfirst_oid(cell))));
    if (names->len > 0)
        run_statement(psprintf("DROP TABLE %s", names->data));
}

static void
report_dropped(const Replacement *replacement)
{
    for_each_item (ImportedTable, table, replacement->imported)
    {
        if (!list_member_oid(replacement->dropped, table->oid))
            continue;
        if (!list_member_oid(replacement->named, table->oid))
            ereport(NOTICE,
                    errmsg("dropping table \"%s\", which an earlier import made", table->name));
        else if (table->is_marked && table->is_altered)
            ereport(WARNING, errcode(ERRCODE_WARNING),
                    errmsg("table \"%s\" is replaced, although it was altered since its import",
                           table->name),
                    errdetail("The columns, constraints, indexes, triggers and policies that were "
                              "added or changed are not kept."));
    }
}

/* Whether the table's rights are other than those that a new one will get. */
static bool
has_own_rights(Oid table, Oid schema)
{
    HeapTuple row = SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(table));
    bool is_null;

    if (row == NULL)
        return false;

    Form_pg_class class = (Form_pg_class) GETSTRUCT(row);
    Datum rights = SysCacheGetAttr(RELOID, row, Anum_pg_class_relacl, &is_null);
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
    return !is_null && !aclequal(DatumGetAclP(rights),
                                 usual != NULL ? usual : acldefault(OBJECT_TABLE, GetUserId()));
}

static void
warn_of_lost_rights(const char *table)
{
    ereport(
        WARNING, errcode(ERRCODE_WARNING),
        errmsg("table \"%s\" is replaced without its owner, GRANTs and row security", table),
        errhint("Set them again after the import. ALTER DEFAULT PRIVILEGES grants rights on the "
                "tables of every import."));
}

static void
replace_tables(Destination *destination, Oid schema)
{
    Replacement replacement = {
        .destination = destination, .imported = imported_tables(schema), .is_thorough = true};

    for_each_item (Table, table, relational_schema(destination->base.plan)->tables)
    {
        Oid oid = get_relname_relid(table->element.name, schema);

        if (!OidIsValid(oid))
            continue;
        replacement.named = lappend_oid(replacement.named, oid);
        if (has_own_rights(oid, schema))
            warn_of_lost_rights(table->element.name);
    }

    /* An outdated table that the user depends on can stay, if it is not in the way. */
    ErrorData *error = attempt(drop_tables, &replacement);

    replacement.is_thorough = false;
    if (error != NULL)
        error = attempt(drop_tables, &replacement);
    if (error != NULL && error->sqlerrcode == ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST)
        error->hint = "Drop those objects first, or import into another schema. Of the tables that "
                      "the plan does not name, an import drops only those that it knows to be as "
                      "an earlier import left them.";
    if (error != NULL)
        ReThrowError(error);
    report_dropped(&replacement);
}

static void
read_old_position(void *position, char **row)
{
    ((Sequence *) position)->last_value = pg_strtoint64(row[0]);
    ((Sequence *) position)->is_called = true;
}

/*
 * One that has outlived the tables may have given numbers to anything, so its position is kept.
 * One that cannot be dropped is in use, and the new tables then draw from it too.
 */
static void
drop_sequence(Destination *destination, char *name)
{
    const char *qualified = quote_qualified_identifier(destination->schema, name);
    Sequence *position = palloc0(sizeof(Sequence));

    position->name = name;
    for_each_result(psprintf("SELECT last_value FROM %s WHERE is_called", qualified),
                    read_old_position, position);
    if (position->is_called)
        destination->old_positions = lappend(destination->old_positions, position);
    (void) attempt_statement(psprintf("DROP SEQUENCE %s", qualified));
}

void
drop_replaced(Destination *destination)
{
    Oid schema = get_namespace_oid(destination->schema, false);

    replace_tables(destination, schema);
    for_each_item (Sequence, sequence, relational_schema(destination->base.plan)->sequences)
    {
        if (is_marked_sequence(get_relname_relid(sequence->name, schema)))
            drop_sequence(destination, sequence->name);
    }
}
