/*
 * The third interface of an adapter: where a job writes.  A job calls the methods in this order:
 *
 *   check          in the caller, and again in the leader; leaves the target as it was
 *   lost_settings  in the leader, right after check and right after staged
 *   announce       in the leader, once, before a caller with wait => false returns
 *   prepare        in the leader, once
 *   open_writer    in any process, for each task, then close_writer; or else repair
 *   finish         in any process, once for each root, after all of its tasks
 *   complete       in the leader, once all roots are finished
 *   write_counters in the leader, if the job has that option
 *   staged         in the leader
 *   publish        in the leader, once the job has recorded what is staged
 *
 * A target in another system must load under staging names, and have staged and publish.  One in
 * this database needs neither, because the commit of the leader's transaction publishes it.
 *
 * Each process opens its own Target, which lives as long as the memory context it was opened in.
 * A failed job needs no call: what it staged is kept for resuming, or cleared by the next prepare.
 * Each method must retry temporary failures itself, and call CHECK_FOR_INTERRUPTS() while it waits.
 */
#ifndef USCHEMA_MODEL_TARGET_H
#define USCHEMA_MODEL_TARGET_H

#include "datatype/timestamp.h"

#include "model/output.h"
#include "model/plan.h"
#include "model/reader.h"
#include "model/sequence.h"
#include "model/writer.h"

struct Task;

/* With its terminating NUL. */
#define COUNTERS_NAME_BYTES 192

typedef enum FolderFormat
{
    FOLDER_BSON,
    FOLDER_JSON
} FolderFormat;

/* The arguments of a job.  It holds no pointer, so that it can be copied to shared memory. */
typedef struct JobOptions
{
    bool replace; /* if_exists => 'replace' */
    bool resume;
    bool validators;
    bool indexes;
    bool clustered;
    bool skip_rows; /* on_error => 'skip' */
    bool wait;
    FolderFormat format;
    int workers;         /* 0 for a number that suits the machine and the data */
    int batch_size;      /* instances in a write; 0 sizes batches by bytes */
    NameData schema;     /* of a target in this database */
    TimestampTz started; /* before the job wrote anything */

    /* The name of the container of Counters; empty for none. */
    char counters[COUNTERS_NAME_BYTES];
} JobOptions;

/* What stands in for the sequence of one field of the source. */
typedef struct Counter
{
    const char *name; /* "orders.id" */
    const Sequence *sequence;
    int64 value;    /* the last one given out */
    bool is_narrow; /* the field is stored in 32 bits */
} Counter;

/* Every row that was read is stored, or counted in `rejected` or `filtered`. */
typedef struct Tally
{
    int64 rows;
    int64 instances; /* of the root type, stored */
    int64 rejected;
    int64 filtered;
    int64 bytes;
} Tally;

/* How many stored values of one field were changed in one way. */
typedef struct ValueChange
{
    const Element *source; /* NULL for a constant */
    const Element *target;
    const char *phrase; /* as in "12 values of orders.placed <phrase>" */
    const char *remedy;
    int64 count;
} ValueChange;

/* How a stored container differs from what the plan makes of the source. */
typedef struct Verdict
{
    int64 expected;
    int64 found;
    int64 missing;
    int64 extra;
    int64 different;
    int64 rejected; /* rows that cannot be stored */
    char *examples; /* "missing: 4, 7; different: 9"; NULL if all is equal */
} Verdict;

/* The methods marked ? are optional. */
typedef struct Target Target;
struct Target
{
    /*
     * Raises an error if the target is out of reach, refuses a name, would lose a container, or
     * cannot honour one of the job's options.
     */
    void (*check)(Target *target);

    /* ? LostSetting: what users have set on the containers that the job is to replace. */
    List *(*lost_settings)(Target *target);

    /* ? Tells the caller what else in the target the job will replace, or leave out of date. */
    void (*announce)(Target *target);

    /*
     * Creates what the load needs, and clears what earlier jobs of this plan staged.  Returns the
     * containers that it keeps for `resume`, each of which is then repaired instead of loaded.
     */
    List *(*prepare)(Target *target);

    /*
     * Returns a Writer for one run_task(), in the current memory context.  With `whole`, it gets
     * every instance of the container.  Otherwise other processes may write to that container too.
     */
    Writer *(*open_writer)(Target *target, const Element *container, bool whole);

    /* Returns the ValueChanges.  May correct the task's count of rows. */
    List *(*close_writer)(Target *target, Writer *writer, Tally *tally);

    /*
     * ? Replaces run_task() for the whole of a container that prepare kept, and writes only what
     * differs.  The task's handlers, the tally and the ValueChanges are as in a load.
     */
    Tally (*repair)(Target *target, const struct Task *task, Reader *reader, List **changes);

    /*
     * ? Makes a container durable and gives it its constraints and indexes.  `instances` is how
     * many it was sent.  If the target has lost some of them, this reads them from the source
     * again.
     */
    void (*finish)(Target *target, const TraceRow *root, Reader *reader, int64 instances);

    /* ? The work that needs all containers to be loaded.  It still has the job's snapshot. */
    void (*complete)(Target *target);

    /*
     * ? Stores Counters, durably, in the container that options.counters names.  The other methods
     * check, list and publish that container like those of the plan.
     */
    void (*write_counters)(Target *target, const List *counters);

    /*
     * ? Returns an Output for everything that publish will rename.  The target may have changed
     * during the load, so this checks it again.  A problem must stop the job before the first
     * rename, rather than between two of them.
     */
    List *(*staged)(Target *target);

    /* ? Gives every container its final name, durably. */
    void (*publish)(Target *target);

    /* ? Outside a job: a Verdict for each root.  Rows that cannot be stored are not expected. */
    List *(*compare)(Target *target, Reader *reader);

    bool is_parallel;     /* if not, the leader loads each root whole, in the plan's order */
    ReadOrder read_order; /* in which it loads fastest */

    const Endpoint *endpoint; /* NULL for the database that we run in */
    const MigrationPlan *plan;
    JobOptions options;

    /* Hex digits for staging names, so that no other plan, database or cluster uses the same. */
    const char *staging_tag;

    /* The job sets the rest before it calls check. */
    const Endpoint *source;
    List *outputs; /* Output: of earlier jobs */

    /* Set only with skip_rows.  The method complete calls it for each row that it leaves out. */
    void (*on_reject)(void *context, const Element *container, const char *key, const char *reason);
    void *context;
};

/* Does not connect or write yet.  Call it, and the methods, in a transaction. */
extern Target *open_target(const MigrationPlan *plan, const Endpoint *endpoint,
                           const JobOptions *options);

/* Whether a job of this plan published the container or file that has this name and identity. */
extern bool is_own(const Target *target, const char *name, const char *identity);

/* Whether this job may replace it. */
extern bool may_replace(const Target *target, const char *name, const char *identity);

/*
 * Call it inside the ereport() for a container or a file that the job may not replace.  It adds the
 * reason and a hint.
 */
extern int explain_existing(const Target *target, bool is_ours);

#endif
