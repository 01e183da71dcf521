/*
 * The rule that embeds small children in the parent that they are mostly read with.
 *
 * Children can be embedded only if nothing refers to them.  So grandchildren are embedded first,
 * and their parents can follow in a later round.  Children that may have no parent also keep their
 * collection.  The limits here are far below those at which sizes.c takes arrays out, so that
 * neither rule undoes the other.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "mongodb/advice/advice.h"

#define SMALL_CHILDREN_BYTES (128 * INT64CONST(1024))
#define SMALL_DOCUMENT_BYTES (1024 * INT64CONST(1024))

/*
 * Fewer reads than these do not count as a workload.  More scans than calls are needed, because
 * planning and checking a query also scan an index.
 */
#define ENOUGH_CALLS 10
#define ENOUGH_SCANS 50

/* A parent type and a child type, and the declared reference between them. */
typedef struct Family
{
    UFeature *link; /* the reference, on either side */
    UType *parent;
    UType *child;
    JoinSide parent_side;
    JoinSide child_side;
    const Element *key;
    bool moves; /* every child has a parent, so the children need no collection */
    ReadCounts reads;
    const FanOut *fan_out;
    int64 child_bytes;
} Family;

typedef struct Round
{
    Advisor *advisor;
    ElementMap *roots;  /* UType to its TraceRow, unless copies of it are embedded */
    ElementMap *needed; /* the set of UTypes that must keep their collection */
} Round;

/* Returns false unless the feature is a reference along a foreign key. */
static bool
find_family(UFeature *link, Family *family)
{
    if (!is_reference(link) || only_join(link) == NULL)
        return false;
    if (is_forward(link))
        *family = (Family){link, link->target, link->owner, target_side(link), owner_side(link)};
    else
        *family = (Family){link, link->owner, link->target, owner_side(link), target_side(link)};
    family->key = declared_reference(family->child_side, family->parent_side);
    return family->key != NULL && family->child_side.features != NIL &&
           family->parent_side.features != NIL;
}

static void
survey_types(Round *round, const List *features)
{
    for_each_item (TraceRow, root, plan_roots(round->advisor->draft))
        map_element(round->roots, root->source, root);
    for_each_item (UFeature, link, features)
    {
        Family family;

        if (is_aggregate(link))
            map_element(round->roots, link->target, NULL);
        else if (find_family(link, &family))
            map_element(round->needed, family.parent, link);
        else if (is_reference(link) && link->stored)
            map_element(round->needed, link->target, link);
    }
}

static int64
largest_document(const Round *round, const UType *type)
{
    return measure_collection(round->advisor, mapped(round->roots, type))->largest;
}

static const FanOut *
known_fan_out(const Advisor *advisor, const Element *key)
{
    FanOut *fan_out = mapped(advisor->fan_outs, key);

    if (fan_out == NULL)
    {
        fan_out = palloc(sizeof(FanOut));
        *fan_out =
            advisor->source->inspector->count_fan_out(advisor->source, reference_facts(key).fields);
        map_element(advisor->fan_outs, key, fan_out);
    }
    return fan_out;
}

/* Fills in the family's figures as it goes, those that are cheapest to get first. */
static bool
is_worth_embedding(const Round *round, Family *family)
{
    if (mapped(round->roots, family->parent) == NULL ||
        mapped(round->roots, family->child) == NULL || mapped(round->needed, family->child) != NULL)
        return false;
    family->moves = always_matches(family->child_side, family->parent_side);

    Source *source = round->advisor->source;
    ReadCounts reads = family->reads =
        source->inspector->count_reads(round->advisor->workload, family->key);

    if (reads.with_parent < (reads.are_calls ? ENOUGH_CALLS : ENOUGH_SCANS) ||
        2 * reads.with_parent <= reads.all)
        return false;

    const FanOut *fan_out = family->fan_out = known_fan_out(round->advisor, family->key);

    /* Changing an embedded child rewrites its whole document. */
    if (fan_out->largest == 0 || fan_out->largest > FEW_ITEMS ||
        (double) source->inspector->count_writes(source, reference_facts(family->key).container)
                .updated > (double) reads.with_parent * fan_out->average)
        return false;
    family->child_bytes = largest_document(round, family->child);

    int64 added = family->child_bytes * (int64) fan_out->largest;

    return added <= SMALL_CHILDREN_BYTES &&
           largest_document(round, family->parent) + added <= SMALL_DOCUMENT_BYTES;
}

