/*
 * Reads a plan's models: one SELECT for each table, an object for each row, and then the pointers.
 *
 * The rest of the code trusts a model's shape, so a row that was edited by hand could crash it in
 * more ways than could be checked one by one.  Nothing is built until the checksum has shown that
 * the rows are those that were saved.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/memutils.h"

#include "store/access.h"
#include "store/checksum.h"
#include "store/models.h"
#include "store/row_text.h"

typedef struct Loading
{
    const MigrationPlan *plan;
    List *rows[CLASS_COUNT]; /* char *[]: the id, then the fields */
    int count;
    void **objects; /* by id */
} Loading;

static void
report_damage(const MigrationPlan *plan)
{
    ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
            errmsg("stored plan \"%s\" is damaged", plan->name),
            errdetail("Its rows in the schema uschema have been changed since it was saved."),
            errhint("Make the plan again with %s, which keeps its scripts, or remove it with "
                    "uschema_drop.",
                    plan->direction == PLAN_TO_DOCUMENTS ? "uschema_plan" : "uschema_infer"));
}

static List *
select_rows(const StoredClass *stored, int64 plan_id)
{
    StringInfoData sql;

    initStringInfo(&sql);
    appendStringInfoString(&sql, "SELECT id::text");
    for (int i = 0; i < stored->field_count; i++)
        appendStringInfo(&sql, ", %s::text", stored->fields[i].column);
    appendStringInfo(&sql, " FROM uschema.%s WHERE plan_id = " INT64_FORMAT, stored->table,
                     plan_id);
    return catalog_read(sql.data, 0, NULL);
}

/* Returns their checksum. */
static uint64
read_rows(Loading *loading)
{
    uint64 checksum = header_checksum(loading->plan);

    for (ClassId id = 0; id < CLASS_COUNT; id++)
    {
        const StoredClass *stored = &stored_classes[id];

        if (stored->derived)
            continue;
        loading->rows[id] = select_rows(stored, loading->plan->id);
        loading->count += list_length(loading->rows[id]);
        for_each_item (const char *, row, loading->rows[id])
            checksum += row_checksum(stored, row);
    }
    return checksum;
}

static void **
object_place(const Loading *loading, int id)
{
    if (id < 1 || id > loading->count)
        report_damage(loading->plan);
    return &loading->objects[id];
}

static void
allocate_objects(Loading *loading, ClassId class_id)
{
    const StoredClass *stored = &stored_classes[class_id];

    for_each_item (char *, row, loading->rows[class_id])
    {
        int id = pg_strtoint32(row[0]);
        void *object = palloc0(stored->size);

        *object_place(loading, id) = object;
        if (stored->is_element)
            *(Element *) object = (Element){.kind = stored->element_kind, .id = id};
    }
}

static int
enum_value(const Loading *loading, const Field *field, const char *label)
{
    for (int value = 0; value < field->label_count; value++)
    {
        if (field->labels[value] != NULL && strcmp(field->labels[value], label) == 0)
            return value;
    }
    report_damage(loading->plan);
    pg_unreachable();
}

static List *
parse_objects(const Loading *loading, const char *literal)
{
    List *ids = parse_ints(literal);
    List *objects = NIL;

    for (int i = 0; i < list_length(ids); i++)
        objects = lappend(objects, *object_place(loading, list_nth_int(ids, i)));
    list_free(ids);
    return objects;
}

static void
set_field(const Loading *loading, const Field *field, void *object, const char *text)
{
    void *member = (char *) object + field->offset;

    switch (field->kind)
    {
        case FIELD_TEXT:
            *(char **) member = pstrdup(text);
            break;
        case FIELD_BOOL:
            *(bool *) member = text[0] == 't';
            break;
        case FIELD_INT:
            *(int *) member = pg_strtoint32(text);
            break;
        case FIELD_INT64:
            *(int64 *) member = pg_strtoint64(text);
            break;
        case FIELD_CHAR:
            *(char *) member = text[0];
            break;
        case FIELD_ENUM:
            *(int *) member = enum_value(loading, field, text);
            break;
        case FIELD_TEXTS:
            *(List **) member = parse_texts(text);
            break;
        case FIELD_INTS:
            *(List **) member = parse_ints(text);
            break;
        case FIELD_OBJECT:
            *(void **) member = *object_place(loading, pg_strtoint32(text));
            break;
        case FIELD_OBJECTS:
            *(List **) member = parse_objects(loading, text);
            break;
        case FIELD_COMPUTED:
            break;
    }
}

static void
fill_objects(const Loading *loading, ClassId class_id)
{
    const StoredClass *stored = &stored_classes[class_id];

    for_each_item (char *, row, loading->rows[class_id])
    {
        void *object = *object_place(loading, pg_strtoint32(row[0]));

        CHECK_FOR_INTERRUPTS();
        for (int i = 0; i < stored->field_count; i++)
        {
            if (row[i + 1] != NULL)
                set_field(loading, &stored->fields[i], object, row[i + 1]);
        }
    }
}

void
load_models(MigrationPlan *plan, uint64 checksum)
{
    MemoryContext scratch =
        AllocSetContextCreate(CurrentMemoryContext, "uschema loading", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(scratch);
    Loading loading = {.plan = plan};

    /*
     * The plan's format_version cannot choose between the two.  A session that loaded the library
     * of 0.1.0 before an upgrade goes on saving in format 1, and leaves that column as it finds it.
     */
    if (read_rows(&loading) != checksum && !has_format1_checksum(plan, loading.rows, checksum))
        report_damage(plan);
    loading.objects = palloc0(sizeof(void *) * (loading.count + 1));

    MemoryContextSwitchTo(caller);
    for (ClassId id = 0; id < CLASS_COUNT; id++)
        allocate_objects(&loading, id);
    for (ClassId id = 0; id < CLASS_COUNT; id++)
        fill_objects(&loading, id);
    plan->relational = *object_place(&loading, RELATIONAL_SCHEMA_ID);
    plan->pivot = *object_place(&loading, USCHEMA_ID);
    plan->documents = *object_place(&loading, DOCUMENT_SCHEMA_ID);
    MemoryContextDelete(scratch);
}
