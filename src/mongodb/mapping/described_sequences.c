/*
 * Gives the relational model the sequences that descriptions tell of.
 *
 * A clause names tables and columns as they were described, and a script may have renamed or moved
 * them since.  So each column is traced back to its field, whose description has the old names.  A
 * serial or identity column that no clause names, as in all that version 0.1.0 wrote, gets a
 * sequence of its own with PostgreSQL's default options.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/finding.h"
#include "model/lineage.h"
#include "mongodb/description/parser.h"
#include "mongodb/description/writer.h"
#include "postgres/mapping/places.h"
#include "postgres/mapping/sequence_calls.h"

typedef struct SequenceMapping
{
    TableMapping *tables;
    List *sequences;
    ElementMap *descriptions; /* of a Collection or a Property, parsed once */
    ElementMap *images;       /* SequenceClause to Sequence */
} SequenceMapping;

static void
warn(SequenceMapping *mapping, const char *object, const char *message, const char *hint)
{
    add_finding(&mapping->tables->plan->findings, SEVERITY_WARNING, NULL, object, message, hint);
}

static const Description *
description_of(SequenceMapping *mapping, const Element *source)
{
    if (mapped(mapping->descriptions, source) == NULL)
        map_element(mapping->descriptions, source,
                    parse_description(source->kind == ELEMENT_CONTAINER
                                          ? downcast(Collection, source)->description
                                          : downcast(Property, source)->description));
    return mapped(mapping->descriptions, source);
}

/* Whether CREATE SEQUENCE would take its options. */
static bool
is_valid(const Sequence *sequence)
{
    int64 limit = strcmp(sequence->type, "smallint") == 0  ? PG_INT16_MAX
                  : strcmp(sequence->type, "integer") == 0 ? PG_INT32_MAX
                                                           : PG_INT64_MAX;

    return sequence->increment != 0 && sequence->cache > 0 && sequence->minimum >= -limit - 1 &&
           sequence->minimum < sequence->maximum && sequence->maximum <= limit &&
           is_in_sequence_range(sequence, sequence->start);
}

static Sequence *
add_sequence(SequenceMapping *mapping, const Sequence *described)
{
    Sequence *sequence = palloc(sizeof(Sequence));

    *sequence = *described;
    sequence->columns = NIL;
    sequence->owner = NULL;
    mapping->sequences = lappend(mapping->sequences, sequence);
    return sequence;
}

static Sequence *
find_sequence(const List *sequences, const Sequence *wanted)
{
    for_each_item (Sequence, sequence, sequences)
    {
        if (have_same_source(sequence, wanted))
            return sequence;
    }
    return NULL;
}

static void
read_clause(SequenceMapping *mapping, const SequenceClause *clause)
{
    const Sequence *described = &clause->sequence;
    Sequence *sequence = find_sequence(mapping->sequences, described);

    CHECK_FOR_INTERRUPTS();
    if (!is_valid(described))
    {
        warn(mapping, described->source_name,
             psprintf("the description of sequence \"%s\" is left out: its options are not valid",
                      described->source_name),
             NULL);
        return;
    }
    if (sequence == NULL)
    {
        sequence = add_sequence(mapping, described);
        sequence->has_position = false;
    }
    advance_position(sequence, described);
    map_element(mapping->images, clause, sequence);
}

static bool
is_same_name(const ColumnName *name, const ColumnName *other)
{
    return name != NULL && strcmp(name->table, other->table) == 0 &&
           strcmp(name->column, other->column) == 0;
}

/* The collection that describes the column, and its name there; NULL if none does. */
static const Collection *
find_described_name(SequenceMapping *mapping, const Column *column, ColumnName *name)
{
    const UFeature *feature = downcast(UFeature, feature_trace(&column->element)->source);
    const Element *field = is_column_feature(feature) ? recipe_origin(feature->value) : NULL;

    if (field == NULL)
        return NULL;

    /* A column that its parent fills has no field, and is described with its table. */
    const ColumnClause *clause = described_column(description_of(mapping, field));
    const Element *holder =
        clause != NULL ? downcast(Property, field)->parent : feature->owner->rows->source;

    if (holder == NULL)
        return NULL;
    name->table = description_of(mapping, holder)->table;
    name->column = clause != NULL ? clause->name : feature->element.name;
    if (name->table == NULL)
        return NULL;
    return holder->kind == ELEMENT_CONTAINER ? downcast(Collection, holder)
                                             : property_collection(downcast(Property, holder));
}

