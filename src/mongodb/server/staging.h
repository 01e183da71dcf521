/*
 * The collections in which a server target's documents wait until all are complete.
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
    Connection *connection; /* through target_connection() */
    Listing checked;        /* as check or staged last saw the database */
    bool knows_privileges;
    bool may_add_validators;
} ServerTarget;

/* One of the plan's collections, as it is staged. */
typedef struct Staging
{
    ServerTarget *target;
    Connection *connection;
    const char *real_name;
    const char *name;
    const char *validator; /* Extended JSON, or NULL for none */
    const char *indexes;   /* likewise */
} Staging;

extern Connection *target_connection(Target *target);

/* Whether a job of this plan, of any version, staged a collection of this name. */
extern bool is_staging_of_plan(const Target *target, const char *name);

/* A staging name for commands that are to find nothing. */
extern char *absent_collection(const Target *target);

/* Durably, if it exists. */
extern void drop_staging(Connection *connection, const char *name);

/* Touches nothing. */
extern Staging *staging_of(Target *target, const Collection *collection);

/* Before the first insert, which by itself would create a collection with no options. */
extern void prepare_for_inserts(const Staging *staging);

typedef enum InsertMode
{
    INSERT_ALL,    /* the sink gets every document of the collection */
    INSERT_PART,   /* other sinks get the rest */
    INSERT_MISSING /* a document whose _id is there already is passed over, and is no error */
} InsertMode;

/* Defined in sink.c. */
extern DocumentSink *open_insert_sink(const Staging *staging, InsertMode mode);

extern void index_staging(const Staging *staging);

/* Makes the collection durable, with its validator and indexes. */
extern void complete_staging(const Staging *staging);

/* Whether the collection has exactly this many documents.  Defined in count.c. */
extern bool holds_exactly(const Staging *staging, int64 documents);

/*
 * Runs any steps, which are safe to repeat, and waits until they are durable, with every write that
 * the server had acknowledged to any client.  A fault may undo the steps before it, so after one
 * they are all run again.  That takes one flush of the journal, rather than one for each step.
 */
extern void run_durably(Target *target, void (*steps)(const void *argument), const void *argument);

/*
 * False if the validator that it was created with, as `listed`, has older positions of sequences
 * and this user cannot change it.
 */
extern bool can_resume_staging(const Staging *staging, const Collection *collection,
                               const Listed *listed);

#endif
