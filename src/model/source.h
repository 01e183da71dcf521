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

typedef struct Source Source;
struct Source
{
    /* Sets the source model of `plan`.  A schema that is inferred looks at `sample` rows, or all.
     */
    void (*read_schema)(Source *source, MigrationPlan *plan, int sample);

    /* Optional; once that plan is mapped.  Warns of the source's rules that the target loses. */
    void (*warn_of_lost_rules)(Source *source);

    /*
     * Optional; for a routine that reads in its caller's transaction.  Raises an error if the user
     * may not read the source or its schema has changed, and locks it against further changes.
     */
    void (*lock)(Source *source);

    /*
     * The same for the leader of a job, whose transaction has no snapshot yet.  Pushes the snapshot
     * that all workers read under.
     */
    void (*freeze)(Source *source);

    /* Optional; once all is read.  Raises an error if the source changed in spite of freeze. */
    void (*check_frozen)(Source *source);

    /*
     * Optional.  Gives the source model its sequences as they are now; do not save the plan then.
     * With `warns`, raises a WARNING for each one whose position the user may not read.
     */
    void (*read_sequences)(Source *source, bool warns);

    /* Without the endpoint that it needs, the Reader serves only for check_readable(). */
    Reader *(*reader)(Source *source, ReadOrder order);

    /* What uschema_check and uschema_advise ask of it; NULL if they do not take its plans. */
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