static void
bind_column(SequenceMapping *mapping, Column *column, Sequence *sequence)
{
    if (column->identity == IDENTITY_SERIAL)
    {
        column->identity = '\0';
        column->default_sql = nextval_call(sequence_source(sequence));
    }
    else if (column->identity)
    {
        if (column->sequences != NIL)
            return;

        /* Two identity columns cannot share a sequence, though a table and its copy both say so. */
        if (identity_column(sequence) != NULL)
            sequence = add_sequence(mapping, sequence);
        sequence->owner = column;
    }
    else if (column->default_sql == NULL || column->generated)
        return;
    draw_from_sequence(column, sequence);
}

static void
map_column(SequenceMapping *mapping, Column *column)
{
    ColumnName name;
    const Collection *collection = find_described_name(mapping, column, &name);

    if (collection == NULL)
        return;
    for_each_item (SequenceClause, clause, description_of(mapping, &collection->element)->sequences)
    {
        Sequence *sequence = mapped(mapping->images, clause);

        for_each_item (ColumnName, user, sequence != NULL ? clause->columns : NIL)
        {
            if (is_same_name(user, &name))
                bind_column(mapping, column, sequence);
        }
        if (sequence != NULL && sequence->owner == NULL && is_same_name(clause->owner, &name))
            sequence->owner = column;
    }
}

/* Only a plain integer that is never NULL can be an identity, or be declared as a serial. */
static void
check_identity(SequenceMapping *mapping, Column *column)
{
    const DataType *type = column->type;

    if (!column->identity ||
        (column->not_null && is_integer_type(type) && strcmp(type->sql, type->base_sql) == 0))
        return;
    column->identity = '\0';
    warn(mapping, column->table->element.name,
         psprintf("in \"%s\", column \"%s\" no longer draws from a sequence",
                  column->table->element.name, column->element.name),
         NULL);
}

/* A cast drops what was said of the field, but an integer of another width can still count. */
static void
restore_identity(SequenceMapping *mapping, Column *column)
{
    const UFeature *feature = downcast(UFeature, feature_trace(&column->element)->source);
    const Element *field = is_column_feature(feature) && feature->value->kind == RECIPE_CAST
                               ? counting_source(feature)
                               : NULL;
    const ColumnClause *clause = field ? described_column(description_of(mapping, field)) : NULL;

    if (clause != NULL)
        column->identity = clause->identity;
}

static void
map_table(SequenceMapping *mapping, const Table *table)
{
    CHECK_FOR_INTERRUPTS();
    for_each_item (Column, column, table->columns)
    {
        restore_identity(mapping, column);
        if (column->identity != IDENTITY_SERIAL)
            check_identity(mapping, column);
        if (mapping->sequences != NIL)
            map_column(mapping, column);
        check_identity(mapping, column);
        if (column->identity && column->sequences == NIL)
            note_table(mapping->tables, table,
                       psprintf("the sequence of column \"%s\" is not described: it will go on "
                                "from the greatest value, in steps of 1",
                                column->element.name));
    }
}

/* A sequence goes with the column that owned it, unless another one still draws from it. */
static void
drop_unused(SequenceMapping *mapping, const SequenceClause *clause)
{
    Sequence *sequence = mapped(mapping->images, clause);

    if (sequence == NULL || sequence->columns != NIL || clause->owner == NULL)
        return;
    if (sequence->owner == NULL)
        mapping->sequences = list_delete_ptr(mapping->sequences, sequence);
    else if (clause->columns != NIL)
        warn(mapping, sequence->source_name,
             psprintf("no column draws from sequence \"%s\" any more", sequence->source_name),
             "A cast takes a column's default away. Set it again after the import.");
}

void
map_sequences(TableMapping *tables)
{
    const MigrationPlan *plan = tables->plan;
    SequenceMapping mapping = {
        .tables = tables, .descriptions = new_element_map(), .images = new_element_map()};
    List *clauses = NIL;

    for_each_item (Collection, collection, document_schema(plan)->collections)
        clauses = list_concat(clauses, description_of(&mapping, &collection->element)->sequences);
    for_each_item (SequenceClause, clause, clauses)
        read_clause(&mapping, clause);
    for_each_item (Table, table, relational_schema(plan)->tables)
        map_table(&mapping, table);
    for_each_item (SequenceClause, clause, clauses)
        drop_unused(&mapping, clause);
    relational_schema(plan)->sequences = mapping.sequences;
}
