/*
 * Appends the parts of a BSON document to a StringInfo.  Every byte of a migration passes through
 * these functions, so they are inline and do not maintain the StringInfo's terminating NUL.
 */
#ifndef USCHEMA_MONGODB_BSON_APPEND_H
#define USCHEMA_MONGODB_BSON_APPEND_H

#include <bson/bson.h>

#include "lib/stringinfo.h"
#include "utils/builtins.h"

#define EMPTY_DOCUMENT_BYTES 5

/* Makes room for `size` more bytes, and returns where they go.  The length is left as it was. */
static inline char *
reserve_bytes(StringInfo buffer, int size)
{
    if (unlikely(size >= buffer->maxlen - buffer->len))
        enlargeStringInfo(buffer, size);
    return buffer->data + buffer->len;
}

static inline void
append_bytes(StringInfo buffer, const void *bytes, int size)
{
    memcpy(reserve_bytes(buffer, size), bytes, size);
    buffer->len += size;
}

static inline void
append_byte(StringInfo buffer, uint8 byte)
{
    append_bytes(buffer, &byte, 1);
}

static inline int32
load_int32(const char *place)
{
    uint32 bits;

    memcpy(&bits, place, sizeof(bits));
    return (int32) BSON_UINT32_FROM_LE(bits);
}

static inline void
store_int32(char *place, int32 value)
{
    uint32 bits = BSON_UINT32_TO_LE((uint32) value);

    memcpy(place, &bits, sizeof(bits));
}

static inline void
append_int32(StringInfo buffer, int32 value)
{
    store_int32(reserve_bytes(buffer, sizeof(value)), value);
    buffer->len += sizeof(value);
}

static inline void
append_int64(StringInfo buffer, int64 value)
{
    uint64 bits = BSON_UINT64_TO_LE((uint64) value);

    append_bytes(buffer, &bits, sizeof(bits));
}

/* Appends an int32 if the value fits, or else an int64.  Returns the BSON type. */
static inline uint8
append_integer(StringInfo buffer, int64 value)
{
    if (value != (int32) value)
    {
        append_int64(buffer, value);
        return BSON_TYPE_INT64;
    }
    append_int32(buffer, (int32) value);
    return BSON_TYPE_INT32;
}

static inline void
append_double(StringInfo buffer, double value)
{
    int64 bits;

    memcpy(&bits, &value, sizeof(bits));
    append_int64(buffer, bits);
}

/* Appends the value of a string element.  The bytes must already be UTF-8. */
static inline void
append_string(StringInfo buffer, const char *utf8, int length)
{
    char *place = reserve_bytes(buffer, length + 5);

    store_int32(place, length + 1);
    memcpy(place + 4, utf8, length);
    place[4 + length] = '\0';
    buffer->len += length + 5;
}

static inline void
append_binary(StringInfo buffer, uint8 subtype, const void *bytes, int size)
{
    char *place = reserve_bytes(buffer, size + 5);

    store_int32(place, size);
    place[4] = (char) subtype;
    memcpy(place + 5, bytes, size);
    buffer->len += size + 5;
}

/*
 * Starts an element with its type and name.  Returns the offset of the type byte, for callers that
 * know the type only after encoding the value.
 */
static inline int
append_key(StringInfo buffer, uint8 type, const char *utf8, int length)
{
    int start = buffer->len;
    char *place = reserve_bytes(buffer, length + 2);

    place[0] = (char) type;
    memcpy(place + 1, utf8, length);
    place[1 + length] = '\0';
    buffer->len += length + 2;
    return start;
}

/* Like append_key(), for a NUL-terminated name. */
static inline int
append_named_key(StringInfo buffer, uint8 type, const char *utf8)
{
    return append_key(buffer, type, utf8, (int) strlen(utf8));
}

static inline void
append_bool_field(StringInfo buffer, const char *name, bool value)
{
    append_named_key(buffer, BSON_TYPE_BOOL, name);
    append_byte(buffer, value);
}

/* Like append_key(), for an element of an array. */
static inline int
append_index_key(StringInfo buffer, uint8 type, uint32 index)
{
    int start = buffer->len;
    char *place = reserve_bytes(buffer, sizeof("t4294967295"));
    int length = 1;

    place[0] = (char) type;
    if (index < 10)
        place[1] = (char) ('0' + index);
    else
        length = pg_ultoa_n(index, place + 1);
    place[1 + length] = '\0';
    buffer->len += length + 2;
    return start;
}

/* Starts a document or an array, and returns the offset for close_document(). */
static inline int
open_document(StringInfo buffer)
{
    append_int32(buffer, 0);
    return buffer->len - (int) sizeof(int32);
}

static inline void
close_document(StringInfo buffer, int start)
{
    Assert(start >= 0 && start + (int) sizeof(int32) <= buffer->len);
    append_byte(buffer, 0);
    store_int32(buffer->data + start, buffer->len - start);
}

#endif
