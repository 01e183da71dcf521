/*
 * The mappings between the document model and U-Schema.
 */
#ifndef USCHEMA_MONGODB_MAPPING_MAPPING_H
#define USCHEMA_MONGODB_MAPPING_MAPPING_H

#include "mongodb/model/document.h"

extern void map_document_to_uschema(MigrationPlan *plan);
extern void map_uschema_to_document(MigrationPlan *plan);

/* DataModel.declared_sequences, from the descriptions of the collections. */
extern List *find_declared_sequences(const MigrationPlan *plan, ElementMap *features);

#endif
