/*
 * Looks up values in unvalidated BSON through libbson's iterator.  See bson_lookup.h.
 */
#include "postgres.h"

#include "mongodb/bson_append.h"
#include "mongodb/bson_lookup.h"

bson_iter_t
iterate_document(const char *document)
{
    static const uint8 empty[EMPTY_DOCUMENT_BYTES] = {EMPTY_DOCUMENT_BYTES};
    bson_iter_t fields;

    if (document == NULL ||
        !bson_iter_init_from_data(&fields, (const uint8 *) document, load_int32(document)))
        (void) bson_iter_init_from_data(&fields, empty, sizeof(empty));
    return fields;
}

bson_iter_t
iterate_value(const bson_iter_t *value)
{
    bson_iter_t members;

    return bson_iter_recurse(value, &members) ? members : iterate_document(NULL);
}

bson_iter_t
iterate_at(const char *document, const char *path)
{
    bson_iter_t value;

    return find_value(document, path, &value) ? iterate_value(&value) : iterate_document(NULL);
}

bool
find_value(const char *document, const char *path, bson_iter_t *found)
{
    bson_iter_t fields = iterate_document(document);

    return bson_iter_find_descendant(&fields, path, found);
}

bool
find_member(const bson_iter_t *parent, const char *name, bson_iter_t *found)
{
    return bson_iter_recurse(parent, found) && bson_iter_find(found, name);
}

const char *
as_document(const bson_iter_t *value)
{
    const uint8 *bytes = NULL;
    uint32 size;

    if (BSON_ITER_HOLDS_DOCUMENT(value))
        bson_iter_document(value, &size, &bytes);
    return (const char *) bytes;
}

const char *
document_at(const char *document, const char *path)
{
    bson_iter_t value;

    return find_value(document, path, &value) ? as_document(&value) : NULL;
}

const char *
as_string(const bson_iter_t *value)
{
    return BSON_ITER_HOLDS_UTF8(value) ? bson_iter_utf8(value, NULL) : "";
}

const char *
string_at(const char *document, const char *path)
{
    bson_iter_t value;

    return find_value(document, path, &value) ? as_string(&value) : "";
}

int64
integer_at(const char *document, const char *path, int64 if_missing)
{
    bson_iter_t value;

    return find_value(document, path, &value) ? bson_iter_as_int64(&value) : if_missing;
}

bool
is_true_at(const char *document, const char *path)
{
    bson_iter_t value;

    return find_value(document, path, &value) && bson_iter_as_bool(&value);
}

List *
documents_at(const char *document, const char *path)
{
    List *documents = NIL;
    bson_iter_t array;

    if (!find_value(document, path, &array) || !BSON_ITER_HOLDS_ARRAY(&array))
        return NIL;
    for (bson_iter_t item = iterate_value(&array); bson_iter_next(&item);)
        if (BSON_ITER_HOLDS_DOCUMENT(&item))
            documents = lappend(documents, (char *) as_document(&item));
    return documents;
}
