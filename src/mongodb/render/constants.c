/*
 * Writes the constants of an index's predicate as the values that documents store.  This must agree
 * with the encoders in mongodb/encode/.
 */
#include "postgres.h"

#include "common/base64.h"
#include "utils/date.h"
#include "utils/fmgrprotos.h"
#include "utils/timestamp.h"
#include "utils/uuid.h"

#include "mongodb/bson_date.h"
#include "mongodb/render/collection_json.h"

#define YEAR_DIGITS 4

static Json *
date_value(int64 milliseconds)
{
    return json_extended(
        psprintf("{\"$date\": {\"$numberLong\": \"%lld\"}}", (long long) milliseconds),
        psprintf("new Date(%lld)", (long long) milliseconds));
}

static Json *
instant_value(const DataType *type, const char *text, const PlanOptions *options)
{
    bool as_string = type->kind != DATA_DATE && options->string_timestamps;
    bool is_infinite = strstr(text, "infinity") != NULL;
    struct pg_tm tm;
    fsec_t microseconds;

    if (is_infinite)
        return as_string ? json_string(text)
                         : date_value(text[0] == '-' ? START_OF_YEAR_1 : END_OF_YEAR_9999);

    /* Other years neither sort as strings nor fit every driver's dates. */
    if (strspn(text, "0123456789") != YEAR_DIGITS || strstr(text, "BC") != NULL)
        return NULL;

    /* The text is in ISO style, and in UTC if it has a zone. */
    Timestamp instant = DatumGetTimestamp(DirectFunctionCall3(
        timestamp_in, CStringGetDatum(text), ObjectIdGetDatum(InvalidOid), Int32GetDatum(-1)));

    if (!as_string)
        return instant % 1000 == 0 ? date_value(instant / 1000 + POSTGRES_EPOCH) : NULL;
    if (timestamp2tm(instant, NULL, &tm, &microseconds, NULL, NULL) != 0)
        return NULL;
    return json_string(psprintf("%04d-%02d-%02dT%02d:%02d:%02d.%06d%s", tm.tm_year, tm.tm_mon,
                                tm.tm_mday, tm.tm_hour, tm.tm_min, tm.tm_sec, (int) microseconds,
                                type->kind == DATA_TIMESTAMPTZ ? "Z" : ""));
}

static Json *
uuid_value(const char *text)
{
    const pg_uuid_t *uuid = DatumGetUUIDP(DirectFunctionCall1(uuid_in, CStringGetDatum(text)));
    int size = pg_b64_enc_len(UUID_LEN);
    char *base64 = palloc0(size + 1);

    if (pg_b64_encode((const void *) uuid->data, UUID_LEN, base64, size) < 0)
        elog(ERROR, "could not encode a UUID");
    return json_extended(
        psprintf("{\"$binary\": {\"base64\": \"%s\", \"subType\": \"04\"}}", base64),
        psprintf("UUID(\"%s\")", text));
}

Json *
stored_constant(const DataType *type, const char *text, const PlanOptions *options)
{
    switch (type->kind)
    {
        case DATA_DATE:
        case DATA_TIMESTAMP:
        case DATA_TIMESTAMPTZ:
            return instant_value(type, text, options);
        case DATA_UUID:
            return uuid_value(text);
        case DATA_TEXT:
            return json_string(text);
        default:
            return listed_value(type, text);
    }
}
