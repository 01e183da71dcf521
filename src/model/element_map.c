/*
 * Implements ElementMap as a simplehash table whose key is the element's address.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "model/element_map.h"

typedef struct MapEntry
{
    const void *element;
    void *value;
    char status;
} MapEntry;

#define SH_PREFIX address
#define SH_ELEMENT_TYPE MapEntry
#define SH_KEY_TYPE const void *
#define SH_KEY element
#define SH_HASH_KEY(table, key) murmurhash32((uint32) (uintptr_t) (key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

ElementMap *
new_element_map(void)
{
    return address_create(CurrentMemoryContext, 64, NULL);
}

void
map_element(ElementMap *map, const void *element, void *value)
{
    bool known;

    address_insert(map, element, &known)->value = value;
}

void *
mapped(ElementMap *map, const void *element)
{
    MapEntry *entry = address_lookup(map, element);

    return entry == NULL ? NULL : entry->value;
}

List *
mapped_list(ElementMap *map, const List *elements)
{
    List *values = NIL;

    for_each_item (Element, element, elements)
        values = lappend(values, mapped(map, element));
    return values;
}
