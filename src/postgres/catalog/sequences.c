/*
 * Reads the sequences of a plan's source from the catalog.  They are read each time they are needed
 * and are not stored with the plan, because a current value is out of date as soon as the next row
 * is inserted.
 *
 * Sequences ignore snapshots.  A current value that is read after a job has taken its snapshot is
 * therefore at or beyond every value that the sequence gave to the rows which the job sees.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xlog.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_attrdef.h"
#include "catalog/pg_sequence.h"
#include "commands/sequence.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "postgres/catalog.h"
#include "postgres/catalog/scan.h"

typedef struct SequenceReading
{
    List *oids;
    List *sequences; /* pairs with `oids` */
    Column *column;  /* whose default is being walked */
} SequenceReading;

/* The USAGE privilege is enough, as it is for pg_sequences.last_value. */
static bool
may_read_value(Relation relation)
{
    return pg_class_aclcheck(RelationGetRelid(relation), GetUserId(), ACL_SELECT | ACL_USAGE) ==
               ACLCHECK_OK &&
           !RELATION_IS_OTHER_TEMP(relation) &&
           (RelationIsPermanent(relation) || !RecoveryInProgress());
}

static void
read_current_value(Relation relation, Sequence *sequence)
{
    TupleTableSlot *slot = table_slot_create(relation, NULL);
    TableScanDesc scan = table_beginscan(relation, SnapshotAny, 0, NULL);
    bool is_null;

    sequence->has_current_value = table_scan_getnextslot(scan, ForwardScanDirection, slot);
    if (sequence->has_current_value)
    {
        sequence->last_value = DatumGetInt64(slot_getattr(slot, SEQ_COL_LASTVAL, &is_null));
        sequence->is_called = DatumGetBool(slot_getattr(slot, SEQ_COL_CALLED, &is_null));
    }
    ExecDropSingleTupleTableSlot(slot);
    table_endscan(scan);
}

/*
 * Returns NULL if the relation is gone or is not a sequence.  It is locked only while it is read.
 */
static Sequence *
read_sequence(Oid oid)
{
    Relation relation =
        get_rel_relkind(oid) == RELKIND_SEQUENCE ? try_relation_open(oid, AccessShareLock) : NULL;

    if (relation == NULL)
        return NULL;

    HeapTuple row = SearchSysCacheCopy1(SEQRELID, ObjectIdGetDatum(oid));

    if (row == NULL)
        elog(ERROR, "cache lookup failed for sequence %u", oid);

    Form_pg_sequence form = (Form_pg_sequence) GETSTRUCT(row);
    Sequence *sequence = palloc(sizeof(Sequence));

    *sequence = (Sequence){.name = pstrdup(RelationGetRelationName(relation)),
                           .source_schema = get_namespace_name(RelationGetNamespace(relation)),
                           .source_name = pstrdup(RelationGetRelationName(relation)),
                           .type = format_type_be(form->seqtypid),
                           .start = form->seqstart,
                           .increment = form->seqincrement,
                           .minimum = form->seqmin,
                           .maximum = form->seqmax,
                           .cache = form->seqcache,
                           .cycle = form->seqcycle};
    if (may_read_value(relation))
        read_current_value(relation, sequence);
    relation_close(relation, AccessShareLock);
    return sequence;
}

static Sequence *
sequence_of(SequenceReading *reading, Oid oid)
{
    CHECK_FOR_INTERRUPTS();
    for (int i = 0; i < list_length(reading->oids); i++)
    {
        if (list_nth_oid(reading->oids, i) == oid)
            return list_nth(reading->sequences, i);
    }

    Sequence *sequence = read_sequence(oid);

    if (sequence != NULL)
    {
        reading->oids = lappend_oid(reading->oids, oid);
        reading->sequences = lappend(reading->sequences, sequence);
    }
    return sequence;
}

static Column *
planned_column(const Table *table, Oid oid, AttrNumber number)
{
    const char *name = get_attname(oid, number, true);

    return name == NULL ? NULL : find_element(table->columns, name);
}

