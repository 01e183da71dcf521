/*
 * The collection of counters.  It belongs to a job and not to the plan, but is staged and published
 * like the plan's collections.
 */
#ifndef USCHEMA_MONGODB_COUNTERS_H
#define USCHEMA_MONGODB_COUNTERS_H

#include "lib/stringinfo.h"

#include "model/target.h"
#include "mongodb/document_stream.h"
#include "mongodb/model/document.h"

#define COUNTER_FIELD "seq"

/* NULL for a job without counters. */
extern Collection *counters_collection(const Target *target);

/* The same, with a description that tells an import which sequence each Counter continues. */
extern Collection *described_counters(const Target *target, const List *counters);

/* Collection: the plan's, and then that of the counters. */
extern List *job_collections(const Target *target);

/* Raises an error if MongoDB would refuse the name, or a collection of the plan has it. */
extern void check_counters_name(const Target *target);

/* Appends the counter's BSON document. */
extern void append_counter(StringInfo documents, const Counter *counter);

/* Whether these options of a collection, as BSON or NULL, have the validator of counters. */
extern bool holds_counters(const char *options);

/* Advances the sequences of an import's target to the counters among the StoredCollections. */
extern void advance_to_counters(const MigrationPlan *plan, DocumentDatabase *source,
                                const List *collections);

#endif
