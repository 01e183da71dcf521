/*
 * MongoDB, and folders of its dump and export files, as a source and as a target.
 */
#ifndef USCHEMA_MONGODB_ADAPTER_H
#define USCHEMA_MONGODB_ADAPTER_H

#include "model/source.h"
#include "model/target.h"

extern const Adapter mongodb_adapter;

extern Endpoint *resolve_mongodb_endpoint(const char *text, const char *default_database,
                                          EndpointUse use);
extern Source *new_collection_source(void);
extern Target *new_server_target(void);
extern Target *new_folder_target(void);

/* DataModel.preview, in relaxed Extended JSON. */
extern void preview_documents(const MigrationPlan *plan, const TraceRow *root, Reader *reader,
                              int limit, void (*show)(void *context, const char *text),
                              void *context);

#endif
