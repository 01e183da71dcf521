/*
 * Encodes dates, timestamps and intervals.  Nothing here reads DateStyle or TimeZone.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/date.h"
#include "utils/datetime.h"
#include "utils/timestamp.h"

#include "mongodb/bson_date.h"
#include "mongodb/encode/encode.h"

static uint8
encode_infinite_date(bool negative, Encoding *encoding)
{
    note_change(encoding, CHANGE_INFINITY_CLAMPED);
    append_int64(encoding->buffer, negative ? START_OF_YEAR_1 : END_OF_YEAR_9999);
    return BSON_TYPE_DATE_TIME;
}

static uint8
encode_infinite_string(bool negative, Encoding *encoding)
{
    const char *word = negative ? EARLY : LATE;

    return encode_string(word, (int) strlen(word), encoding);
}

uint8
encode_date(Encoder *encoder, Datum value, Encoding *encoding)
{
    DateADT date = DatumGetDateADT(value);

    if (unlikely(DATE_NOT_FINITE(date)))
        return encode_infinite_date(DATE_IS_NOBEGIN(date), encoding);
    append_int64(encoding->buffer, date * MILLISECONDS_PER_DAY + POSTGRES_EPOCH);
    return BSON_TYPE_DATE_TIME;
}

uint8
encode_timestamp(Encoder *encoder, Datum value, Encoding *encoding)
{
    Timestamp timestamp = DatumGetTimestamp(value);
    int64 microseconds = timestamp % 1000;

    if (unlikely(TIMESTAMP_NOT_FINITE(timestamp)))
        return encode_infinite_date(TIMESTAMP_IS_NOBEGIN(timestamp), encoding);
    if (microseconds != 0)
        note_change(encoding, CHANGE_MICROSECONDS_CUT);
    append_int64(encoding->buffer, timestamp / 1000 - (microseconds < 0) + POSTGRES_EPOCH);
    return BSON_TYPE_DATE_TIME;
}

static char *
print_field(char *end, char separator, int value, int width)
{
    *end = separator;
    return pg_ultostr_zeropad(end + 1, value, width);
}

/* Always with six digits after the second, so that the strings sort as the instants do. */
static uint8
encode_iso_8601(Timestamp timestamp, bool in_utc, Encoding *encoding)
{
    char text[sizeof("+294276-12-31T23:59:59.999999Z")];
    char *end;
    struct pg_tm tm;
    fsec_t microseconds;

    if (TIMESTAMP_NOT_FINITE(timestamp))
        return encode_infinite_string(TIMESTAMP_IS_NOBEGIN(timestamp), encoding);
    if (timestamp2tm(timestamp, NULL, &tm, &microseconds, NULL, NULL) != 0)
        return refuse_value(encoding, ERRCODE_DATETIME_VALUE_OUT_OF_RANGE,
                            "the timestamp is out of range", "Correct the value.");

    /* ISO 8601 and tm_year agree that 1 BC is the year 0. */
    if (tm.tm_year >= 0 && tm.tm_year <= 9999)
        end = pg_ultostr_zeropad(text, tm.tm_year, 4);
    else
        end = print_field(text, tm.tm_year < 0 ? '-' : '+', abs(tm.tm_year), 6);
    end = print_field(end, '-', tm.tm_mon, 2);
    end = print_field(end, '-', tm.tm_mday, 2);
    end = print_field(end, 'T', tm.tm_hour, 2);
    end = print_field(end, ':', tm.tm_min, 2);
    end = print_field(end, ':', tm.tm_sec, 2);
    end = print_field(end, '.', microseconds, 6);
    if (in_utc)
        *end++ = 'Z';
    return encode_string(text, (int) (end - text), encoding);
}

uint8
encode_timestamp_string(Encoder *encoder, Datum value, Encoding *encoding)
{
    return encode_iso_8601(DatumGetTimestamp(value), false, encoding);
}

uint8
encode_timestamptz_string(Encoder *encoder, Datum value, Encoding *encoding)
{
    return encode_iso_8601(DatumGetTimestampTz(value), true, encoding);
}

uint8
encode_interval(Encoder *encoder, Datum value, Encoding *encoding)
{
    const Interval *interval = DatumGetIntervalP(value);
    char text[MAXDATELEN + 1];
    struct pg_itm fields;

    if (INTERVAL_NOT_FINITE(interval))
        return encode_infinite_string(interval->month < 0, encoding);
    interval2itm(*interval, &fields);
    EncodeInterval(&fields, INTSTYLE_ISO_8601, text);
    return encode_string(text, (int) strlen(text), encoding);
}
