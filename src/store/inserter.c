/*
 * Gathers rows into an array for each column, and sends a batch of them in one INSERT ... unnest.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "store/access.h"
#include "store/inserter.h"

/* Enough to hide the cost of a statement, and few enough to stay in the processor's cache. */
#define BATCH_ROWS 1000

struct Inserter
{
    const char *statement;
    int width;
    Oid *types;
    MemoryContext batch;
    ArrayBuildState **columns;
    bool *has_values;
    int rows;
};

static Oid
parameter_type(StoredKind kind)
{
    if (kind == STORED_INT || kind == STORED_OBJECT)
        return INT4OID;
    return kind == STORED_BOOL ? BOOLOID : TEXTOID;
}

/* An array cannot hold arrays of different lengths, so those travel as their literals. */
static const char *
parameter_cast(StoredKind kind)
{
    if (kind == STORED_INTS || kind == STORED_OBJECTS)
        return "::integer[]";
    return kind == STORED_TEXTS ? "::text[]" : kind == STORED_INT64 ? "::bigint" : "";
}

/* The unnest calls of a select list advance together, and pad a NULL array with NULLs. */
static char *
insert_statement(const ModelClass *class, int64 plan_id)
{
    StringInfoData sql;

    initStringInfo(&sql);
    appendStringInfo(&sql, "INSERT INTO uschema.%s (plan_id, id", class->table);
    for (int i = 0; i < class->field_count; i++)
        appendStringInfo(&sql, ", %s", class->fields[i].column);
    appendStringInfo(&sql, ") SELECT " INT64_FORMAT ", unnest($1)", plan_id);
    for (int i = 0; i < class->field_count; i++)
        appendStringInfo(&sql, ", unnest($%d)%s", i + 2, parameter_cast(class->fields[i].kind));
    return sql.data;
}

Inserter *
new_inserter(const ModelClass *class, int64 plan_id)
{
    Inserter *inserter = palloc(sizeof(Inserter));
    int width = class->field_count + 1;

    *inserter = (Inserter){.statement = insert_statement(class, plan_id),
                           .width = width,
                           .types = palloc(sizeof(Oid) * width),
                           .batch = AllocSetContextCreate(CurrentMemoryContext, "uschema rows",
                                                          ALLOCSET_DEFAULT_SIZES),
                           .columns = palloc0(sizeof(ArrayBuildState *) * width),
                           .has_values = palloc0(sizeof(bool) * width)};
    inserter->types[0] = INT4OID;
    for (int i = 1; i < width; i++)
        inserter->types[i] = parameter_type(class->fields[i - 1].kind);
    return inserter;
}

static Datum
parameter_value(Oid type, const char *text)
{
    if (type == INT4OID)
        return Int32GetDatum(pg_strtoint32(text));
    return type == BOOLOID ? BoolGetDatum(text[0] == 't') : CStringGetTextDatum(text);
}

void
insert_row(Inserter *inserter, const char *const *row)
{
    for (int i = 0; i < inserter->width; i++)
    {
        Oid type = inserter->types[i];

        if (inserter->rows == 0)
        {
            inserter->columns[i] = initArrayResult(type, inserter->batch, false);
            inserter->has_values[i] = false;
        }
        inserter->has_values[i] |= row[i] != NULL;
        accumArrayResult(inserter->columns[i],
                         row[i] == NULL ? (Datum) 0 : parameter_value(type, row[i]), row[i] == NULL,
                         type, inserter->batch);
    }
    if (++inserter->rows == BATCH_ROWS)
        flush_rows(inserter);
}

void
flush_rows(Inserter *inserter)
{
    if (inserter->rows == 0)
        return;

    MemoryContext caller = MemoryContextSwitchTo(inserter->batch);
    Oid *types = palloc(sizeof(Oid) * inserter->width);
    Datum *arrays = palloc0(sizeof(Datum) * inserter->width);
    char *nulls = palloc(inserter->width);

    for (int i = 0; i < inserter->width; i++)
    {
        types[i] = get_array_type(inserter->types[i]);
        nulls[i] = inserter->has_values[i] ? ' ' : 'n';
        if (inserter->has_values[i])
            arrays[i] = makeArrayResult(inserter->columns[i], inserter->batch);
    }
    store_execute(inserter->statement, inserter->width, types, arrays, nulls, false);

    MemoryContextSwitchTo(caller);
    MemoryContextReset(inserter->batch);
    inserter->rows = 0;
}