/*
 * Orders the candidates, the best first: children that move before children that are copied, then
 * more reads with the parent, then ON DELETE CASCADE, then fewer children per parent.
 */
static int
compare_families(const ListCell *first_cell, const ListCell *second_cell)
{
    const Family *first = lfirst(first_cell);
    const Family *second = lfirst(second_cell);
    int cascades = (reference_facts(second->key).options.on_delete == 'c') -
                   (reference_facts(first->key).options.on_delete == 'c');

    if (first->moves != second->moves)
        return first->moves ? -1 : 1;
    if (first->reads.with_parent != second->reads.with_parent)
        return first->reads.with_parent > second->reads.with_parent ? -1 : 1;
    if (cascades != 0)
        return cascades;
    if (first->fan_out->average != second->fan_out->average)
        return first->fan_out->average < second->fan_out->average ? -1 : 1;
    return strcmp(first->key->name, second->key->name);
}

/* An embedded row needs no _id as long as all fields of its key are stored. */
static const char *
morph_options(const Family *family)
{
    for_each_item (UFeature, member, key_members(family->child))
    {
        if (!member->stored)
            return "";
    }
    return " (rmId)";
}

static const char *
embedding_operations(const Family *family)
{
    const char *options = morph_options(family);

    if (!is_forward(family->link))
        return psprintf("MORPH REF %s%s TO %s", selector_text(family->link), options,
                        orion_name(family->link));

    bool many = !join_step(family->parent_side, family->child_side)->unique;
    const char *child = family->child->element.name;
    const char *name =
        quote_uschema_name(free_feature_name(family->parent, many ? plural(child) : child));
    const char *selector = psprintf("%s::%s", orion_name(family->parent), name);

    return psprintf("ADD REF %s%c TO %s %s\nMORPH REF %s%s TO %s", selector, many ? '*' : '?',
                    orion_name(family->child),
                    where_clause(family->parent_side, family->child_side), selector, options, name);
}

static const char *
embedding_reason(const Family *family)
{
    const char *child = orion_name(family->child);
    const char *parent = orion_name(family->parent);

    return psprintf(
        "%s is read with its %s in " INT64_FORMAT " of " INT64_FORMAT " %s.\n"
        "Each %s has at most %.0f (%.1f on average), of up to %s each. Embed them.%s",
        child, parent, family->reads.with_parent, family->reads.all,
        family->reads.are_calls ? "calls (pg_stat_statements)" : "scans of the table", parent,
        family->fan_out->largest, family->fan_out->average, size_text(family->child_bytes),
        family->moves
            ? ""
            : "\nAs some may have no parent, their collection stays too, unless you add rmEntity.");
}

List *
suggest_embedding(Advisor *advisor)
{
    Round round = {advisor, new_element_map(), new_element_map()};
    const List *features = all_features(advisor->draft->pivot);
    ElementMap *busy = new_element_map();
    List *families = NIL;
    List *suggestions = NIL;

    survey_types(&round, features);
    for_each_item (UFeature, link, features)
    {
        Family family;

        CHECK_FOR_INTERRUPTS();
        if (find_family(link, &family) && is_worth_embedding(&round, &family))
            families = lappend(families, memcpy(palloc(sizeof(Family)), &family, sizeof(Family)));
    }
    list_sort(families, compare_families);

    /* A parent gets one child in each round, and is then measured again. */
    for_each_item (Family, family, families)
    {
        if (mapped(busy, family->child) != NULL)
            continue;
        if (mapped(busy, family->parent) == NULL &&
            !suggest(advisor, &suggestions,
                     (Suggestion){embedding_reason(family), embedding_operations(family)}))
            continue;
        map_element(busy, family->child, family);
        map_element(busy, family->parent, family);
    }
    return suggestions;
}
