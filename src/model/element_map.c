/*
 * Element maps, keyed by address.
 */
#include "postgres.h"

#include "utils/hsearch.h"

#include "model/element_map.h"

typedef struct MapEntry
{
    const void *element;
    void *value;
} MapEntry;

ElementMap *
new_element_map(void)
{
    HASHCTL control = {
        .keysize = sizeof(void *), .entrysize = sizeof(MapEntry), .hcxt = CurrentMemoryContext};

    return hash_create("uschema elements", 64, &control, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

void
map_element(ElementMap *map, const void *element, void *value)
{
    ((MapEntry *) hash_search(map, &element, HASH_ENTER, NULL))->value = value;
}

void *
mapped(ElementMap *map, const void *element)
{
    MapEntry *entry = hash_search(map, &element, HASH_FIND, NULL);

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
