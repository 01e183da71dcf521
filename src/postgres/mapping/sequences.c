/*
 * Gives the relational model of an import the sequences that the source declares.
 *
 * Declarations of the same sequence are merged, and then each column is bound to the sequences of
 * its feature.  A serial or identity column that no declaration names gets a sequence of its own
 * with PostgreSQL's default options.  That applies to all data that version 0.1.0 migrated.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/lineage.h"
#include "postgres/mapping/places.h"
#include "postgres/mapping/sequence_calls.h"

/* Whether CREATE SEQUENCE would accept its options. */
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
add_sequence(RelationalSchema *schema, const Sequence *model)
{
    Sequence *sequence = palloc(sizeof(Sequence));

    *sequence = *model;
    sequence->columns = NIL;
    sequence->owner = NULL;
    schema->sequences = lappend(schema->sequences, sequence);
    return sequence;
}

/* Returns the schema's sequence for a declaration, or NULL if the declaration is not valid. */
static Sequence *
merge_declaration(MigrationPlan *plan, const Sequence *declared)
{
    CHECK_FOR_INTERRUPTS();
    if (!is_valid(declared))
    {
        add_finding(
            &plan->findings, SEVERITY_WARNING, NULL, declared->source_name,
            psprintf("the description of sequence \"%s\" is left out: its options are not valid",
                     declared->source_name),
            NULL);
        return NULL;
    }
    for_each_item (Sequence, sequence, relational_schema(plan)->sequences)
    {
        if (!have_same_source(sequence, declared))
            continue;
        advance_sequence(sequence, declared);
        return sequence;
    }

    Sequence *sequence = add_sequence(relational_schema(plan), declared);

    sequence->has_current_value &= is_in_sequence_range(sequence, sequence->last_value);
    return sequence;
}

static void
bind_column(RelationalSchema *schema, Column *column, Sequence *sequence)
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

        /* A table and its copy declare the same sequence, but identity columns cannot share one. */
        if (identity_column(sequence) != NULL)
            sequence = add_sequence(schema, sequence);
        sequence->owner = &column->element;
    }
    else if (column->default_sql == NULL || column->generated)
        return;
    use_sequence(column, sequence);
}

/* Only a plain integer that is never NULL can be an identity, or be declared as a serial. */
static void
check_identity(TableMapping *mapping, Column *column)
{
    const DataType *type = column->type;

    if (!column->identity ||
        (column->not_null && is_integer_type(type) && strcmp(type->sql, type->base_sql) == 0))
        return;
    column->identity = '\0';
    report_table(mapping, SEVERITY_WARNING, column->table,
                 psprintf("column \"%s\" no longer uses a sequence", column->element.name));
}

/* `mapped_to` maps valid SequenceDeclarations to Sequences, and features to FeatureSequences. */
static void
map_column(TableMapping *mapping, ElementMap *mapped_to, Column *column)
{
    static const FeatureSequences none = {0};
    const FeatureSequences *declared = mapped(mapped_to, feature_trace(&column->element)->source);

    if (declared == NULL)
        declared = &none;

    /* A cast drops the identity, but an integer of another width can still use the sequence. */
    if (declared->cast_identity)
        column->identity = declared->cast_identity;
    if (column->identity != IDENTITY_SERIAL)
        check_identity(mapping, column);
    for_each_item (Sequence, sequence, mapped_list(mapped_to, declared->used))
    {
        if (sequence != NULL)
            bind_column(relational_schema(mapping->plan), column, sequence);
    }
    for_each_item (Sequence, sequence, mapped_list(mapped_to, declared->owned))
    {
        if (sequence != NULL && sequence->owner == NULL)
            sequence->owner = &column->element;
    }
    check_identity(mapping, column);
    if (column->identity && column->sequences == NIL)
        report_table(mapping, SEVERITY_NOTE, column->table,
                     psprintf("the sequence of column \"%s\" is not described: it will continue "
                              "from the greatest value, in steps of 1",
                              column->element.name));
}

/* A sequence is dropped with the column that owned it, unless another column still uses it. */
static void
drop_unused(MigrationPlan *plan, const SequenceDeclaration *declaration, Sequence *sequence)
{
    RelationalSchema *schema = relational_schema(plan);

    if (sequence == NULL || sequence->columns != NIL || !declaration->has_owner)
        return;
    if (sequence->owner == NULL)
        schema->sequences = list_delete_ptr(schema->sequences, sequence);
    else if (declaration->has_users)
        add_finding(&plan->findings, SEVERITY_WARNING, NULL, sequence->source_name,
                    psprintf("no column uses sequence \"%s\" any more", sequence->source_name),
                    "A cast removes a column's default. Set it again after the import.");
}

void
map_sequences(TableMapping *mapping)
{
    MigrationPlan *plan = mapping->plan;
    const DataModel *source = source_model(plan);
    ElementMap *mapped_to = new_element_map();
    List *declarations =
        source->declared_sequences ? source->declared_sequences(plan, mapped_to) : NIL;

    for_each_item (SequenceDeclaration, declaration, declarations)
        map_element(mapped_to, declaration, merge_declaration(plan, &declaration->sequence));
    for_each_item (Table, table, relational_schema(plan)->tables)
    {
        CHECK_FOR_INTERRUPTS();
        for_each_item (Column, column, table->columns)
            map_column(mapping, mapped_to, column);
    }
    for_each_item (SequenceDeclaration, declaration, declarations)
        drop_unused(plan, declaration, mapped(mapped_to, declaration));
}
