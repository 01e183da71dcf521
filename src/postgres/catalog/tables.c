/*
 * Reads the columns and constraints of tables through the relation cache.
 *
 * Tables are opened one at a time, and unlocked again.  So the work depends on the size of the plan
 * rather than that of the catalog, and thousands of tables do not fill the lock table.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_constraint.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/hsearch.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "datum/types.h"
#include "postgres/catalog.h"
#include "postgres/catalog/scan.h"
#include "postgres/catalog/selection.h"
#include "postgres/catalog/tables.h"
#include "postgres/statistics.h"

/* The contype of a NOT NULL constraint. pg_constraint has these from PostgreSQL 18. */
#define NOT_NULL_CONSTRAINT 'n'

typedef struct TypeKey
{
    Oid type;
    int32 typmod;
} TypeKey;

/* Columns of one type share its DataType. */
typedef struct KnownType
{
    TypeKey key;
    DataType *type;
    List *domain_constraints;
} KnownType;

List *
numbered_columns(const LiveTable *live, const int16 *numbers, int count)
{
    List *columns = NIL;

    for (int i = 0; i < count; i++)
    {
        if (numbers[i] <= 0 || numbers[i] > live->last_column || live->columns[numbers[i]] == NULL)
            return NIL;
        columns = lappend(columns, live->columns[numbers[i]]);
    }
    return columns;
}

static const KnownType *
known_type(HTAB *types, Form_pg_attribute attribute)
{
    TypeKey key = {attribute->atttypid, attribute->atttypmod};
    bool found;
    KnownType *known = hash_search(types, &key, HASH_ENTER, &found);

    if (!found)
    {
        known->type = data_type_of(key.type, key.typmod);
        known->domain_constraints = domain_constraints(key.type);
    }
    return known;
}

static char *
collation_name(Oid collation)
{
    if (!OidIsValid(collation) || collation == DEFAULT_COLLATION_OID)
        return NULL;

    HeapTuple row = SearchSysCacheCopy1(COLLOID, ObjectIdGetDatum(collation));

    if (row == NULL)
        elog(ERROR, "cache lookup failed for collation %u", collation);

    Form_pg_collation form = (Form_pg_collation) GETSTRUCT(row);

    return quote_qualified_identifier(get_namespace_name(form->collnamespace),
                                      NameStr(form->collname));
}

/* PostgreSQL does not enforce the constraints of a foreign table, even if it is a partition. */
static bool
enforces_constraints(const Table *table)
{
    ListCell *cell;

    foreach (cell, table_and_partitions(table))
    {
        if (get_rel_relkind(lfirst_oid(cell)) == RELKIND_FOREIGN_TABLE)
            return false;
    }
    return true;
}

static void
read_column(LiveTable *live, Form_pg_attribute attribute, HTAB *types)
{
    Column *column = new_element(Column, ELEMENT_FIELD, NameStr(attribute->attname));
    const KnownType *known = known_type(types, attribute);

    column->table = live->table;
    column->type = known->type;
    column->collation = collation_name(attribute->attcollation);
    column->not_null = attribute->attnotnull && live->enforces_constraints;
    column->identity = attribute->attidentity;
    column->generated = attribute->attgenerated;
    for_each_item (HeapTupleData, row, known->domain_constraints)
    {
        Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(row);

        if (constraint->contype == CONSTRAINT_CHECK && restrict_columns(row, &column))
            live->modelled_constraints = lappend_oid(live->modelled_constraints, constraint->oid);
    }
    live->columns[attribute->attnum] = column;
    live->table->columns = lappend(live->table->columns, column);
}

static char *
expression_sql(const LiveTable *live, Node *expression)
{
    return deparse_expression(expression, deparse_context_for(live->table->element.name, live->oid),
                              false, false);
}

