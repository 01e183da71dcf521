/*
 * Saves a plan's models.  It walks them breadth first, numbers each object when it first meets it,
 * and hands the object's row to the inserter of its table.
 *
 * Everything reachable is saved, even an element that Orion has deleted but that a recipe or a
 * trace row still points at.  So the plan that is loaded is exactly the graph that was saved.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "model/element_map.h"
#include "model/lineage.h"
#include "store/access.h"
#include "store/checksum.h"
#include "store/inserter.h"
#include "store/models.h"
#include "store/row_text.h"

typedef struct Object
{
    void *address;
    int id;
    const ModelClass *class;
} Object;

typedef struct Saving
{
    MemoryContext context;
    MemoryContext row_context;
    ElementMap *by_address; /* Object */
    List *objects;          /* the same, by id */
    ElementMap *inserters;  /* by class */
} Saving;

static int
object_id(Saving *saving, void *address, const ModelClass *class)
{
    Object *object = mapped(saving->by_address, address);

    if (object == NULL)
    {
        MemoryContext caller = MemoryContextSwitchTo(saving->context);

        object = palloc(sizeof(Object));
        object->address = address;
        map_element(saving->by_address, address, object);
        saving->objects = lappend(saving->objects, object);
        object->id = list_length(saving->objects);
        object->class = class != NULL ? class : ((Element *) address)->class;
        MemoryContextSwitchTo(caller);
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
objects_literal(Saving *saving, const List *objects, const ModelClass *class)
{
    List *ids = NIL;

    for_each_item (void, object, objects)
        ids = lappend_int(ids, object_id(saving, object, class));
    return ints_literal(ids);
}

static const char *
enum_label(const StoredField *field, int value)
{
    /* An enum that was added to a class has no label for 0, as older plans hold NULL there. */
    if (value == 0)
        return field->labels[0];
    if (value < 0 || value >= field->label_count || field->labels[value] == NULL)
        elog(ERROR, "value %d of column \"%s\" has no label", value, field->column);
    return field->labels[value];
}

static const char *
field_text(Saving *saving, const StoredField *field, const void *object)
{
    const void *member = (const char *) object + field->offset;

    switch (field->kind)
    {
        case STORED_TEXT:
            return *(char *const *) member;
        case STORED_BOOL:
            return bool_literal(*(const bool *) member);
        case STORED_INT:
            return number_text(*(const int *) member);
        case STORED_INT64:
            return number_text(*(const int64 *) member);
        case STORED_CHAR:
            return *(const char *) member == '\0' ? NULL : pnstrdup(member, 1);
        case STORED_ENUM:
            return enum_label(field, *(const int *) member);
        case STORED_TEXTS:
            return texts_literal(*(List *const *) member);
        case STORED_INTS:
            return ints_literal(*(List *const *) member);
        case STORED_OBJECT:
            if (*(void *const *) member == NULL)
                return NULL;
            return number_text(object_id(saving, *(void *const *) member, field->target));
        case STORED_OBJECTS:
            return objects_literal(saving, *(List *const *) member, field->target);
        case STORED_COMPUTED:
            return field->compute(object);
    }
    pg_unreachable();
}

/* Returns the row's share of the checksum. */
static uint64
save_object(Saving *saving, const Object *object)
{
    const ModelClass *class = object->class;
    MemoryContext caller = MemoryContextSwitchTo(saving->row_context);
    const char **row = palloc(sizeof(char *) * (class->field_count + 1));

    CHECK_FOR_INTERRUPTS();
    row[0] = number_text(object->id);
    for (int i = 0; i < class->field_count; i++)
        row[i + 1] = field_text(saving, &class->fields[i], object->address);
    insert_row(mapped(saving->inserters, class), row);

    uint64 checksum = row_checksum(class, row);

    MemoryContextSwitchTo(caller);
    MemoryContextReset(saving->row_context);
    return checksum;
}

static List *
saved_classes(void)
{
    return lappend(loaded_classes(), unconstify(ModelClass *, &LineageRowClass));
}

uint64
save_models(MigrationPlan *plan)
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "uschema saving", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    Saving saving = {.context = scratch,
                     .row_context =
                         AllocSetContextCreate(scratch, "uschema row", ALLOCSET_DEFAULT_SIZES),
                     .by_address = new_element_map(),
                     .inserters = new_element_map()};
    uint64 checksum = header_checksum(plan);
    int lineage_id = 0;

    for_each_item (const ModelClass, class, saved_classes())
        map_element(saving.inserters, class, new_inserter(class, plan->id));
    object_id(&saving, plan->source.schema, NULL);
    object_id(&saving, plan->pivot, NULL);
    object_id(&saving, plan->target.schema, NULL);

    /* The list grows while it is walked. */
    for_each_item (Object, object, saving.objects)
        checksum += save_object(&saving, object);
    for_each_item (LineageRow, row, plan_lineage(plan))
        (void) save_object(&saving, &(Object){row, ++lineage_id, &LineageRowClass});
    for_each_item (const ModelClass, class, saved_classes())
        flush_rows(mapped(saving.inserters, class));

    MemoryContextSwitchTo(caller);
    MemoryContextDelete(scratch);
    return checksum;
}

void
delete_models(int64 plan_id)
{
    for_each_item (const ModelClass, class, saved_classes())
        store_execute(
            psprintf("DELETE FROM uschema.%s WHERE plan_id = " INT64_FORMAT, class->table, plan_id),
            0, NULL, NULL, NULL, false);
}
