/*
 * Walks BSON in place, without bounds checks and at a fraction of the cost of libbson's iterator.
 * The document must be well-formed, which read_document() checks once for the whole document.  For
 * BSON that has not been checked, use bson_lookup.h.
 */
#ifndef USCHEMA_MONGODB_DECODE_BSON_WALK_H
#define USCHEMA_MONGODB_DECODE_BSON_WALK_H

#include "mongodb/bson_append.h"
#include "mongodb/document_stream.h"

#define OBJECT_ID_BYTES 12

/* An element of a document or an array. */
typedef struct BsonValue
{
    uint8 type; /* BSON_TYPE_EOD for a field that is absent */
    int size;
    const char *name; /* in UTF-8, unchecked */
    const char *bytes;
} BsonValue;

/* Reads and validates the next document.  Returns false at the end; a corrupt one is an error. */
extern bool read_document(DocumentStream *stream, const char *collection, BsonValue *document);

/* For bytes that are known to be well formed; NULL gives an absent value. */
extern BsonValue document_value(const char *bytes);

/* Returns the field, or an absent value if there is none or `document` is of another type. */
extern BsonValue find_field(const BsonValue *document, const char *name);

/* For next_element(). */
extern int uncommon_value_size(uint8 type, const char *bytes);

/* Returns the name that MongoDB's $type uses, such as "objectId". */
extern const char *bson_type_name(uint8 type);

static inline int64
load_int64(const char *place)
{
    uint64 bits;

    memcpy(&bits, place, sizeof(bits));
    return (int64) BSON_UINT64_FROM_LE(bits);
}

static inline double
load_double(const char *place)
{
    int64 bits = load_int64(place);
    double value;

    memcpy(&value, &bits, sizeof(value));
    return value;
}

static inline bool
is_integer_value(const BsonValue *value)
{
    return value->type == BSON_TYPE_INT32 || value->type == BSON_TYPE_INT64;
}

static inline int64
integer_of(const BsonValue *value)
{
    Assert(is_integer_value(value));
    return value->type == BSON_TYPE_INT32 ? load_int32(value->bytes) : load_int64(value->bytes);
}

static inline bool
is_string_type(uint8 type)
{
    return type == BSON_TYPE_UTF8 || type == BSON_TYPE_SYMBOL || type == BSON_TYPE_CODE;
}

static inline bool
is_true_value(const BsonValue *value)
{
    return value->type == BSON_TYPE_BOOL && *value->bytes != 0;
}

/* For boolean options, which old servers stored as numbers if the client sent numbers. */
static inline bool
is_set_flag(const BsonValue *value)
{
    return is_true_value(value) || (is_integer_value(value) && integer_of(value) != 0) ||
           (value->type == BSON_TYPE_DOUBLE && load_double(value->bytes) != 0);
}

static inline bool
is_null_value(const BsonValue *value)
{
    return value->type == BSON_TYPE_EOD || value->type == BSON_TYPE_NULL;
}

/* A string is stored as length, bytes and NUL; a binary as length, subtype and bytes. */
static inline const char *
string_of(const BsonValue *value)
{
    Assert(is_string_type(value->type));
    return value->bytes + 4;
}

static inline uint8
binary_subtype(const BsonValue *value)
{
    Assert(value->type == BSON_TYPE_BINARY);
    return (uint8) value->bytes[4];
}

static inline const char *
binary_of(const BsonValue *value)
{
    Assert(value->type == BSON_TYPE_BINARY);
    return value->bytes + 5;
}

static inline int
content_length(const BsonValue *value)
{
    return value->size - 5;
}

static inline bool
is_uuid_value(const BsonValue *value)
{
    return value->type == BSON_TYPE_BINARY && binary_subtype(value) == BSON_SUBTYPE_UUID &&
           content_length(value) == 16;
}

/* Where next_element() starts in a document or an array. */
static inline BsonValue
before_elements(const BsonValue *container)
{
    Assert(container->type == BSON_TYPE_DOCUMENT || container->type == BSON_TYPE_ARRAY);
    return (BsonValue){.bytes = container->bytes, .size = 4};
}

static inline bool
next_element(BsonValue *element)
{
    const char *at = element->bytes + element->size;

    if (*at == '\0')
        return false;
    element->type = (uint8) *at++;
    element->name = at;
    while (*at++ != '\0')
        ;
    element->bytes = at;
    switch (element->type)
    {
        case BSON_TYPE_BOOL:
            element->size = 1;
            break;
        case BSON_TYPE_INT32:
            element->size = sizeof(int32);
            break;
        case BSON_TYPE_INT64:
        case BSON_TYPE_DOUBLE:
        case BSON_TYPE_DATE_TIME:
        case BSON_TYPE_TIMESTAMP:
            element->size = sizeof(int64);
            break;
        case BSON_TYPE_OID:
            element->size = OBJECT_ID_BYTES;
            break;
        case BSON_TYPE_DECIMAL128:
            element->size = sizeof(bson_decimal128_t);
            break;
        case BSON_TYPE_UTF8:
        case BSON_TYPE_SYMBOL:
        case BSON_TYPE_CODE:
            element->size = 4 + load_int32(at);
            break;
        case BSON_TYPE_DOCUMENT:
        case BSON_TYPE_ARRAY:
            element->size = load_int32(at);
            break;
        default:
            element->size = uncommon_value_size(element->type, at);
    }
    return true;
}

#define for_each_element(element, container)                                                       \
    for (BsonValue element = before_elements(container); next_element(&element);)

static inline int
count_elements(const BsonValue *container)
{
    int count = 0;

    for_each_element (element, container)
        count++;
    return count;
}

#endif
