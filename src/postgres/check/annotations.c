/*
 * Reports that privileges and comments are not migrated.  A schema that has any usually has many,
 * so each of the two gets a single note.
 */
#include "postgres.h"

#include "catalog/pg_attribute.h"
#include "catalog/pg_class.h"
#include "catalog/pg_description.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/syscache.h"

#include "postgres/catalog.h"
#include "postgres/check/inspector.h"

/* Whether the access list in a catalog row gives anything to a role other than its grantor. */
static bool
grants_to_others(int cache, HeapTuple row, AttrNumber column)
{
    bool is_null;

    if (row == NULL)
        return false;

    Datum value = SysCacheGetAttr(cache, row, column, &is_null);
    const Acl *acl = is_null ? NULL : DatumGetAclP(value);

    for (int i = 0; acl != NULL && i < ACL_NUM(acl); i++)
    {
        if (ACL_DAT(acl)[i].ai_grantee != ACL_DAT(acl)[i].ai_grantor)
            return true;
    }
    return false;
}

static bool
has_privileges(const Table *table)
{
    Oid oid = table_oid(table);

    for_each_item (Column, column, table->columns)
    {
        if (grants_to_others(ATTNAME, SearchSysCacheCopyAttName(oid, column->element.name),
                             Anum_pg_attribute_attacl))
            return true;
    }
    return grants_to_others(RELOID, SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(oid)),
                            Anum_pg_class_relacl);
}

/* Whether the table or one of its columns has a comment. */
static bool
has_comments(const Table *table)
{
    for_each_item (FormData_pg_description, comment,
                   system_forms(DescriptionRelationId, DescriptionObjIndexId,
                                Anum_pg_description_objoid, table_oid(table)))
    {
        if (comment->classoid == RelationRelationId)
            return true;
    }
    return false;
}

static void
note_kind(Report *report, const char *kind, bool (*has_any)(const Table *table), const char *hint)
{
    List *labels = NIL;

    for_each_item (Table, table, relational_schema(report->plan)->tables)
    {
        CHECK_FOR_INTERRUPTS();
        if (has_any(table))
            labels = lappend(labels, (char *) source_label(report, &table->element));
    }
    if (labels != NIL)
        report_on(report, SEVERITY_NOTE, NULL, kind,
                  psprintf("%s on %s are not migrated", kind, and_more(labels, "table")), hint);
}

void
report_annotations(Report *report)
{
    note_kind(report, "privileges", has_privileges,
              psprintf("Grant access again with roles in %s.", report->target_name));
    note_kind(report, "comments", has_comments, "pg_dump --schema-only keeps a copy of them.");
}
