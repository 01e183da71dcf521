/*
 * The rule that keeps documents small.  It takes out arrays that are long or growing, and then the
 * largest part of any document that is near MongoDB's limit.  A round takes one such part from a
 * collection, and the next round measures what is left.
 *
 * Data is left out of the migration only if it would not fit even in a document of its own.
 */
#include "postgres.h"

#include <math.h>

#include "mb/pg_wchar.h"
#include "miscadmin.h"

#include "model/text.h"
#include "mongodb/advice/advice.h"
#include "mongodb/bson_append.h"
#include "mongodb/oversize.h"

/*
 * Children count as growing if they gained this share of their rows, and at least twice the share
 * that their parents gained.
 */
#define NOTABLE_GROWTH 0.1

#define SCALAR_BYTES 256 /* more than any name and value of a fixed size */

typedef struct Round
{
    Advisor *advisor;
    List *suggestions;
    ElementMap *handled; /* the UFeatures with a suggestion; one can be in several collections */
    NameSet *type_names;
} Round;

/* A property of a collection, with its measurements. */
typedef struct Part
{
    const TraceRow *trace;
    const Extent *extent;
} Part;

/* An upper bound on the size of a value, beyond SCALAR_BYTES. */
static double
value_bound(const DataType *type)
{
    if (type->kind == DATA_NUMERIC && type->precision > 0)
        return type->precision + abs(type->scale);
    if (is_character_type(type) && type->length > 0)
        return (double) type->length * MAX_MULTIBYTE_CHAR_LEN;
    return fixed_value_bytes(type) > 0 || type->kind == DATA_UUID ? 0 : INFINITY;
}

/* An upper bound from the types alone.  It saves reading a flat table of short values. */
static double
size_bound(const List *properties)
{
    double bytes = 0;

    check_stack_depth();
    for_each_item (Property, property, properties)
    {
        if (property->many)
            return INFINITY;
        bytes += SCALAR_BYTES + (property->type == NULL ? size_bound(property->properties)
                                                        : value_bound(property->type));
    }
    return bytes;
}

static bool
propose(Round *round, const UFeature *feature, Suggestion suggestion)
{
    if (mapped(round->handled, feature) == NULL &&
        !suggest(round->advisor, &round->suggestions, suggestion))
        return false;
    map_element(round->handled, feature, round);
    return true;
}

/* Whether each child has one parent at most, and so can hold the reference. */
static bool
can_flip(const UFeature *link)
{
    const Step *step = only_join(link);

    return step != NULL && !is_forward(link) &&
           (has_constraint(link) || are_distinct(link->owner->rows, step->from));
}

/* Whether other documents hold everything that an array of references is computed from. */
static bool
is_redundant(Round *round, const UFeature *reference)
{
    if (list_length(reference->path) < 2)
        return only_join(reference) != NULL && reference->members != NIL &&
               reference->target_members != NIL && !is_forward(reference);

    const Rows *junction = ((const Step *) linitial(reference->path))->rows;

    for_each_item (UType, type, round->advisor->draft->pivot->types)
    {
        if (type->root && type->rows->kind == ROWS_SOURCE && type->rows->source == junction->source)
            return true;
    }
    return false;
}

/* Returns false if the link cannot be taken out of its document without losing data. */
static bool
take_out_link(Round *round, const UFeature *link, const char *finding)
{
    const char *selector = selector_text(link);
    const char *target = orion_name(link->target);
    Suggestion suggestion = {0};

    if (is_aggregate(link))
    {
        suggestion.reason = psprintf("%s\nKeep %s in a collection of its own.", finding, target);
        suggestion.operations = psprintf("MORPH AGGR %s TO %s", selector, orion_name(link));
        if (can_flip(link))
            suggestion.operations = psprintf("%s\nFLIP REF %s", suggestion.operations, selector);
    }
    else if (link->many && can_flip(link))
    {
        suggestion.reason = psprintf("%s\nLet each %s hold the reference.", finding, target);
        suggestion.operations = psprintf("FLIP REF %s", selector);
    }
    else if (link->many && is_redundant(round, link))
    {
        suggestion.reason = psprintf("%s\nOther documents hold the same links.", finding);
        suggestion.operations = psprintf("DELETE %s", selector);
    }
    return suggestion.operations != NULL && propose(round, link, suggestion);
}

static const char *
part_name(Part part)
{
    return psprintf("%s in %s", quote_uschema_name(field_path(part.trace->target)),
                    orion_name(container_of(part.trace->target)));
}

/* The share of the rows that were added since the counters were reset. */
static double
growth(WriteCounts writes)
{
    return Min((double) (writes.inserted - writes.deleted) / Max(writes.rows, 1), 1);
}

/*
 * Returns a sentence with the figures if a link's children grow faster than their parents; or NULL.
 */
static const char *
describe_growth(Source *source, const UFeature *link)
{
    const Element *parent = rows_container(link->owner->rows);
    const Element *child = rows_container(link->target->rows);

    if (parent == NULL || child == NULL || only_join(link) == NULL)
        return NULL;

    WriteCounts parents = source->inspector->count_writes(source, parent);
    WriteCounts children = source->inspector->count_writes(source, child);

    if (growth(children) < Max(NOTABLE_GROWTH, 2 * growth(parents)))
        return NULL;
    return psprintf("It is growing: %s has had %s and %s, and %s %s.", orion_name(child),
                    counted(children.inserted, "insert"), counted(children.deleted, "delete"),
                    orion_name(parent), counted(parents.inserted, "insert"));
}

