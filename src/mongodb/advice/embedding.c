/*
 * The rule that embeds a few small children in their parent: those that the parent owns (see
 * ownership.c), and those that the workload mostly reads with it.  Children that grow without bound
 * are never embedded.
 *
 * Children can be embedded only if nothing refers to them.  So grandchildren are embedded first,
 * and their parents can follow in a later round.  Children that may have no parent also keep their
 * collection.  The limits here are far below those at which sizes.c takes arrays out, so that
 * neither rule undoes the other.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/text.h"
#include "mongodb/advice/advice.h"
#include "mongodb/advice/purity.h"
#include "mongodb/advice/vocabulary.h"

#define SMALL_CHILDREN_BYTES (128 * INT64CONST(1024))
#define SMALL_DOCUMENT_BYTES (1024 * INT64CONST(1024))

/*
 * Fewer reads than these do not count as a workload.  More scans than calls are needed, because
 * planning and checking a query also scan an index.
 */
#define ENOUGH_CALLS 10
#define ENOUGH_SCANS 50

/* Owned children keep their collection if under a tenth of this many calls involve the parent. */
#define OVERRULING_CALLS 100

typedef struct Candidate
{
    const Family *family;
    const char *ownership; /* the evidence, or NULL */
    bool moves;            /* every child has a parent, so the children need no collection */
    ReadCounts reads;
    FanOut fan_out;
    int64 child_bytes;
} Candidate;

static bool
can_embed(const Kinship *kinship, const Family *family)
{
    return family->key != NULL && is_reference(family->link) &&
           (is_forward(family->link) || is_in_parent(family)) &&
           mapped(kinship->roots, family->parent) != NULL &&
           mapped(kinship->roots, family->child) != NULL &&
           mapped(kinship->needed, family->child) == NULL &&
           !is_pure_junction(kinship, family->child);
}

/* Embedding would also take away another parent's array of the children, if the user kept one. */
static bool
is_overruled(const Advisor *advisor, const Kinship *kinship, const Family *family)
{
    for_each_item (Family, rival, mapped(kinship->parents, family->child))
    {
        if (rival != family && is_in_parent(rival) &&
            (is_adjusted(rival) || is_users_choice(&advisor->survey, rival)))
            return true;
    }
    return is_users_choice(&advisor->survey, family);
}

static bool
is_read_with_parent(ReadCounts reads)
{
    return reads.with_parent >= (reads.are_calls ? ENOUGH_CALLS : ENOUGH_SCANS) &&
           2 * reads.with_parent > reads.all;
}

/*
 * Element: the child's unique rules, which no index would enforce inside an array.  With
 * `needs_index`, only those that the application could not keep by itself: all but a rule that
 * holds within each parent, and a surrogate key, whose values it generates.
 */
static List *
lost_rules(const Family *family, bool needs_index)
{
    const List *parent_key = family->child_side.features;
    UFeature *key = type_key(family->child);
    bool is_surrogate =
        list_length(key->members) == 1 && has_generated_values(linitial(key->members));
    List *rules = NIL;

    if (family->is_single)
        return NIL;
    if (key->members != NIL &&
        !(needs_index && (is_surrogate || is_subset(parent_key, key->members))))
        rules = list_make1(key);
    for_each_item (UConstraint, rule, family->child->constraints)
    {
        if (needs_index ? was_unique(rule) && !is_subset(parent_key, rule->members)
                        : is_unique_constraint(rule))
            rules = lappend(rules, rule);
    }
    return rules;
}

static int64
largest_document(const Advisor *advisor, const Kinship *kinship, const UType *type)
{
    return measure_collection(advisor, mapped(kinship->roots, type))->largest;
}

/* Why the children keep their collection, or NULL.  Fills in the figures, the cheapest first. */
static const char *
find_obstacle(const Advisor *advisor, const Kinship *kinship, Candidate *candidate)
{
    const Family *family = candidate->family;
    const char *parent = orion_name(family->parent);
    const char *growth =
        candidate->ownership != NULL
            ? why_unbounded(&advisor->survey, family)
            : why_growing(&advisor->survey, family, mapped(kinship->parents, family->child));
    Source *source = advisor->source;
    ReadCounts reads = candidate->reads;

    if (growth != NULL)
        return psprintf("%s, so it has no bound", growth);
    if (candidate->moves && lost_rules(family, true) != NIL)
        return psprintf("MongoDB could not enforce %s inside an array",
                        orion_names(lost_rules(family, true)));
    if (reads.are_calls && reads.all >= OVERRULING_CALLS && 10 * reads.with_parent < reads.all)
        return psprintf("only %s of its %s involve %s", grouped(reads.with_parent),
                        counted(reads.all, "call"), parent);

    FanOut fan_out = candidate->fan_out = known_fan_out(advisor, family->fields);

    if (fan_out.largest > FEW_ITEMS)
        return psprintf("one row of %s has %s children", parent, grouped((int64) fan_out.largest));

    /* Changing an embedded child rewrites its whole document. */
    if (candidate->ownership == NULL &&
        (fan_out.largest == 0 ||
         (double) source->inspector->count_writes(source, family->child_table).updated >
             (double) reads.with_parent * fan_out.average))
        return "it is changed more often than it is read";
    if (fan_out.largest == 0)
        return NULL;
    candidate->child_bytes = largest_document(advisor, kinship, family->child);

    int64 added = candidate->child_bytes * (int64) fan_out.largest;

    if (added > SMALL_CHILDREN_BYTES ||
        largest_document(advisor, kinship, family->parent) + added > SMALL_DOCUMENT_BYTES)
        return psprintf("it could add %s to one document of %s", size_text(added), parent);
    return NULL;
}

