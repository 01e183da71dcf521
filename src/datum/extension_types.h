/*
 * Recognizes the types of PostGIS and pgvector, in any schema and under any domain.
 */
#ifndef USCHEMA_DATUM_EXTENSION_TYPES_H
#define USCHEMA_DATUM_EXTENSION_TYPES_H

#include "model/data_type.h"

extern bool is_geometry(Oid type);
extern bool is_geography(Oid type);

/* PostGIS's geometry or geography. */
extern bool is_postgis_type(const DataType *type);

/*
 * Whether it is a PostGIS type that declares an SRID, and neither measures nor a kind of shape that
 * GeoJSON lacks.  Other PostGIS columns can be cast too, but only their rows show with what result.
 */
extern bool is_declared_for_geojson(const DataType *type);

/* pgvector's vector, halfvec or sparsevec. */
extern bool is_pgvector_type(const DataType *type);

/* The dimensions that a pgvector type declares, or 0. */
extern int pgvector_dimensions(const DataType *type);

#endif
