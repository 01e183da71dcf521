/*
 * Encodes jsonb by walking its stored form, which utils/jsonb.h describes: a container has an entry
 * for each key and then for each value, followed by their bytes in the same order.
 */
#include "postgres.h"

#include "utils/jsonb.h"

#include "mongodb/encode/encode.h"

/* The `shrink` for cannot_fit().  The worst case is a small number with its entry and padding. */
#define JSONB_SHRINK 4

/* Reads the children of a container one after another. */
typedef struct Children
{
    const JEntry *entry;
    const char *data;
    uint32 offset;
} Children;

static uint8 encode_container(const JsonbContainer *container, Encoding *encoding);

static inline int
step_over(Children *children)
{
    uint32 start = children->offset;

    JBE_ADVANCE_OFFSET(children->offset, *children->entry);
    children->entry++;
    return (int) (children->offset - start);
}

static uint8
encode_next_child(Children *children, Encoding *encoding)
{
    JEntry entry = *children->entry;
    const char *bytes = children->data + children->offset;
    const void *aligned = children->data + INTALIGN(children->offset);
    int length = step_over(children);

    if (JBE_ISSTRING(entry))
        return encode_string(bytes, length, encoding);
    if (JBE_ISNUMERIC(entry))
        return encode_jsonb_number(aligned, encoding);
    if (JBE_ISCONTAINER(entry))
        return encode_container(aligned, encoding);
    if (JBE_ISNULL(entry))
        return BSON_TYPE_NULL;
    append_byte(encoding->buffer, JBE_ISBOOL_TRUE(entry));
    return BSON_TYPE_BOOL;
}

static bool
encode_members(const JsonbContainer *object, Encoding *encoding)
{
    size_t count = JsonContainerSize(object);
    Children keys = {object->children, (const char *) (object->children + 2 * count), 0};
    Children values = {keys.entry + count, keys.data, getJsonbOffset(object, (int) count)};

    for (size_t i = 0; i < count; i++)
    {
        int key = encoding->buffer->len;
        const char *name = keys.data + keys.offset;

        if (!encode_key(name, step_over(&keys), encoding) ||
            !finish_element(encoding, key, encode_next_child(&values, encoding)))
            return false;
    }
    return true;
}

static Children
elements_of(const JsonbContainer *array)
{
    return (Children){array->children, (const char *) (array->children + JsonContainerSize(array)),
                      0};
}

static bool
encode_elements(const JsonbContainer *array, Encoding *encoding)
{
    Children elements = elements_of(array);

    for (uint32 i = 0; i < JsonContainerSize(array); i++)
    {
        int key = append_index_key(encoding->buffer, 0, i);

        if (!finish_element(encoding, key, encode_next_child(&elements, encoding)))
            return false;
    }
    return true;
}

static uint8
encode_container(const JsonbContainer *container, Encoding *encoding)
{
    bool is_object = JsonContainerIsObject(container);
    int start = enter_document(encoding);
    bool encoded;

    if (start < 0)
        return 0;
    encoded =
        is_object ? encode_members(container, encoding) : encode_elements(container, encoding);
    return leave_document(encoding, start, is_object ? BSON_TYPE_DOCUMENT : BSON_TYPE_ARRAY,
                          encoded);
}

uint8
encode_jsonb(Encoder *encoder, Datum value, Encoding *encoding)
{
    const JsonbContainer *root;
    Children only;

    if (cannot_fit(value, JSONB_SHRINK, encoding))
        return 0;
    root = &DatumGetJsonbP(value)->root;
    if (!JsonContainerIsScalar(root))
        return encode_container(root, encoding);
    only = elements_of(root);
    return encode_next_child(&only, encoding);
}
