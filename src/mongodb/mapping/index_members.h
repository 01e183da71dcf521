/*
 * Where a collection stores the members of keys and constraints.
 */
#ifndef USCHEMA_MONGODB_MAPPING_INDEX_MEMBERS_H
#define USCHEMA_MONGODB_MAPPING_INDEX_MEMBERS_H

#include "mongodb/model/document.h"

/*
 * The property under `scope` that has the member's value, or NULL.  `anywhere` also looks into
 * embedded rows, rather than only in the row of the scope.
 */
extern Property *find_member_property(const Element *scope, const UFeature *member, bool anywhere);

/* The operation that would store a member which a parent's array implies; or NULL. */
extern const char *script_for_member(const USchema *schema, const UFeature *member);

extern bool is_in_optional_part(const Property *property);

/* Whether the primary copy of some rows has a key or constraint of the same origin as this one. */
extern bool is_kept_by_primary_copy(const USchema *schema, const Element *element);

#endif
