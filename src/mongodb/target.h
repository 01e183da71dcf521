/*
 * The life of a plan's collections in a server or a folder.  Documents load under staging names,
 * and take their real names only when all are complete:
 *
 *   check          in the caller, and again in the leader; leaves the target as it was
 *   lost_settings  in the leader, right after check and right after staged
 *   announce       in the leader, once, while the caller still listens
 *   prepare        in the leader, once
 *   open_sink      in any process, for each task, then close_sink
 *   finish         in any process, once for each collection, after all of its sinks are closed
 *   staged         in the leader, after every finish
 *   publish        in the leader, once the job has recorded what is staged
 *
 * Each process opens its own Target, which lives as long as the memory context it was opened in.
 * A failed job needs no call: what it staged is kept for resuming, or cleared by the next prepare.
 * Every method retries passing faults, and heeds CHECK_FOR_INTERRUPTS() while it waits.
 */
#ifndef USCHEMA_MONGODB_TARGET_H
#define USCHEMA_MONGODB_TARGET_H

#include "datatype/timestamp.h"

#include "model/plan.h"
#include "model/output.h"
#include "mongodb/endpoint.h"
#include "mongodb/sink.h"

typedef enum FolderFormat
{
    FOLDER_BSON,
    FOLDER_JSON
} FolderFormat;

/* Holds no pointer, so that it can be copied to shared memory. */
typedef struct TargetOptions
{
    bool replace; /* if_exists => 'replace' */
    bool resume;
    bool validators;
    bool indexes;
    bool clustered;
    FolderFormat format;
    int batch_size;      /* documents in a write; 0 sizes batches by bytes */
    TimestampTz started; /* before the job wrote anything */
} TargetOptions;

typedef struct Target Target;
struct Target
{
    /* Raises an error if the target is out of reach, refuses a name, or would lose a collection. */
    void (*check)(Target *target);

    /* LostSetting: what users have set on the collections that the job is to replace. */
    List *(*lost_settings)(Target *target);

    /* Tells the caller what else in the target the job will replace, or leave out of date. */
    void (*announce)(Target *target);

    /*
     * Clears what earlier jobs of this plan staged, but for what `resume` can use.  Returns those
     * Collections: each is to be put right by reconcile_collection() instead of being loaded.
     */
    List *(*prepare)(Target *target);

    /*
     * Several processes may have sinks on one collection at once, unless this one is to get the
     * `whole` of it.  Allocates in the current context.
     */
    DocumentSink *(*open_sink)(Target *target, const Collection *collection, bool whole);
    void (*close_sink)(Target *target, DocumentSink *sink);

    /*
     * Makes a collection durable and gives it its validator and indexes; one that had no sink is
     * empty.  Returns false if it does not hold `documents`, as when a server restarts and forgets
     * writes that it had acknowledged.  Jobs call it through finish_collection(), which mends that.
     */
    bool (*finish)(Target *target, const Collection *collection, int64 documents);

    /*
     * Output: all that publish will name.  The load took time, so this checks the target again:
     * what would stop a later rename must stop the first.
     */
    List *(*staged)(Target *target);

    /* Gives every collection its real name, durably. */
    void (*publish)(Target *target);

    const Endpoint *endpoint;
    const MigrationPlan *plan;
    TargetOptions options;

    /* Hex digits that tell this plan's staging from that of any other plan, database or cluster. */
    const char *staging_tag;

    List *outputs; /* Output: of earlier jobs; set it before check */
};

/* Touches nothing yet.  It and the methods need a transaction. */
extern Target *open_target(const Endpoint *endpoint, const MigrationPlan *plan,
                           const TargetOptions *options);

/* Whether a job of this plan published the collection or file that has this name and identity. */
extern bool is_own(const Target *target, const char *name, const char *identity);

/* Whether this job may replace it. */
extern bool may_replace(const Target *target, const char *name, const char *identity);

/* For the ereport() of one that it may not replace: adds why, and how to go on. */
extern int explain_existing(const Target *target, bool is_ours);

/* For open_target(), which fills in the fields after the methods. */
extern Target *new_server_target(void);
extern Target *new_folder_target(void);

#endif