static void
read_columns(LiveTable *live, TupleDesc descriptor, HTAB *types)
{
    live->last_column = descriptor->natts;
    live->columns = palloc0((descriptor->natts + 1) * sizeof(Column *));
    for (int i = 0; i < descriptor->natts; i++)
    {
        if (!TupleDescAttr(descriptor, i)->attisdropped)
            read_column(live, TupleDescAttr(descriptor, i), types);
    }
    for (int i = 0; descriptor->constr != NULL && i < descriptor->constr->num_defval; i++)
    {
        const AttrDefault *value = &descriptor->constr->defval[i];

        live->columns[value->adnum]->default_sql = expression_sql(live, stringToNode(value->adbin));
    }
}

static List *
constrained_columns(const LiveTable *live, HeapTuple constraint)
{
    bool is_null;
    Datum value = SysCacheGetAttr(CONSTROID, constraint, Anum_pg_constraint_conkey, &is_null);

    if (is_null)
        return NIL;

    ArrayType *numbers = DatumGetArrayTypeP(value);

    return numbered_columns(live, (int16 *) ARR_DATA_PTR(numbers),
                            ArrayGetNItems(ARR_NDIM(numbers), ARR_DIMS(numbers)));
}

static void
read_check(LiveTable *live, HeapTuple row)
{
    Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(row);
    TableCheck *check = new_element(TableCheck, ELEMENT_CHECK, NameStr(constraint->conname));

    check->table = live->table;
    check->columns = constrained_columns(live, row);
    check->expression = expression_sql(live, check_expression(row));
    live->table->checks = lappend(live->table->checks, check);
    if (live->enforces_constraints && restrict_columns(row, live->columns))
        live->modelled_constraints = lappend_oid(live->modelled_constraints, constraint->oid);
}

static void
read_constraints(LiveTable *live)
{
    live->constraints = table_constraints(live->oid);
    for_each_item (HeapTupleData, row, live->constraints)
    {
        Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(row);

        if (constraint->contype == CONSTRAINT_CHECK)
            read_check(live, row);
        else if (constraint->contype == NOT_NULL_CONSTRAINT && !constraint->convalidated)
        {
            for_each_item (Column, column, constrained_columns(live, row))
                column->not_null = false;
        }
    }
}

static LiveTable *
read_table(Relation relation, HTAB *types)
{
    LiveTable *live = palloc0(sizeof(LiveTable));
    Table *table = new_element(Table, ELEMENT_CONTAINER, RelationGetRelationName(relation));

    live->oid = RelationGetRelid(relation);
    live->table = table;
    table->schema = get_namespace_name(RelationGetNamespace(relation));
    table->relkind = relation->rd_rel->relkind;
    table->estimated_rows = (int64) analyzed_rows(table);
    live->enforces_constraints = enforces_constraints(table);
    read_columns(live, RelationGetDescr(relation), types);
    read_constraints(live);
    read_indexes(live, relation);
    return live;
}

List *
read_tables(const List *oids)
{
    HASHCTL control = {
        .keysize = sizeof(TypeKey), .entrysize = sizeof(KnownType), .hcxt = CurrentMemoryContext};
    HTAB *types = hash_create("uschema types", 64, &control, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
    List *tables = NIL;
    ListCell *cell;

    foreach (cell, oids)
    {
        CHECK_FOR_INTERRUPTS();

        Relation relation = try_relation_open(lfirst_oid(cell), AccessShareLock);

        if (relation == NULL)
            continue;
        tables = lappend(tables, read_table(relation, types));
        relation_close(relation, AccessShareLock);
    }
    hash_destroy(types);
    read_foreign_keys(tables);
    return tables;
}

void
read_catalog(Source *source, MigrationPlan *plan, int sample)
{
    const PlanOptions *options = &plan->options;
    RelationalSchema *schema = new_element(RelationalSchema, ELEMENT_SCHEMA,
                                           options->sources ? linitial(options->sources) : "");
    List *oids = NIL;

    for_each_item (Candidate, candidate, choose_relations(options, true))
    {
        if (candidate->choice == CHOICE_TAKEN)
            oids = lappend_oid(oids, candidate->oid);
    }
    for_each_item (LiveTable, live, read_tables(oids))
        schema->tables = lappend(schema->tables, live->table);
    plan->source.schema = &schema->element;
}
