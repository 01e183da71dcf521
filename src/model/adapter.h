/*
 * An adapter is all that the extension knows of one database.  It has three parts: a DataModel, a
 * Source and a Target.  Shared code reaches a database only through these, and only adapters.c
 * names the adapters.
 */
#ifndef USCHEMA_MODEL_ADAPTER_H
#define USCHEMA_MODEL_ADAPTER_H

#include "model/data_model.h"
#include "model/endpoint.h"

typedef struct Adapter
{
    const char *name; /* of the product, for messages */
    const DataModel *model;

    /*
     * An adapter has at least one of these.  They fill in only the methods of the struct that they
     * return; open_source() and open_target() fill in its other members.
     */
    struct Source *(*new_source)(void);
    struct Target *(*new_target)(const struct MigrationPlan *plan, const Endpoint *endpoint);

    /*
     * Reads the text by which a user names a server or a folder, and checks the user's privileges.
     * Connects to nothing.  If the text names no database, it uses `default_database`, or raises an
     * error if that is NULL.  Only the adapter of the database that we run in leaves this method
     * NULL, so a plan whose target has no `resolve` is an import.
     */
    Endpoint *(*resolve)(const char *text, const char *default_database, EndpointUse use);

    /* Optional.  Whether the text is a connection string, and so may hold a password. */
    bool (*is_uri)(const char *text);

    void (*define_settings)(void); /* optional */
} Adapter;

/* A source and a target that a plan can connect. */
typedef struct PlanKind
{
    const char *name;    /* as uschema.plans.direction stores it */
    const char *planner; /* the SQL function that makes such plans */
    const Adapter *source;
    const Adapter *target;
    uint32 format1_seed; /* for the checksum of plans stored by 0.1.0; 0 for a new kind */
} PlanKind;

/* Ends with NULL. */
extern const Adapter *const adapters[];

/* Finds a kind by its `name` or its `planner`.  Raises an error if there is none. */
extern const PlanKind *find_plan_kind(const char *name);

#endif
