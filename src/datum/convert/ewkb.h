/*
 * Reads EWKB, the binary form in which PostGIS sends a geometry or a geography.
 */
#ifndef USCHEMA_DATUM_CONVERT_EWKB_H
#define USCHEMA_DATUM_CONVERT_EWKB_H

#include "model/row_error.h"

/* Returns 0 if the value has no SRID. */
extern int ewkb_srid(const bytea *ewkb);

/* Whether it is a shape without any coordinates. */
extern bool is_empty_ewkb(const bytea *ewkb);

/*
 * Sets `json` to the shape as a GeoJSON geometry, without any white space.  The coordinates must be
 * in WGS 84.  Only the text of an empty shape ends in ":[]}".
 */
extern bool ewkb_to_geojson(const bytea *ewkb, Datum *json, RowError *error);

#endif
