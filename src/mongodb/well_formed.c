/*
 * Validates the structure of a BSON document, by checking that each value fits in the space that
 * its parent has left.
 *
 * The static functions return the size of the value that starts at `bytes`, or -1 if it is
 * malformed or larger than `room`.
 */
#include "postgres.h"

#include "mongodb/bson_append.h"
#include "mongodb/well_formed.h"

static int64 document_size(const char *bytes, int64 room, int depth);

static inline int64
fixed_size(int64 size, int64 room)
{
    return size <= room ? size : -1;
}

static inline int64
c_string_size(const char *bytes, int64 room)
{
    const char *end = memchr(bytes, '\0', room);

    return end == NULL ? -1 : end - bytes + 1;
}

static inline int64
string_size(const char *bytes, int64 room)
{
    int64 size = room < 5 ? -1 : (int64) load_int32(bytes) + 4;

    return size >= 5 && size <= room && bytes[size - 1] == '\0' ? size : -1;
}

static int64
binary_size(const char *bytes, int64 room)
{
    int64 length = room < 5 ? -1 : load_int32(bytes);

    if (length < 0 || length + 5 > room)
        return -1;
    if (bytes[4] == BSON_SUBTYPE_BINARY_DEPRECATED &&
        (length < 4 || load_int32(bytes + 5) != length - 4))
        return -1;
    return length + 5;
}

static int64
regex_size(const char *bytes, int64 room)
{
    int64 pattern = c_string_size(bytes, room);
    int64 options = pattern < 0 ? -1 : c_string_size(bytes + pattern, room - pattern);

    return options < 0 ? -1 : pattern + options;
}

static int64
pointer_size(const char *bytes, int64 room)
{
    int64 name = string_size(bytes, room);

    return name < 0 ? -1 : fixed_size(name + (int64) sizeof(bson_oid_t), room);
}

static int64
code_with_scope_size(const char *bytes, int64 room, int depth)
{
    int64 code = room < 4 ? -1 : string_size(bytes + 4, room - 4);
    int64 scope = code < 0 ? -1 : document_size(bytes + 4 + code, room - 4 - code, depth);

    return scope >= 0 && load_int32(bytes) == 4 + code + scope ? 4 + code + scope : -1;
}

static inline int64
value_size(uint8 type, const char *bytes, int64 room, int depth)
{
    switch (type)
    {
        case BSON_TYPE_NULL:
        case BSON_TYPE_UNDEFINED:
        case BSON_TYPE_MINKEY:
        case BSON_TYPE_MAXKEY:
            return 0;
        case BSON_TYPE_BOOL:
            return room >= 1 && (uint8) *bytes <= 1 ? 1 : -1;
        case BSON_TYPE_INT32:
            return fixed_size(sizeof(int32), room);
        case BSON_TYPE_INT64:
        case BSON_TYPE_DOUBLE:
        case BSON_TYPE_DATE_TIME:
        case BSON_TYPE_TIMESTAMP:
            return fixed_size(sizeof(int64), room);
        case BSON_TYPE_OID:
            return fixed_size(sizeof(bson_oid_t), room);
        case BSON_TYPE_DECIMAL128:
            return fixed_size(sizeof(bson_decimal128_t), room);
        case BSON_TYPE_UTF8:
        case BSON_TYPE_CODE:
        case BSON_TYPE_SYMBOL:
            return string_size(bytes, room);
        case BSON_TYPE_DOCUMENT:
        case BSON_TYPE_ARRAY:
            return document_size(bytes, room, depth);
        case BSON_TYPE_BINARY:
            return binary_size(bytes, room);
        case BSON_TYPE_REGEX:
            return regex_size(bytes, room);
        case BSON_TYPE_DBPOINTER:
            return pointer_size(bytes, room);
        case BSON_TYPE_CODEWSCOPE:
            return code_with_scope_size(bytes, room, depth);
        default:
            return -1;
    }
}

static int64
document_size(const char *bytes, int64 room, int depth)
{
    int64 size = room < EMPTY_DOCUMENT_BYTES ? -1 : load_int32(bytes);

    if (size < EMPTY_DOCUMENT_BYTES || size > room || bytes[size - 1] != '\0' ||
        depth >= MAX_STORED_DEPTH)
        return -1;
    for (const char *next = bytes + 4, *end = bytes + size - 1; next < end;)
    {
        uint8 type = *next++;
        int64 key = c_string_size(next, end - next);
        int64 value = key < 0 ? -1 : value_size(type, next + key, end - next - key, depth + 1);

        if (value < 0)
            return -1;
        next += key + value;
    }
    return size;
}

bool
is_well_formed(const char *document, size_t size)
{
    return document_size(document, (int64) size, 0) == (int64) size;
}
