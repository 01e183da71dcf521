/*
 * The second interface of an adapter: where a plan's schema and rows come from.
 *
 * Each process opens its own Source, which lives as long as the memory context that it was opened
 * in.  Call its methods in a transaction, under pin_settings().
 */
#ifndef USCHEMA_MODEL_SOURCE_H
#define USCHEMA_MODEL_SOURCE_H

#include "model/plan.h"
#include "model/reader.h"
#include "model/sequence.h"

typedef struct Source Source;
struct Source
{
    /*
     * Sets the source model of `plan`.  A source that infers its schema reads `sample` instances of
     * each container, or all of them if that is 0.
     */
    void (*read_schema)(Source *source, MigrationPlan *plan, int sample);

    /*
     * Optional; called once that plan is mapped.  Warns of the source's constraints, indexes and
     * options that the target will not have.
     */
    void (*warn_of_lost_rules)(Source *source);

    /*
     * Optional; for a routine that reads in its caller's transaction.  Raises an error if the user
     * may not read the source or its schema has changed, and locks it against further changes.
     */
    void (*lock)(Source *source);

    /*
     * Like lock, for the leader of a job, whose transaction has no snapshot yet.  Pushes the
     * snapshot that all workers read under.
     */
    void (*freeze)(Source *source);

    /*
     * Optional; called after the last row is read.  Raises an error if the source changed in spite
     * of freeze.
     */
    void (*check_frozen)(Source *source);

    /*
     * Optional.  Adds the sequences, with their current values, to the source model.  Do not save
     * the plan afterwards, because those values go out of date.  With `warns`, raises a WARNING for
     * each one whose current value the user may not read.
     */
    void (*read_sequences)(Source *source, bool warns);

    /*
     * Required with read_sequences.  Of the numbers in a field that are within a sequence's range,
     * finds the furthest in the sequence's direction.  Returns false if there is none.
     */
    bool (*find_furthest)(Source *source, const Element *field, const Sequence *sequence,
                          int64 *furthest);

    /* If the source needs an endpoint and has none, the Reader serves only for check_readable(). */
    Reader *(*reader)(Source *source, ReadOrder order);

    /*
     * Required unless the source is used only for imports.  uschema_check, uschema_advise and the
     * warnings of a plan or a migration all call it.
     */
    const struct SourceInspector *inspector;

    const MigrationPlan *plan;
    const Endpoint *endpoint; /* NULL for the database that we run in */
};

/* Connects to nothing yet. */
extern Source *open_source(const MigrationPlan *plan, const Endpoint *endpoint);

/* For a routine that needs nothing else of the source, and has no endpoint. */
extern Reader *source_reader(const MigrationPlan *plan, ReadOrder order);

/* Source.read_sequences without warnings, if the source has it. */
extern void read_source_sequences(const MigrationPlan *plan);

#endif
