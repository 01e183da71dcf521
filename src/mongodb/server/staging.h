/*
 * Staging collections.  A job loads each collection under a temporary name, and renames it only
 * when all collections are complete.
 */
#ifndef USCHEMA_MONGODB_SERVER_STAGING_H
#define USCHEMA_MONGODB_SERVER_STAGING_H

#include "model/target.h"
#include "mongodb/model/document.h"
#include "mongodb/server/listing.h"
#include "mongodb/sink.h"

#define STAGING_PREFIX "uschema_staging."

typedef struct ServerTarget
{
    Target base;
    MemoryContext context;
    Connection *connection; /* opened on demand by target_connection() */
    Listing checked;        /* the database as Target.check or Target.staged last saw it */
    bool knows_privileges;
    bool may_add_validators;
} ServerTarget;

/* One of the plan's collections, as it is staged. */
typedef struct Staging
{
    ServerTarget *target;
    Connection *connection;
    const Collection *collection;
    const char *final_name;
    const char *name;
    const char *validator; /* Extended JSON, or NULL for none */
    const char *indexes;   /* likewise */
} Staging;

extern Connection *target_connection(Target *target);

/* Whether a job of this plan, of any version, staged a collection of this name. */
extern bool is_staging_of_plan(const Target *target, const char *name);

/* Returns a staging name that no loaded collection has, for commands that must find nothing. */
extern char *absent_collection(const Target *target);

/* Drops the collection if it exists, and waits until that is durable. */
extern void drop_staging(Connection *connection, const char *name);

/* Computes the staging name and definition.  Sends nothing to the server. */
extern Staging *staging_of(Target *target, const Collection *collection);

/* Call before the first insert, which would otherwise create a collection without options. */
extern void prepare_for_inserts(const Staging *staging);

typedef enum InsertMode
{
    INSERT_ALL,    /* the sink gets every document of the collection */
    INSERT_PART,   /* other sinks get the rest */
    INSERT_MISSING /* documents whose _id is already stored are skipped */
} InsertMode;

/* Defined in sink.c. */
extern DocumentSink *open_insert_sink(const Staging *staging, InsertMode mode);

/* These three are defined in indexing.c.  See is_dispensable_index(). */
extern void index_staging(const Staging *staging);
extern bool has_dispensable_indexes(const Staging *staging);

/* Call before inserting into a collection that may have its indexes, so that none can refuse. */
extern void drop_dispensable_indexes(const Staging *staging);

/* Makes the collection durable, with its validator and indexes. */
extern void complete_staging(const Staging *staging);

/* Whether the collection has exactly this many documents.  Defined in count.c. */
extern bool holds_exactly(const Staging *staging, int64 documents);

/*
 * Runs `steps`, which may be NULL and must be safe to repeat.  Then waits until they are durable,
 * along with every write that the server has acknowledged to any client.  A failure may undo
 * earlier steps, so after one they are all run again.  This needs one journal flush in total,
 * rather than one for each step.
 */
extern void run_durably(Target *target, void (*steps)(const void *argument), const void *argument);

/*
 * Returns false if the existing collection's validator records outdated values of sequences, and
 * the user lacks the privilege to change it.
 */
extern bool can_resume_staging(const Staging *staging, const Collection *collection,
                               const Listed *listed);

#endif