/*
 * Orders the candidates, the best first: the owner, then children that move before children that
 * are copied, then more reads with the parent, then fewer children per parent.
 */
static int
compare_candidates(const ListCell *first_cell, const ListCell *second_cell)
{
    const Candidate *first = lfirst(first_cell);
    const Candidate *second = lfirst(second_cell);

    if ((first->ownership == NULL) != (second->ownership == NULL))
        return first->ownership != NULL ? -1 : 1;
    if (first->moves != second->moves)
        return first->moves ? -1 : 1;
    if (first->ownership == NULL && first->reads.with_parent != second->reads.with_parent)
        return first->reads.with_parent > second->reads.with_parent ? -1 : 1;
    if (first->ownership == NULL && first->fan_out.average != second->fan_out.average)
        return first->fan_out.average < second->fan_out.average ? -1 : 1;
    return strcmp(first->family->key->name, second->family->key->name);
}

/* A key of one field is kept as _id, as in a collection.  Any other would only repeat its fields.
 */
static const char *
morph_options(const Family *family)
{
    const List *key = key_members(family->child);

    if (list_length(key) == 1 && !is_subset(key, family->child_side.features) &&
        is_identity_type(feature_type(linitial(key))))
        return "";
    for_each_item (UFeature, member, key)
    {
        if (!member->stored)
            return "";
    }
    return " (rmId)";
}

/* Whether a WHERE on the family's features would compare the values that the foreign key does. */
static bool
compares_source_values(const Family *family)
{
    for (int i = 0; i < list_length(family->child_side.features); i++)
    {
        Recipe *values[2] = {
            before_compute(downcast(UFeature, list_nth(family->child_side.features, i))->value),
            before_compute(downcast(UFeature, list_nth(family->parent_side.features, i))->value)};

        align_operands(values);
        if (!is_same_value(values[0], list_nth(family->child_side.values, i)) ||
            !is_same_value(values[1], list_nth(family->parent_side.values, i)))
            return false;
    }
    return true;
}

/* An array that is still in the parent keeps its name. */
static const char *
embedded_name(const Family *family, ElementMap *names)
{
    const char *child = family->child->element.name;

    if (is_in_parent(family))
        return orion_name(family->link);
    return quote_uschema_name(claim_field_name(
        names, family->parent, family->is_single ? singular(child) : plural(child)));
}

static const char *
embedding_operations(const Family *family, const char *name)
{
    const char *child = family->child->element.name;
    const char *parent = orion_name(family->parent);

    if (is_in_parent(family))
        return psprintf("MORPH REF %s::%s%s TO %s", parent, name, morph_options(family), name);

    /* After a CAST only the reference itself still follows the foreign key. */
    if (!compares_source_values(family))
        return psprintf("FLIP REF %s\nMORPH REF %s::%s%s TO %s", selector_text(family->link),
                        parent, quote_uschema_name(family->is_single ? child : plural(child)),
                        morph_options(family), name);
    return psprintf("ADD REF %s::%s%c TO %s %s\nMORPH REF %s::%s%s TO %s", parent, name,
                    family->is_single ? '?' : '*', orion_name(family->child),
                    where_clause(family->parent_side, family->child_side), parent, name,
                    morph_options(family), name);
}

