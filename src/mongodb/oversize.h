/*
 * What to do about a document that is too large.
 */
#ifndef USCHEMA_MONGODB_OVERSIZE_H
#define USCHEMA_MONGODB_OVERSIZE_H

#include "mongodb/model/document.h"

/* A sentence that ends with the call that takes the feature's array out of its documents. */
extern const char *array_remedy(const MigrationPlan *plan, const UFeature *feature);

#endif
