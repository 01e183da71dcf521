/*
 * Converts PostGIS's geometry and geography to GeoJSON in WGS 84.
 *
 * The library is not linked.  We call the types' own send and receive functions, and
 * ST_Transform() for a value in another reference system, which is the only step that needs a
 * subtransaction.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/htup_details.h"
#include "catalog/dependency.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "parser/parse_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "datum/attempt.h"
#include "datum/convert/converter.h"
#include "datum/convert/ewkb.h"
#include "datum/extension_types.h"

#define WGS_84 4326

typedef struct GeoJsonConverter
{
    Converter converter;
    FmgrInfo send; /* of the type that is converted */

    FmgrInfo receive_geometry;
    FmgrInfo send_geometry;
    Oid geometry;
    FmgrInfo transform;
    bool may_transform;

    bytea *ewkb; /* the argument and the result of transform_shape() */
} GeoJsonConverter;

/* ST_Transform() takes no geography, but the two types have the same EWKB. */
static void
transform_shape(void *argument)
{
    GeoJsonConverter *self = argument;
    StringInfoData ewkb;

    initStringInfo(&ewkb);
    appendBinaryStringInfo(&ewkb, VARDATA(self->ewkb), (int) VARSIZE(self->ewkb) - VARHDRSZ);

    Datum shape = ReceiveFunctionCall(&self->receive_geometry, &ewkb, self->geometry, -1);

    self->ewkb = SendFunctionCall(&self->send_geometry,
                                  FunctionCall2(&self->transform, shape, Int32GetDatum(WGS_84)));
}

static bool
transform_to_wgs_84(GeoJsonConverter *self, int srid, RowError *error)
{
    if (srid == 0)
        return refuse_conversion(error, ERRCODE_INVALID_PARAMETER_VALUE,
                                 "the shape has no SRID, so its place on the globe is unknown",
                                 "Give it one with ST_SetSRID(), in the table or with COMPUTE "
                                 "before the cast. Longitude and latitude are SRID 4326.");
    if (!self->may_transform)
        return refuse_conversion(error, ERRCODE_INSUFFICIENT_PRIVILEGE,
                                 psprintf("the shape has SRID %d, and the current user may not "
                                          "call ST_Transform()",
                                          srid),
                                 "Grant EXECUTE on ST_Transform(geometry, integer).");

    const ErrorData *caught = attempt(transform_shape, self);

    if (caught == NULL)
        return true;

    /* PostGIS gives its own errors no SQLSTATE. */
    return refuse_conversion(
        error,
        caught->sqlerrcode == ERRCODE_INTERNAL_ERROR ? ERRCODE_INVALID_PARAMETER_VALUE
                                                     : caught->sqlerrcode,
        psprintf("the shape cannot be transformed from SRID %d: %s", srid, caught->message),
        "Check the value's SRID, and that the current user can read it in spatial_ref_sys.");
}

static bool
convert_shape(Converter *converter, Datum *value, RowError *error)
{
    GeoJsonConverter *self = (GeoJsonConverter *) converter;

    /* A document needs more bytes for each coordinate than PostGIS does. */
    if (toast_raw_datum_size(*value) > MAX_CONVERTED_BYTES)
        return refuse_size(error, "the shape");
    self->ewkb = SendFunctionCall(&self->send, *value);

    int srid = ewkb_srid(self->ewkb);

    if (srid != WGS_84 && !is_empty_ewkb(self->ewkb) && !transform_to_wgs_84(self, srid, error))
        return false;
    return ewkb_to_geojson(self->ewkb, value, error);
}

/* All of PostGIS is in one schema, so its geometry is beside its geography. */
static Oid
schema_of_type(Oid type)
{
    Type tuple = typeidType(type);
    Oid schema = ((Form_pg_type) GETSTRUCT(tuple))->typnamespace;

    ReleaseSysCache(tuple);
    return schema;
}

/* Only a superuser can write a function in C.  Returns InvalidOid unless this is PostGIS's own. */
static Oid
find_transform(Oid geometry, Oid schema)
{
    HeapTuple tuple = SearchSysCache3(
        PROCNAMEARGSNSP, CStringGetDatum("st_transform"),
        PointerGetDatum(buildoidvector((Oid[]){geometry, INT4OID}, 2)), ObjectIdGetDatum(schema));

    if (!HeapTupleIsValid(tuple))
        return InvalidOid;

    Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);
    bool is_own = form->prolang == ClanguageId && form->prorettype == geometry &&
                  getExtensionOfObject(ProcedureRelationId, form->oid) ==
                      getExtensionOfObject(TypeRelationId, geometry);
    Oid function = is_own ? form->oid : InvalidOid;

    ReleaseSysCache(tuple);
    return function;
}

static void
find_send_function(Oid type, FmgrInfo *send)
{
    Oid function;
    bool is_varlena;

    getTypeBinaryOutputInfo(type, &function, &is_varlena);
    fmgr_info(function, send);
}

Converter *
geojson_converter(Oid from)
{
    if (!is_geometry(from) && !is_geography(from))
        return NULL;

    GeoJsonConverter *self = palloc0(sizeof(GeoJsonConverter));
    Oid schema = schema_of_type(from);
    Oid geometry = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("geometry"),
                                   ObjectIdGetDatum(schema));
    Oid transform = is_geometry(geometry) ? find_transform(geometry, schema) : InvalidOid;
    Oid receive;

    if (!OidIsValid(transform))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
                errmsg("PostGIS's own ST_Transform(geometry, integer) is not in schema \"%s\"",
                       get_namespace_name(schema)),
                errhint("Repair PostGIS with SELECT postgis_extensions_upgrade()."));
    self->converter.convert = convert_shape;
    find_send_function(from, &self->send);
    find_send_function(geometry, &self->send_geometry);
    getTypeBinaryInputInfo(geometry, &receive, &self->geometry);
    fmgr_info(receive, &self->receive_geometry);
    fmgr_info(transform, &self->transform);
    self->may_transform = DatumGetBool(DirectFunctionCall2(
        has_function_privilege_id, ObjectIdGetDatum(transform), CStringGetTextDatum("EXECUTE")));
    return &self->converter;
}
