/*
 * A hash table from elements to pointers.  A mapping uses one during a single pass, to find what it
 * has made of each element; the U-Schema paper calls this map(s).
 */
#ifndef USCHEMA_MODEL_ELEMENT_MAP_H
#define USCHEMA_MODEL_ELEMENT_MAP_H

#include "model/element.h"

typedef struct address_hash ElementMap;

/* In the current memory context. */
extern ElementMap *new_element_map(void);
extern void map_element(ElementMap *map, const void *element, void *value);

/* NULL for an element that was never mapped. */
extern void *mapped(ElementMap *map, const void *element);

/* What each element of a list is mapped to. */
extern List *mapped_list(ElementMap *map, const List *elements);

#endif
