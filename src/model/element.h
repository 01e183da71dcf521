/*
 * What all metamodels share: named elements, and the trace rows between them.
 *
 * A trace row records that a mapping rule made one element from another.  It is kept on the element
 * that was made, and points back at the original, so deleting an element cannot leave a stale row.
 * T1 is the trace rows of the U-Schema model's elements, and T2 those of the target model's.
 */
#ifndef USCHEMA_MODEL_ELEMENT_H
#define USCHEMA_MODEL_ELEMENT_H

#include <ctype.h>

#include "nodes/pg_list.h"

typedef enum ElementKind
{
    /* The elements of U-Schema. */
    ELEMENT_USCHEMA,
    ELEMENT_ENTITY,
    ELEMENT_RELATIONSHIP,
    ELEMENT_ATTRIBUTE,
    ELEMENT_KEY,
    ELEMENT_REFERENCE,
    ELEMENT_AGGREGATE,
    ELEMENT_CONSTRAINT,

    /*
     * The roles that an element can play in a database's own model.  The kind does not determine
     * the struct, which differs between data models; Element.class does.
     */
    ELEMENT_SCHEMA,
    ELEMENT_CONTAINER, /* a table, a collection */
    ELEMENT_FIELD,     /* a column, a property */
    ELEMENT_DECLARED_KEY,
    ELEMENT_DECLARED_REFERENCE,
    ELEMENT_CHECK,
    ELEMENT_INDEX
} ElementKind;

/* The first member of every metamodel struct. */
typedef struct Element
{
    ElementKind kind;
    const struct ModelClass *class;
    char *name;
    List *origins;  /* TraceRow: what this was made from */
    List *contents; /* TraceRow: those whose scope this is, in the order they were added */
} Element;

/*
 * A T2 trace row with a scope moves data: within each instance of `scope`, the engine writes
 * `source` to `target`, in the order of scope->contents.  A root type's row has the target schema
 * as its scope.  A feature's row has the element that its type, or the aggregate that embeds the
 * type, was mapped to.  The scope is needed because one type can be embedded in several places.
 * Other trace rows have no scope.
 */
typedef struct TraceRow
{
    Element *source;
    Element *target;
    const char *rule; /* "R5", or the Orion operations since: "MORPH REF, RENAME" */
    Element *scope;
} TraceRow;

/* Walks a List of pointers with a typed variable.  `break` and `continue` work as usual. */
#define for_each_item(type, item, list)                                                            \
    for (type *item = NULL, *item##_once = (void *) 1; item##_once != NULL; item##_once = NULL)    \
        for (ForEachState item##_state = {(list), 0};                                              \
             item##_state.i < list_length(item##_state.l) &&                                       \
             ((item = (type *) list_nth(item##_state.l, item##_state.i)), true);                   \
             item##_state.i++)

/* Each struct of a metamodel has a ModelClass (model/class.h) that is named after it. */
#define new_element(type, kind, name) ((type *) allocate_element(&type##Class, (kind), (name)))

extern Element *allocate_element(const struct ModelClass *class, ElementKind kind,
                                 const char *name);

/* Casts a pointer to an element, or NULL, to the struct that the element is known to be. */
#define downcast(type, pointer) ((type *) assert_class((pointer), &type##Class))

extern bool is_null_or_of_class(const Element *element, const struct ModelClass *class);

static inline const void *
assert_class(const void *element, const struct ModelClass *class)
{
    Assert(is_null_or_of_class(element, class));
    return element;
}

/* The element of exactly this name in a list of any one kind of elements, or NULL. */
extern void *find_element(const List *elements, const char *name);

/* A mapping names its rules "R1", "R2" and so on, which is_scripted() relies on. */
extern TraceRow *add_trace(Element *source, Element *target, const char *rule, Element *scope);

/* Whether a script has made or changed the row's target, rather than a mapping rule alone. */
static inline bool
is_scripted(const TraceRow *trace)
{
    return trace->rule[0] != 'R' || !isdigit((unsigned char) trace->rule[1]);
}

/* The first element of this kind that the element was made from, or NULL. */
extern void *traced_from(const Element *element, ElementKind kind);

#endif
