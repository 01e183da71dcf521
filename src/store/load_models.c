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
    List *tables; /* ClassRows; a row is a char *[] of the id and then the fields */
    int count;
    void **objects; /* by id */
} Loading;

static List *
append_classes(List *list, const ModelClass *const *classes)
{
    for (; *classes != NULL; classes++)
        list = lappend(list, unconstify(ModelClass *, *classes));
    return list;
}

List *
loaded_classes(void)
{
    List *classes = append_classes(NIL, shared_classes);

    for (const Adapter *const *adapter = adapters; *adapter != NULL; adapter++)
        classes = append_classes(classes, (*adapter)->model->classes);
    return classes;
}

static void
report_damage(const MigrationPlan *plan)
{
    ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
            errmsg("stored plan \"%s\" is damaged", plan->name),
            errdetail("Its rows in the schema uschema have been changed since it was saved."),
            errhint("Make the plan again with %s, which keeps its scripts, or remove it with "
                    "uschema_drop.",
                    plan->kind->planner));
}

static List *
select_rows(const ModelClass *class, int64 plan_id)
{
    StringInfoData sql;

    initStringInfo(&sql);
    appendStringInfoString(&sql, "SELECT id::text");
    for (int i = 0; i < class->field_count; i++)
        appendStringInfo(&sql, ", %s::text", class->fields[i].column);
    appendStringInfo(&sql, " FROM uschema.%s WHERE plan_id = " INT64_FORMAT, class->table, plan_id);
    return store_read(sql.data, 0, NULL);
}

/* Returns their checksum. */
static uint64
read_rows(Loading *loading)
{
    uint64 checksum = header_checksum(loading->plan);

    for_each_item (const ModelClass, class, loaded_classes())
    {
        ClassRows *table = palloc(sizeof(ClassRows));

        *table = (ClassRows){class, select_rows(class, loading->plan->id)};
        loading->tables = lappend(loading->tables, table);
        loading->count += list_length(table->rows);
        for_each_item (const char *, row, table->rows)
            checksum += row_checksum(class, row);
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
allocate_objects(Loading *loading, const ClassRows *table)
{
    const ModelClass *class = table->class;

    for_each_item (char *, row, table->rows)
    {
        void *object = palloc0(class->size);

        *object_place(loading, pg_strtoint32(row[0])) = object;
        if (class->is_element)
            *(Element *) object = (Element){.kind = class->element_kind, .class = class};
    }
}

static int
enum_value(const Loading *loading, const StoredField *field, const char *label)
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
set_field(const Loading *loading, const StoredField *field, void *object, const char *text)
{
    void *member = (char *) object + field->offset;

    switch (field->kind)
    {
        case STORED_TEXT:
            *(char **) member = pstrdup(text);
            break;
        case STORED_BOOL:
            *(bool *) member = text[0] == 't';
            break;
        case STORED_INT:
            *(int *) member = pg_strtoint32(text);
            break;
        case STORED_INT64:
            *(int64 *) member = pg_strtoint64(text);
            break;
        case STORED_CHAR:
            *(char *) member = text[0];
            break;
        case STORED_ENUM:
            *(int *) member = enum_value(loading, field, text);
            break;
        case STORED_TEXTS:
            *(List **) member = parse_texts(text);
            break;
        case STORED_INTS:
            *(List **) member = parse_ints(text);
            break;
        case STORED_OBJECT:
            *(void **) member = *object_place(loading, pg_strtoint32(text));
            break;
        case STORED_OBJECTS:
            *(List **) member = parse_objects(loading, text);
            break;
        case STORED_COMPUTED:
            break;
    }
}

static void
fill_objects(const Loading *loading, const ClassRows *table)
{
    const ModelClass *class = table->class;

    for_each_item (char *, row, table->rows)
    {
        void *object = *object_place(loading, pg_strtoint32(row[0]));

        CHECK_FOR_INTERRUPTS();
        for (int i = 0; i < class->field_count; i++)
        {
            if (row[i + 1] != NULL)
                set_field(loading, &class->fields[i], object, row[i + 1]);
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
     * Accept either checksum, whatever format_version says.  A session that loaded the library of
     * 0.1.0 before an upgrade goes on saving in format 1, and does not update that column.
     */
    if (read_rows(&loading) != checksum && !has_format1_checksum(plan, loading.tables, checksum))
        report_damage(plan);
    loading.objects = palloc0(sizeof(void *) * (loading.count + 1));

    MemoryContextSwitchTo(caller);
    for_each_item (ClassRows, table, loading.tables)
        allocate_objects(&loading, table);
    for_each_item (ClassRows, table, loading.tables)
        fill_objects(&loading, table);

    Element *first = *object_place(&loading, USCHEMA_ID - 1);
    Element *last = *object_place(&loading, USCHEMA_ID + 1);

    /* The source's model is saved first, but version 0.1.0 saved an import's target first. */
    bool is_in_order = first->class->model == source_model(plan);

    plan->source.schema = is_in_order ? first : last;
    plan->pivot = downcast(USchema, *object_place(&loading, USCHEMA_ID));
    plan->target.schema = is_in_order ? last : first;
    MemoryContextDelete(scratch);
}
