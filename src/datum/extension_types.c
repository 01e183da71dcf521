/*
 * Looks up in the catalog whether a type is one of PostGIS's or pgvector's, and reads its modifier.
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "datum/extension_types.h"
#include "datum/types.h"

/* The layout of a PostGIS type modifier, which is stored in users' catalogs and so is stable. */
#define TYPMOD_SRID(typmod) (((typmod) >> 8) & 0x1FFFFF)
#define TYPMOD_SHAPE(typmod) (((typmod) >> 2) & 0x3F)
#define TYPMOD_HAS_M(typmod) (((typmod) &1) != 0)
#define LAST_GEOJSON_SHAPE 7

/*
 * Looking up a name needs USAGE on its schema, so this looks only at one that contains `word`, and
 * returns InvalidOid for the others.
 */
static Oid
base_type_named_like(const DataType *type, const char *word, int32 *typmod)
{
    if (type->kind != DATA_OTHER || strstr(type->base_sql, word) == NULL)
        return InvalidOid;
    return data_type_oid(&(DataType){.sql = type->base_sql}, typmod);
}

bool
is_geometry(Oid type)
{
    return OidIsValid(type) && is_extension_type(getBaseType(type), "postgis", "geometry");
}

bool
is_geography(Oid type)
{
    return OidIsValid(type) && is_extension_type(getBaseType(type), "postgis", "geography");
}

bool
is_postgis_type(const DataType *type)
{
    Oid oid = base_type_named_like(type, "geo", NULL);

    return is_geometry(oid) || is_geography(oid);
}

bool
is_declared_for_geojson(const DataType *type)
{
    int32 typmod = -1;
    Oid oid = base_type_named_like(type, "geo", &typmod);

    if (typmod >= 0 && (TYPMOD_HAS_M(typmod) || TYPMOD_SHAPE(typmod) > LAST_GEOJSON_SHAPE))
        return false;

    /* A geography always has an SRID. */
    return is_geography(oid) || (is_geometry(oid) && typmod >= 0 && TYPMOD_SRID(typmod) != 0);
}

bool
is_pgvector_type(const DataType *type)
{
    Oid oid = base_type_named_like(type, "vec", NULL);

    return OidIsValid(oid) && (is_extension_type(oid, "vector", "vector") ||
                               is_extension_type(oid, "vector", "halfvec") ||
                               is_extension_type(oid, "vector", "sparsevec"));
}

int
pgvector_dimensions(const DataType *type)
{
    int32 typmod = -1;

    (void) base_type_named_like(type, "vec", &typmod);
    return Max(typmod, 0);
}
