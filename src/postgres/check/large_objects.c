/*
 * Columns that name large objects.  A document gets the number, and the bytes stay behind.
 *
 * Nothing in the catalog ties an oid column to large objects, so only its values can tell.  They
 * are read only in a database that has large objects, and only up to the first that names one.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_largeobject.h"
#include "catalog/pg_largeobject_metadata.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "check/report.h"
#include "model/lineage.h"
#include "postgres/reader.h"

#define COPY_THE_BYTES "To copy the bytes, include a view that reads them with lo_get()."

static bool
has_large_objects(void)
{
    Relation objects = table_open(LargeObjectMetadataRelationId, AccessShareLock);
    SysScanDesc scan = systable_beginscan(objects, InvalidOid, false, NULL, 0, NULL);
    bool found = systable_getnext(scan) != NULL;

    systable_endscan(scan);
    table_close(objects, AccessShareLock);
    return found;
}

static bool
holds_oids(const DataType *type)
{
    while (type->kind == DATA_ARRAY)
        type = type->element;
    return type->kind == DATA_OID;
}

static bool
names_large_object(Datum value, const DataType *type)
{
    bool is_null;

    check_stack_depth();
    if (type->kind != DATA_ARRAY)
        return LargeObjectExists(DatumGetObjectId(value));

    ArrayIterator items = array_create_iterator(DatumGetArrayTypeP(value), 0, NULL);

    while (array_iterate(items, &value, &is_null))
    {
        CHECK_FOR_INTERRUPTS();
        if (!is_null && names_large_object(value, type->element))
            return true;
    }
    return false;
}

static bool
any_row_names_large_object(Column *column)
{
    MemoryContext caller = CurrentMemoryContext;
    MemoryContext task = AllocSetContextCreate(caller, "uschema oids", ALLOCSET_DEFAULT_SIZES);
    MemoryContext row = AllocSetContextCreate(task, "uschema oid row", ALLOCSET_DEFAULT_SIZES);
    bool found = false;

    MemoryContextSwitchTo(task);
    PushActiveSnapshot(GetTransactionSnapshot());

    Reader *reader = postgres_reader(READ_ANY_ORDER);
    UType rows = {.rows = source_rows(&column->table->element)};
    Cursor *cursor = reader->open(reader, &rows, "");

    (void) cursor->bind(cursor, source_recipe(&column->element, column->type));
    if (reader->prepare != NULL)
        reader->prepare(cursor);
    reader->start(cursor, NULL, NULL);
    for (MemoryContextSwitchTo(row); !found && cursor->next(cursor); MemoryContextReset(row))
    {
        CHECK_FOR_INTERRUPTS();
        found = !cursor->nulls[0] && names_large_object(cursor->values[0], column->type);
    }
    reader->close(cursor);
    PopActiveSnapshot();
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(task);
    return found;
}

/* Column: those that hold oids, and that documents hold too. */
static List *
stored_oid_columns(const Report *report)
{
    List *columns = NIL;

    for_each_item (TraceRow, trace, report->links)
    {
        for_each_item (Column, column, feature_sources(downcast(UFeature, trace->source)))
        {
            if (holds_oids(column->type))
                columns = list_append_unique_ptr(columns, column);
        }
    }
    return columns;
}

void
report_large_objects(Report *report, bool scan, bool in_full)
{
    bool exist = has_large_objects();
    bool warned = false;

    for_each_item (Column, column, stored_oid_columns(report))
    {
        const char *label = column_label(report, column);
        bool names = exist && (!scan || any_row_names_large_object(column));

        if (names)
            report_on(report, SEVERITY_WARNING, column->table, label,
                      psprintf("%s %s large objects, whose bytes are not carried over", label,
                               scan ? "names" : "may name"),
                      COPY_THE_BYTES);
        else if (in_full)
            report_on(report, SEVERITY_NOTE, column->table, label,
                      psprintf("large objects that %s may point at are not carried over", label),
                      COPY_THE_BYTES);
        warned |= names;
    }

    /* Some frameworks keep a large object's number as text, where nothing marks it out. */
    if (exist && !warned && in_full)
        add_finding(&report->findings, SEVERITY_NOTE, NULL, "large objects",
                    "the database has large objects, which are not carried over", COPY_THE_BYTES);
}
