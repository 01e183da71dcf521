/*
 * Finds references: fields whose values are the _ids of a collection.
 */
#ifndef USCHEMA_MONGODB_INFER_REFERENCES_H
#define USCHEMA_MONGODB_INFER_REFERENCES_H

#include "mongodb/infer/shape.h"

typedef struct ReferenceSearch ReferenceSearch;

extern ReferenceSearch *begin_reference_search(void);

/* For every collection that may be referred to, before any value is offered: one of its _ids. */
extern void expect_ids(ReferenceSearch *search, const Shape *collection, const BsonValue *id);

/* Every scalar that is observed. */
extern void offer_value(ReferenceSearch *search, Shape *shape, const BsonValue *value);

/* Once the shapes have their properties: makes references of them.  `sampled` lists collections. */
extern void end_reference_search(ReferenceSearch *search, const List *sampled);

#endif