/* An expression walker that records each sequence on which a default calls nextval. */
static bool
find_nextval(Node *node, void *context)
{
    SequenceReading *reading = context;

    if (node == NULL)
        return false;
    if (IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid == F_NEXTVAL)
    {
        const Const *argument = linitial(((FuncExpr *) node)->args);
        Sequence *sequence = IsA(argument, Const) && !argument->constisnull
                                 ? sequence_of(reading, DatumGetObjectId(argument->constvalue))
                                 : NULL;

        if (sequence != NULL)
            use_sequence(reading->column, sequence);
    }
    return expression_tree_walker(node, find_nextval, context);
}

static void
read_defaults(SequenceReading *reading, const Table *table, Oid oid)
{
    Relation defaults = table_open(AttrDefaultRelationId, AccessShareLock);

    for_each_item (
        HeapTupleData, row,
        system_rows(AttrDefaultRelationId, AttrDefaultIndexId, Anum_pg_attrdef_adrelid, oid))
    {
        bool is_null;
        Datum tree = heap_getattr(row, Anum_pg_attrdef_adbin, RelationGetDescr(defaults), &is_null);

        reading->column = planned_column(table, oid, ((Form_pg_attrdef) GETSTRUCT(row))->adnum);
        if (reading->column != NULL && !is_null)
            (void) find_nextval(stringToNode(TextDatumGetCString(tree)), reading);
    }
    table_close(defaults, AccessShareLock);
}

static void
read_owned(SequenceReading *reading, const Table *table, Oid oid)
{
    ListCell *cell;

    foreach (cell, getOwnedSequences(oid))
    {
        Oid owner;
        int32 number;
        bool is_identity = sequenceIsOwned(lfirst_oid(cell), DEPENDENCY_INTERNAL, &owner, &number);

        if (!is_identity && !sequenceIsOwned(lfirst_oid(cell), DEPENDENCY_AUTO, &owner, &number))
            continue;

        Column *column = planned_column(table, oid, (AttrNumber) number);
        Sequence *sequence = column == NULL ? NULL : sequence_of(reading, lfirst_oid(cell));

        if (sequence == NULL)
            continue;
        sequence->owner = &column->element;
        if (is_identity)
            use_sequence(column, sequence);
    }
}

/* Whether the sequence belongs to neither a column nor an extension. */
static bool
is_standalone(Oid sequence)
{
    Oid table;
    int32 number;

    return !sequenceIsOwned(sequence, DEPENDENCY_AUTO, &table, &number) &&
           !sequenceIsOwned(sequence, DEPENDENCY_INTERNAL, &table, &number) &&
           !OidIsValid(getExtensionOfObject(RelationRelationId, sequence));
}

static void
read_standalone(SequenceReading *reading, const char *schema)
{
    for_each_item (HeapTupleData, row,
                   system_rows(RelationRelationId, InvalidOid, Anum_pg_class_relnamespace,
                               get_namespace_oid(schema, true)))
    {
        Form_pg_class class = (Form_pg_class) GETSTRUCT(row);

        if (class->relkind == RELKIND_SEQUENCE && is_standalone(class->oid))
            (void) sequence_of(reading, class->oid);
    }
}

static int
compare_sequences(const ListCell *first, const ListCell *second)
{
    return strcmp(sequence_source(lfirst(first)), sequence_source(lfirst(second)));
}

void
read_sequences(Source *source, bool warns)
{
    const MigrationPlan *plan = source->plan;
    SequenceReading reading = {0};

    for_each_item (Table, table, relational_schema(plan)->tables)
    {
        Oid oid = table_oid(table);

        for_each_item (Column, column, table->columns)
            column->sequences = NIL;
        if (!OidIsValid(oid))
            continue;
        read_owned(&reading, table, oid);
        read_defaults(&reading, table, oid);
    }

    /* A plan with an include list does not cover the other objects of its schemas. */
    for_each_item (char, schema, plan->options.include == NIL ? plan->options.sources : NIL)
        read_standalone(&reading, schema);
    list_sort(reading.sequences, compare_sequences);
    relational_schema(plan)->sequences = reading.sequences;
    for_each_item (Sequence, sequence, warns ? reading.sequences : NIL)
    {
        if (!sequence->has_current_value)
            ereport(
                WARNING, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("the current value of sequence \"%s\" is not recorded: permission denied",
                       sequence->name),
                errdetail("After an import, it may repeat values that it has already generated."),
                errhint("GRANT SELECT ON SEQUENCE %s TO %s.", sequence_source(sequence),
                        quote_identifier(GetUserNameFromId(GetUserId(), false))));
    }
}