static bool
take_out_if_long(Round *round, Part array)
{
    const UFeature *link = downcast(UFeature, array.trace->source);
    const Extent *extent = array.extent;

    if (extent->most_items <= FEW_ITEMS)
        return false;

    const char *growing = describe_growth(round->advisor->source, link);

    if (extent->most_items <= MANY_ITEMS && growing == NULL)
        return false;
    return take_out_link(
        round, link,
        psprintf("The array %s has up to %s (%s), and %.1f on average.\n%s", part_name(array),
                 counted(extent->most_items, "item"), size_text(extent->largest),
                 (double) extent->items / (double) extent->occurrences,
                 growing != NULL ? growing : "Its length has no limit, and it is already long."));
}

static Part
nth_part(Part whole, int position)
{
    return (Part){list_nth(whole.trace->target->contents, position),
                  list_nth(whole.extent->parts, position)};
}

/* Returns whether it took any out.  Arrays inside one that it takes out wait for the next round. */
static bool
take_out_long_arrays(Round *round, Part whole)
{
    bool found = false;

    check_stack_depth();
    for (int i = 0; i < list_length(whole.extent->parts); i++)
    {
        Part part = nth_part(whole, i);

        found |= take_out_if_long(round, part) || take_out_long_arrays(round, part);
    }
    return found;
}

/* The largest part in the largest document, other than _id.  Its trace is NULL if there is none. */
static Part
largest_part(Part whole)
{
    Part largest = {0};

    for (int i = 0; i < list_length(whole.extent->parts); i++)
    {
        Part part = nth_part(whole, i);

        if (part.trace->source->kind != ELEMENT_KEY &&
            (largest.trace == NULL || part.extent->in_largest > largest.extent->in_largest))
            largest = part;
    }
    return largest;
}

static const char *
describe_excess(Part document, Part part)
{
    return psprintf("The largest document of %s takes %s, and MongoDB's limit is 16 MiB.\n"
                    "%s makes up %s of it.",
                    orion_name(document.trace->target), size_text(document.extent->largest),
                    quote_uschema_name(field_path(part.trace->target)),
                    size_text(part.extent->in_largest));
}

/* Prefers a link nested in the part, if one occurrence of that link is too large by itself. */
static bool
take_out_large_link(Round *round, Part document, Part part)
{
    const UFeature *feature = downcast(UFeature, part.trace->source);
    Part inner = largest_part(part);

    check_stack_depth();
    if (inner.trace != NULL && inner.extent->largest > NEAR_LIMIT_BYTES &&
        take_out_large_link(round, document, inner))
        return true;
    return feature->target != NULL &&
           take_out_link(round, feature, describe_excess(document, part));
}

/* Moves a top-level property to a collection of its own if it fits there, or else deletes it. */
static void
take_out_field(Round *round, Part document, Part field)
{
    const UFeature *feature = downcast(UFeature, field.trace->source);
    const char *selector = selector_text(feature);
    int64 alone =
        EMPTY_DOCUMENT_BYTES + nth_part(document, 0).extent->largest + field.extent->largest;

    if (alone > MAX_DOCUMENT_BYTES)
    {
        const char *reason =
            psprintf("THIS LOSES DATA. The field %s reaches 16 MiB, which no document can hold.\n"
                     "To keep it, shorten it in %s and leave this operation out.",
                     part_name(field), round->advisor->plan->source.adapter->name);

        (void) propose(round, feature,
                       (Suggestion){reason, psprintf("DELETE %s", selector), selector,
                                    "It is too large for a document of its own.",
                                    psprintf("To keep it, shorten it in %s and ask again.",
                                             round->advisor->plan->source.adapter->name)});
        return;
    }

    const char *name = quote_uschema_name(claim_name(
        round->type_names, psprintf("%s_%s", feature->owner->element.name, feature->element.name)));

    (void) propose(
        round, feature,
        (Suggestion){psprintf("%s\nMove it to a collection of its own, with the same _id.",
                              describe_excess(document, field)),
                     psprintf("EXTRACT ENTITY %s INTO %s(%s)\nDELETE %s",
                              orion_name(feature->owner), name, orion_name(feature), selector)});
}

static void
shrink_collection(Round *round, const TraceRow *root)
{
    Part document = {root, measure_collection(round->advisor, root)};

    if (take_out_long_arrays(round, document) || document.extent->largest <= NEAR_LIMIT_BYTES)
        return;

    Part part = largest_part(document);

    if (part.trace != NULL && !take_out_large_link(round, document, part) &&
        document.extent->largest > MAX_DOCUMENT_BYTES)
        take_out_field(round, document, part);
}

List *
suggest_smaller_documents(Advisor *advisor)
{
    Round round = {.advisor = advisor,
                   .handled = new_element_map(),
                   .type_names = new_name_set(MAX_NEW_NAME_BYTES)};

    for_each_item (UType, type, advisor->draft->pivot->types)
        (void) claim_name(round.type_names, type->element.name);
    for_each_item (TraceRow, root, plan_roots(advisor->draft))
    {
        CHECK_FOR_INTERRUPTS();
        if (size_bound(downcast(Collection, root->target)->properties) > NEAR_LIMIT_BYTES)
            shrink_collection(&round, root);
    }
    return round.suggestions;
}