static const char *
embedding_reason(const Candidate *candidate)
{
    const Family *family = candidate->family;
    const char *child = orion_name(family->child);
    const char *parent = orion_name(family->parent);
    StringInfo text = makeStringInfo();

    if (candidate->ownership != NULL)
        appendStringInfo(text, "%s belongs to %s: %s.\n", child, parent, candidate->ownership);
    if (is_read_with_parent(candidate->reads))
        appendStringInfo(
            text, "%s is read with its %s in " INT64_FORMAT " of " INT64_FORMAT " %s.\n", child,
            parent, candidate->reads.with_parent, candidate->reads.all,
            candidate->reads.are_calls ? "calls (pg_stat_statements)" : "scans of the table");
    if (candidate->fan_out.largest == 0)
        appendStringInfo(text, "It is empty, and %s. Embed it.",
                         family->is_single ? "one-to-one"
                                           : "shows no sign of growing without bound");
    else if (family->is_single)
        appendStringInfo(text, "A row of %s has at most one, of up to %s. Embed it.", parent,
                         size_text(candidate->child_bytes));
    else
        appendStringInfo(
            text, "A row of %s has at most %.0f (%.1f on average), of up to %s each. Embed them.",
            parent, candidate->fan_out.largest, candidate->fan_out.average,
            size_text(candidate->child_bytes));
    if (!candidate->moves)
        appendStringInfoString(
            text,
            "\nAs some may have no parent, their collection stays too, unless you add rmEntity.");
    else if (lost_rules(family, false) != NIL)
        appendStringInfo(text, "\nInside an array no index enforces %s, so the application must.",
                         orion_names(lost_rules(family, false)));
    return text->data;
}

static Suggestion
describe_embedding(const Candidate *candidate, ElementMap *names)
{
    const Family *family = candidate->family;
    const char *name = embedded_name(family, names);
    Suggestion suggestion = {embedding_reason(candidate), embedding_operations(family, name)};

    if (candidate->moves && !always_matches(family->child_side, family->parent_side))
    {
        suggestion.loss = psprintf("the %s of filtered %s", orion_name(family->child),
                                   orion_name(family->parent));
        suggestion.reason = psprintf("%s\nTHIS LOSES DATA: %s. To keep them, leave this out.",
                                     suggestion.reason, suggestion.loss);
        suggestion.loss_detail = "Embedded rows are left out with their parent.";
        suggestion.loss_hint = psprintf("To keep them, remove the operations on %s::%s.",
                                        orion_name(family->parent), name);
    }
    return with_sort(suggestion, family, name);
}

bool
has_owned_children(const Advisor *advisor)
{
    Kinship kinship = find_kinship(advisor->draft);

    for_each_item (Family, family, kinship.families)
    {
        if (can_embed(&kinship, family) &&
            why_owned(&advisor->survey, family, mapped(kinship.parents, family->child)) != NULL &&
            why_unbounded(&advisor->survey, family) == NULL && lost_rules(family, true) == NIL)
            return true;
    }
    return false;
}

List *
suggest_embedding(Advisor *advisor)
{
    Kinship kinship = find_kinship(advisor->draft);
    ElementMap *placed = new_element_map();
    ElementMap *added = new_element_map(); /* a parent to the bytes that this round adds to it */
    ElementMap *names = new_element_map();
    List *candidates = NIL;
    List *suggestions = NIL;

    for_each_item (Family, family, kinship.families)
    {
        CHECK_FOR_INTERRUPTS();
        if (!can_embed(&kinship, family))
            continue;

        Candidate candidate = {
            family, why_owned(&advisor->survey, family, mapped(kinship.parents, family->child)),
            family->is_mandatory,
            advisor->source->inspector->count_reads(advisor->workload, family->key)};

        if (candidate.ownership == NULL && !is_read_with_parent(candidate.reads))
            continue;

        const char *obstacle = find_obstacle(advisor, &kinship, &candidate);

        if (obstacle == NULL && is_overruled(advisor, &kinship, family))
            explain_choice(advisor, family->child,
                           psprintf("be embedded in %s", orion_name(family->parent)));
        else if (obstacle == NULL)
            candidates = lappend(candidates,
                                 memcpy(palloc(sizeof(Candidate)), &candidate, sizeof(Candidate)));
        else if (candidate.ownership != NULL)
            explain_collection(advisor, family->child, obstacle);
    }
    list_sort(candidates, compare_candidates);
    for_each_item (Candidate, candidate, candidates)
    {
        const Family *family = candidate->family;
        int64 *bytes = mapped(added, family->parent);

        if (mapped(placed, family->child) != NULL)
            continue;
        if (bytes == NULL)
            map_element(added, family->parent, bytes = palloc0(sizeof(int64)));

        /* A parent that has grown much is measured again, and the child waits for that round. */
        if (*bytes <= SMALL_CHILDREN_BYTES &&
            !suggest(advisor, &suggestions, describe_embedding(candidate, names)))
            continue;
        *bytes += candidate->child_bytes * (int64) candidate->fan_out.largest;
        map_element(placed, family->child, candidate);
    }
    return suggestions;
}
