/*
 * What the three metamodels share: named elements, and the trace links between them.
 *
 * A link hangs on the element that a rule made, and points back at what it was made from.  So a
 * trace is the links of the elements that a model still holds, and deleting an element cannot
 * leave a stale one.  T1 is the links of the U-Schema model, T2 those of the target model.
 */
#ifndef USCHEMA_MODEL_ELEMENT_H
#define USCHEMA_MODEL_ELEMENT_H

#include <ctype.h>

#include "nodes/pg_list.h"

typedef enum ElementKind
{
    ELEMENT_RELATIONAL_SCHEMA,
    ELEMENT_TABLE,
    ELEMENT_COLUMN,
    ELEMENT_TABLE_KEY,
    ELEMENT_FOREIGN_KEY,
    ELEMENT_TABLE_CHECK,
    ELEMENT_TABLE_INDEX,

    ELEMENT_USCHEMA,
    ELEMENT_ENTITY,
    ELEMENT_RELATIONSHIP,
    ELEMENT_ATTRIBUTE,
    ELEMENT_KEY,
    ELEMENT_REFERENCE,
    ELEMENT_AGGREGATE,
    ELEMENT_CONSTRAINT,

    ELEMENT_DOCUMENT_SCHEMA,
    ELEMENT_COLLECTION,
    ELEMENT_PROPERTY,
    ELEMENT_COLLECTION_INDEX
} ElementKind;

/* The first member of every metamodel struct. */
typedef struct Element
{
    ElementKind kind;
    int id; /* unique in a stored plan; the store assigns it */
    char *name;
    List *origins;  /* TraceLink: what this was made from */
    List *contents; /* TraceLink: those whose scope this is, in the order they were added */
} Element;

/*
 * A T2 link with a scope moves data: the engine writes `source` to `target` within each instance
 * of `scope`, in the order of scope->contents.  Links from a type have the target schema as their
 * scope; links from a feature have what its type, or the aggregate that embeds it, became.  One
 * type can be embedded in several places, which is why the scope is needed.  Other links have none.
 */
typedef struct TraceLink
{
    Element *source;
    Element *target;
    const char *rule; /* "R5", or the Orion operations since: "MORPH REF, RENAME" */
    Element *scope;
} TraceLink;

/* Walks a List of pointers with a typed variable.  `break` and `continue` work as usual. */
#define for_each_item(type, item, list)                                                            \
    for (type *item = NULL, *item##_once = (void *) 1; item##_once != NULL; item##_once = NULL)    \
        for (ForEachState item##_state = {(list), 0};                                              \
             item##_state.i < list_length(item##_state.l) &&                                       \
             ((item = (type *) list_nth(item##_state.l, item##_state.i)), true);                   \
             item##_state.i++)

#define new_element(type, kind, name) ((type *) allocate_element(sizeof(type), (kind), (name)))

extern Element *allocate_element(size_t size, ElementKind kind, const char *name);

/* The element of exactly this name in a list of any one kind of elements, or NULL. */
extern void *find_element(const List *elements, const char *name);

extern TraceLink *add_trace(Element *source, Element *target, const char *rule, Element *scope);

/* Whether a script has made or changed the link's target, rather than a mapping's rule alone. */
static inline bool
is_scripted(const TraceLink *link)
{
    return link->rule[0] != 'R' || !isdigit((unsigned char) link->rule[1]);
}

/* The source of the element's first link from this kind of element, or NULL. */
extern void *traced_from(const Element *element, ElementKind kind);

#endif
