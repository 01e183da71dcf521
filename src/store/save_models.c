/*
 * Writes a plan's models: walks them breadth first, numbering each object when it is first met, and
 * sends each table's rows in one INSERT, as an array for each column.
 *
 * Whatever is reached is saved, even an element that Orion has deleted while a recipe or a link
 * still points at it.  So the plan that is loaded is the very graph that was saved.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "model/element_map.h"
#include "model/lineage.h"
#include "store/access.h"
#include "store/models.h"
#include "store/row_text.h"

typedef struct Object
{
    void *address;
    int id;
    ClassId class_id;
} Object;

typedef struct Saving
{
    ElementMap *by_address;  /* Object */
    List *objects;           /* the same, by id */
    List *rows[CLASS_COUNT]; /* const char *[]: the id, then the fields */
} Saving;

static int
object_id(Saving *saving, void *address, ClassId class_id)
{
    Object *object = mapped(saving->by_address, address);

    if (object == NULL)
    {
        object = palloc(sizeof(Object));
        object->address = address;
        map_element(saving->by_address, address, object);
        saving->objects = lappend(saving->objects, object);
        object->id = list_length(saving->objects);
        object->class_id = class_id == CLASS_ELEMENT ? element_class(address) : class_id;
        if (class_id == CLASS_ELEMENT)
            ((Element *) address)->id = object->id;
    }
    return object->id;
}

static char *
number_text(int64 number)
{
    char *text = palloc(MAXINT8LEN + 1);

    pg_lltoa(number, text);
    return text;
}

static char *
objects_literal(Saving *saving, const List *objects, ClassId class_id)
{
    List *ids = NIL;

    for_each_item (void, object, objects)
        ids = lappend_int(ids, object_id(saving, object, class_id));

    char *literal = ints_literal(ids);

    list_free(ids);
    return literal;
}

static const char *
enum_label(const Field *field, int value)
{
    if (value < 0 || value >= field->label_count || field->labels[value] == NULL)
        elog(ERROR, "value %d of column \"%s\" has no label", value, field->column);
    return field->labels[value];
}

static const char *
field_text(Saving *saving, const Field *field, const void *object)
{
    const void *member = (const char *) object + field->offset;

    switch (field->kind)
    {
        case FIELD_TEXT:
            return *(char *const *) member;
        case FIELD_BOOL:
            return bool_literal(*(const bool *) member);
        case FIELD_INT:
            return number_text(*(const int *) member);
        case FIELD_INT64:
            return number_text(*(const int64 *) member);
        case FIELD_CHAR:
            return *(const char *) member == '\0' ? NULL : pnstrdup(member, 1);
        case FIELD_ENUM:
            return enum_label(field, *(const int *) member);
        case FIELD_TEXTS:
            return texts_literal(*(List *const *) member);
        case FIELD_INTS:
            return ints_literal(*(List *const *) member);
        case FIELD_OBJECT:
            if (*(void *const *) member == NULL)
                return NULL;
            return number_text(object_id(saving, *(void *const *) member, field->target));
        case FIELD_OBJECTS:
            return objects_literal(saving, *(List *const *) member, field->target);
        case FIELD_COMPUTED:
            return field->compute(object);
    }
    pg_unreachable();
}

/* Returns the row's share of the checksum. */
static uint32
collect_row(Saving *saving, const Object *object)
{
    const StoredClass *stored = &stored_classes[object->class_id];
    const char **row = palloc(sizeof(char *) * (stored->field_count + 1));

    row[0] = number_text(object->id);
    for (int i = 0; i < stored->field_count; i++)
        row[i + 1] = field_text(saving, &stored->fields[i], object->address);
    saving->rows[object->class_id] = lappend(saving->rows[object->class_id], row);
    return row_checksum(object->class_id, row, stored->field_count + 1);
}

static const char *
column_type(FieldKind kind)
{
    switch (kind)
    {
        case FIELD_BOOL:
            return "boolean";
        case FIELD_INT:
        case FIELD_OBJECT:
            return "integer";
        case FIELD_INT64:
            return "bigint";
        case FIELD_TEXTS:
            return "text[]";
        case FIELD_INTS:
        case FIELD_OBJECTS:
            return "integer[]";
        default:
            return "text";
    }
}

/* Unlike those of a FROM clause, the unnest calls of a select list spool nothing. */
static char *
insert_statement(const StoredClass *stored, int64 plan_id)
{
    StringInfoData sql;

    initStringInfo(&sql);
    appendStringInfo(&sql, "INSERT INTO uschema.%s (plan_id, id", stored->table);
    for (int i = 0; i < stored->field_count; i++)
        appendStringInfo(&sql, ", %s", stored->fields[i].column);
    appendStringInfo(&sql, ") SELECT " INT64_FORMAT ", unnest($1)::integer", plan_id);
    for (int i = 0; i < stored->field_count; i++)
        appendStringInfo(&sql, ", unnest($%d)::%s", i + 2, column_type(stored->fields[i].kind));
    return sql.data;
}

static Datum
column_array(const List *rows, int column)
{
    int count = list_length(rows);
    int lower_bound = 1;
    Datum *values = palloc(sizeof(Datum) * count);
    bool *nulls = palloc(sizeof(bool) * count);

    for (int i = 0; i < count; i++)
    {
        const char *text = ((const char **) list_nth(rows, i))[column];

        nulls[i] = text == NULL;
        values[i] = nulls[i] ? (Datum) 0 : CStringGetTextDatum(text);
    }
    return PointerGetDatum(construct_md_array(values, nulls, 1, &count, &lower_bound, TEXTOID, -1,
                                              false, TYPALIGN_INT));
}

static void
insert_rows(const StoredClass *stored, int64 plan_id, const List *rows)
{
    int count = stored->field_count + 1;
    Oid *types = palloc(sizeof(Oid) * count);
    Datum *arrays = palloc(sizeof(Datum) * count);

    for (int i = 0; i < count; i++)
    {
        types[i] = TEXTARRAYOID;
        arrays[i] = column_array(rows, i);
    }
    catalog_execute(insert_statement(stored, plan_id), count, types, arrays, NULL, false);
}

uint32
save_models(MigrationPlan *plan)
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "uschema saving", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    Saving saving = {.by_address = new_element_map()};
    uint32 checksum = plan->direction;

    object_id(&saving, plan->relational, CLASS_ELEMENT);
    object_id(&saving, plan->pivot, CLASS_ELEMENT);
    object_id(&saving, plan->documents, CLASS_ELEMENT);

    /* The list grows while it is walked. */
    for_each_item (Object, object, saving.objects)
    {
        CHECK_FOR_INTERRUPTS();
        checksum += collect_row(&saving, object);
    }

    int lineage_id = 0;

    for_each_item (LineageRow, row, plan_lineage(plan))
        (void) collect_row(&saving, &(Object){row, ++lineage_id, CLASS_LINEAGE});
    for (ClassId id = 0; id < CLASS_COUNT; id++)
    {
        if (saving.rows[id] != NIL)
            insert_rows(&stored_classes[id], plan->id, saving.rows[id]);
    }

    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return checksum;
}

void
delete_models(int64 plan_id)
{
    for (ClassId id = 0; id < CLASS_COUNT; id++)
        catalog_execute(psprintf("DELETE FROM uschema.%s WHERE plan_id = " INT64_FORMAT,
                                 stored_classes[id].table, plan_id),
                        0, NULL, NULL, NULL, false);
}
