/*
 * Converts to Binary: from text, and from the OID of a large object.
 *
 * A large object is read under the active snapshot, which in a job is the one that its rows are
 * read under, and with the privileges of the current user.
 */
#include "postgres.h"

#include "access/detoast.h"
#include "access/genam.h"
#include "access/table.h"
#include "catalog/pg_largeobject_metadata.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "storage/large_object.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"

#include "datum/convert/converter.h"
#include "datum/utf8.h"

/* PostgreSQL's cast would take a backslash for an escape, and keep the database's encoding. */
static bool
set_utf8_bytes(Characters string, Datum *value, RowError *error)
{
    StringInfoData bytes;

    if (string.length > MAX_CONVERTED_BYTES)
        return refuse_size(error, "the text");
    initStringInfo(&bytes);
    appendStringInfoSpaces(&bytes, VARHDRSZ);
    if (!append_as_utf8(&bytes, string.text, string.length))
        return refuse_conversion(error, ERRCODE_CHARACTER_NOT_IN_REPERTOIRE,
                                 "the text has no form in UTF-8", "Correct the value.");
    SET_VARSIZE(bytes.data, bytes.len);
    *value = PointerGetDatum(bytes.data);
    return true;
}

static bool
text_to_bytes(Converter *converter, Datum *value, RowError *error)
{
    if (toast_raw_datum_size(*value) > MAX_CONVERTED_BYTES)
        return refuse_size(error, "the text");
    return set_utf8_bytes(characters_of(*value, false), value, error);
}

static bool
padded_text_to_bytes(Converter *converter, Datum *value, RowError *error)
{
    return set_utf8_bytes(characters_of(*value, true), value, error);
}

Converter *
bytes_converter(Oid from)
{
    if (from == BYTEAOID)
        return plain_converter(keep_value);
    if (!is_string_oid(from))
        return NULL;
    return plain_converter(from == BPCHAROID ? padded_text_to_bytes : text_to_bytes);
}

/* LargeObjectExists() would not see an object that was unlinked after the snapshot. */
static bool
exists_in_snapshot(Oid object)
{
    Relation objects = table_open(LargeObjectMetadataRelationId, AccessShareLock);
    ScanKeyData key;

    ScanKeyInit(&key, Anum_pg_largeobject_metadata_oid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(object));

    SysScanDesc scan = systable_beginscan(objects, LargeObjectMetadataOidIndexId, true,
                                          GetActiveSnapshot(), 1, &key);
    bool found = systable_getnext(scan) != NULL;

    systable_endscan(scan);
    table_close(objects, AccessShareLock);
    return found;
}

static bool
may_read(Oid object)
{
    return lo_compat_privileges ||
           pg_largeobject_aclcheck_snapshot(object, GetUserId(), ACL_SELECT, GetActiveSnapshot()) ==
               ACLCHECK_OK;
}

/* Asks for the first byte past the limit, so the size of the object does not matter. */
static bool
is_too_large(Oid object)
{
    Datum beyond = DirectFunctionCall3(be_lo_get_fragment, ObjectIdGetDatum(object),
                                       Int64GetDatum(MAX_CONVERTED_BYTES), Int32GetDatum(1));

    return VARSIZE_ANY_EXHDR(DatumGetByteaPP(beyond)) > 0;
}

static bool
read_large_object(Converter *converter, Datum *value, RowError *error)
{
    Oid object = DatumGetObjectId(*value);

    if (!exists_in_snapshot(object))
        return refuse_conversion(error, ERRCODE_UNDEFINED_OBJECT,
                                 psprintf("large object %u does not exist", object),
                                 "Correct the value, or set it to NULL.");
    if (!may_read(object))
        return refuse_conversion(error, ERRCODE_INSUFFICIENT_PRIVILEGE,
                                 psprintf("the current user may not read large object %u", object),
                                 "Have its owner run GRANT SELECT ON LARGE OBJECT.");
    if (is_too_large(object))
        return refuse_size(error, psprintf("large object %u", object));
    *value = DirectFunctionCall1(be_lo_get, *value);
    return true;
}

Converter *
large_object_converter(Oid from)
{
    return from == OIDOID ? plain_converter(read_large_object) : bytes_converter(from);
}
