/*
 * Reports columns that refer to large objects.  Unless a script casts such a column to Binary, the
 * target gets the OID, but not the bytes.
 *
 * Nothing in the catalog connects an oid column with large objects, so only its values can show it.
 * They are read only if the database has large objects, and only up to the first that is the OID of
 * one.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_largeobject.h"
#include "catalog/pg_largeobject_metadata.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/snapmgr.h"

#include "datum/cast.h"
#include "model/lineage.h"
#include "model/recipe_walk.h"
#include "postgres/check/inspector.h"

#define COPY_THE_BYTES                                                                             \
    "To copy the bytes, cast the column to Binary with CAST ATTR in uschema_adapt."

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

/* A RowVisitor, whose context is the column's type. */
static bool
names_no_large_object(void *type, Cursor *cursor, const Oid *types)
{
    return cursor->nulls[0] || !names_large_object(cursor->values[0], type);
}

static bool
any_row_names_large_object(Source *source, Column *column)
{
    UType rows = {.rows = source_rows(&column->table->element)};
    List *recipes = list_make1(source_recipe(&column->element, column->type));

    PushActiveSnapshot(GetTransactionSnapshot());

    bool found = !scan_rows(source, &rows, recipes, names_no_large_object, column->type);

    PopActiveSnapshot();
    return found;
}

static bool
reads_large_objects(const UFeature *feature)
{
    const Recipe *value = feature_recipe(feature);

    for_each_item (RecipePart, part, value ? walk_recipe(value, NULL, EXPAND_IDENTITIES) : NIL)
    {
        if (part->recipe->kind == RECIPE_CAST && part->recipe->type->method == CAST_LARGE_OBJECT)
            return true;
    }
    return false;
}

/* Column: those that hold OIDs, and of which the target stores the objects' bytes, or else not. */
static List *
stored_oid_columns(const Report *report, bool as_bytes)
{
    List *columns = NIL;

    for_each_item (TraceRow, trace, report->traces)
    {
        const UFeature *feature = downcast(UFeature, trace->source);

        for_each_item (Column, column, feature_sources(feature))
        {
            if (scalar_of(column->type)->kind == DATA_OID &&
                reads_large_objects(feature) == as_bytes)
                columns = list_append_unique_ptr(columns, column);
        }
    }
    return columns;
}

void
report_large_objects(Report *report, bool scan)
{
    bool exist = has_large_objects();
    const List *copied = stored_oid_columns(report, true);
    bool warned = false;

    for_each_item (Column, column, list_difference_ptr(stored_oid_columns(report, false), copied))
    {
        const char *label = source_label(report, &column->element);
        bool names = exist && (!scan || any_row_names_large_object(report->source, column));

        if (names)
            report_on(report, SEVERITY_WARNING, &column->element, label,
                      psprintf("%s %s large objects, whose bytes are not migrated", label,
                               scan ? "names" : "may name"),
                      COPY_THE_BYTES);
        else if (report->is_detailed)
            report_on(report, SEVERITY_NOTE, &column->element, label,
                      psprintf("large objects that %s may point at are not migrated", label),
                      COPY_THE_BYTES)
                ->kind = "columns may point at large objects, which are not migrated";
        warned |= names;
    }

    /* Some frameworks keep the OID of a large object as text, which cannot be recognized. */
    if (exist && !warned && copied == NIL && report->is_detailed)
        report_on(report, SEVERITY_NOTE, NULL, "large objects",
                  "the database has large objects, which are not migrated", COPY_THE_BYTES);
}
