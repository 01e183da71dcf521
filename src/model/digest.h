/*
 * A hash of all that decides what a container of a plan's target holds: its fields, keys and
 * indexes, and how each of their values is read from the source.
 */
#ifndef USCHEMA_MODEL_DIGEST_H
#define USCHEMA_MODEL_DIGEST_H

#include "model/element_map.h"

/*
 * Equal containers have equal digests, whether their plans were loaded or mapped.  `known` is a
 * cache, which the containers of a plan can share until the plan is edited.
 */
extern uint64 container_digest(const Element *container, ElementMap *known);

#endif
