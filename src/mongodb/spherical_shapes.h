/*
 * Foresees the GeoJSON shapes that a 2dsphere index refuses, although PostGIS stores them.
 */
#ifndef USCHEMA_MONGODB_SPHERICAL_SHAPES_H
#define USCHEMA_MONGODB_SPHERICAL_SHAPES_H

#include "mongodb/decode/bson_walk.h"

/* A phrase such as "its edges cross", or NULL.  The value is null, or from a cast to GeoJSON. */
extern const char *why_shape_is_refused(const BsonValue *shape);

#endif
