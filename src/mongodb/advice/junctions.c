/*
 * The rule that turns a pure join table into an array of ids in one of the two tables that it
 * joins.
 *
 * The array is computed by a join, so a link that is there twice is in it twice.  A row that lacks
 * one of its ends has no place in an array, and so keeps the table as it is.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "model/text.h"
#include "mongodb/advice/advice.h"
#include "mongodb/advice/purity.h"
#include "mongodb/advice/vocabulary.h"

/* Whether both ends are references in the junction to a collection. */
static bool
has_plain_ends(const Junction *junction)
{
    for (int i = 0; i < 2; i++)
    {
        const Family *end = junction->ends[i];

        if (!is_forward(end->link) || !is_reference(end->link) || !end->parent->root)
            return false;
    }
    return true;
}

static bool
is_shaped_by_user(const Survey *survey, const Junction *junction)
{
    for_each_item (Element, field, container_facts(junction->table).fields)
    {
        if (mapped(survey->scripted, field) != NULL)
            return true;
    }
    return is_users_choice(survey, junction->ends[0]) || is_adjusted(junction->ends[0]) ||
           is_users_choice(survey, junction->ends[1]) || is_adjusted(junction->ends[1]);
}

/* Whether it is named as likes or visits are, rather than after an end such as posts or orders. */
static bool
is_named_as_event(const Junction *junction)
{
    const char *name = junction->table->name;
    const char *rest = name;

    for (int i = 0; i < 2; i++)
    {
        const Family *end = junction->ends[i];
        const char *after = words_after(name, end->parent_table->name);

        if (after == NULL && role_name(end) != NULL)
            after = words_after(name, role_name(end));
        if (after != NULL && strlen(after) < strlen(rest))
            rest = after;
    }
    return is_noun(rest, NOUN_EVENT) || has_noun(rest, NOUN_LOG);
}

/* How likely a row of this end is to have many links, for want of figures. */
static int
crowding(const Junction *junction, const Family *end, const Family *other)
{
    const char *name = end->parent_table->name;
    const char *rest = words_after_parent(end);
    const char *other_rest = words_after_parent(other);
    bool leads_name = rest != NULL && (other_rest == NULL || strlen(rest) > strlen(other_rest));

    if (is_noun(name, NOUN_LABEL) || is_noun(name, NOUN_GROUPING) ||
        (role_name(end) != NULL && is_noun(role_name(end), NOUN_LABEL)))
        return 4 - leads_name;

    /* A user takes part in ever more meetings, but a meeting has few users. */
    return 2 * (is_noun(name, NOUN_ACTOR) && is_noun(other->parent_table->name, NOUN_EVENT)) +
           !leads_name;
}

/* Puts the end with fewer links for each row first. */
static void
choose_side(const Advisor *advisor, Junction *junction)
{
    const Family *first = junction->ends[0];
    const Family *second = junction->ends[1];
    FanOut own = known_fan_out(advisor, first->fields);
    FanOut other = known_fan_out(advisor, second->fields);
    bool swaps;

    if ((own.largest > MANY_ITEMS) != (other.largest > MANY_ITEMS))
        swaps = own.largest > MANY_ITEMS;
    else if (first->parent == second->parent)
        swaps = other.largest <= FEW_ITEMS && own.largest > FEW_ITEMS;
    else if (own.average != other.average)
        swaps = other.average < own.average;
    else
        swaps = crowding(junction, second, first) < crowding(junction, first, second);
    junction->ends[swaps] = first;
    junction->ends[!swaps] = second;
}

static int64
count_loose_ends(const Advisor *advisor, const Junction *junction)
{
    int64 count = 0;

    for (int i = 0; i < 2; i++)
    {
        const Family *end = junction->ends[i];
        JoinSide parent = {all_rows(end->parent), end->parent_side.values};

        if (!end->is_mandatory)
            count += advisor->source->inspector
                         ->count_unmatched(advisor->source, junction->type->rows,
                                           join_step(end->child_side, parent), false, true)
                         .count;
    }
    return count;
}

/* Why the table has to stay, or NULL. */
static const char *
find_obstacle(const Advisor *advisor, Junction *junction)
{
    if (is_named_as_event(junction))
        return "it is named as an event, so it has no bound on either side";
    choose_side(advisor, junction);
    if (known_fan_out(advisor, junction->ends[0]->fields).largest > MANY_ITEMS)
        return psprintf("rows on both sides have over %s", counted(MANY_ITEMS, "link"));
    if (count_loose_ends(advisor, junction) > 0)
        return "some of its rows lack one of their two ends, and an array would lose them";
    return NULL;
}

/*
 * Whether the end's field is a noun that says more than its table's name: friend_id is, and neither
 * to_user_id nor blocked_id.
 */
static bool
has_telling_role(const Family *end)
{
    const char *role = role_name(end);

    return role != NULL && has_plural(role) && words_after(end->parent_table->name, role) == NULL;
}

/* The plural of the far table; or of its role, or the junction's name, where that would not do. */
static const char *
array_name(const Junction *junction, const List *junctions)
{
    const UType *owner = junction->ends[0]->parent;
    const Family *far = junction->ends[1];
    const char *name = plural(far->parent->element.name);
    bool is_clear = far->parent != owner && !has_field_named(owner, name);

    for_each_item (Junction, other, junctions)
        is_clear &= other == junction || other->ends[0]->parent != owner ||
                    other->ends[1]->parent != far->parent;
    if (is_clear)
        return name;
    if (has_telling_role(far))
        return plural(role_name(far));

    /* A field's name should not start with the underscore of Prisma's join tables. */
    name = junction->type->element.name;
    return name[0] == '_' && name[1] != '\0' ? name + 1 : name;
}

static const char *
describe_sides(const Advisor *advisor, const Junction *junction)
{
    const char *owner = orion_name(junction->ends[0]->parent);
    FanOut own = known_fan_out(advisor, junction->ends[0]->fields);
    FanOut other = known_fan_out(advisor, junction->ends[1]->fields);

    if (own.largest == 0)
        return psprintf("It is empty, so its names suggest the side: %s gets an indexed array.",
                        owner);
    return psprintf(
        "%s gets an indexed array of up to %s (%.1f on average; the other side has %.1f).", owner,
        counted((int64) own.largest, "id"), own.average, other.average);
}

static const char *
describe_losses(const Advisor *advisor, const Junction *junction)
{
    StringInfo text = makeStringInfo();

    if (junction->times != NIL)
        appendStringInfo(text, "\nTHIS LOSES DATA: the links' %s. To keep it, leave this out.",
                         orion_names(list_concat_copy(junction->ids, junction->times)));
    else if (junction->ids != NIL)
        appendStringInfo(text, "\nThe links' own %s is left out; nothing refers to it.",
                         orion_names(junction->ids));
    if (junction->is_unique)
        appendStringInfoString(text, "\nNo index keeps the ids in one array unique: add them with "
                                     "$addToSet.");
    else if (known_fan_out(advisor, junction->fields).largest > 1)
        appendStringInfoString(text, "\nA link that is there twice is in the array twice.");
    for_each_item (UConstraint, rule, junction->type->constraints)
    {
        if (rule->kind == UCONSTRAINT_CHECK || rule->kind == UCONSTRAINT_RULE ||
            (rule->kind == UCONSTRAINT_UNIQUE && !junction->is_unique))
            appendStringInfo(text, "\nThe application must enforce %s.", orion_name(rule));
    }
    if (!junction->ends[0]->is_mandatory || !junction->ends[1]->is_mandatory)
        appendStringInfoString(text,
                               "\nA row that lacks one of its ends would be lost; none does now.");
    return text->data;
}

static Suggestion
describe_junction(const Advisor *advisor, const Junction *junction, const char *name)
{
    const Family *near = junction->ends[0];
    const Family *far = junction->ends[1];
    const char *table = orion_name(junction->type);
    Suggestion suggestion = {
        psprintf("%s only links %s with %s.\n%s%s", table, orion_name(near->parent),
                 orion_name(far->parent), describe_sides(advisor, junction),
                 describe_losses(advisor, junction)),
        psprintf("ADD REF %s::%s: feat by %s* TO %s%s%s\nDELETE ENTITY %s",
                 orion_name(near->parent), quote_uschema_name(name), table, orion_name(far->parent),
                 near->parent == far->parent ? " " : "",
                 near->parent == far->parent ? where_clause(near->parent_side, near->child_side)
                                             : "",
                 table)};

    if (junction->times != NIL)
    {
        suggestion.loss = psprintf("%s of %s", orion_names(junction->times), table);
        suggestion.loss_detail = "An array of ids has no place for the timestamps of a join table.";
        suggestion.loss_hint = psprintf("To keep them, remove the two operations on %s.", table);
    }
    return suggestion;
}

bool
has_junctions(const Advisor *advisor)
{
    Kinship kinship = find_kinship(advisor->draft);
    Junction junction;

    for_each_item (UType, type, advisor->draft->pivot->types)
    {
        if (find_junction(&kinship, type, &junction) && has_plain_ends(&junction) &&
            !is_named_as_event(&junction))
            return true;
    }
    return false;
}

List *
suggest_arrays(Advisor *advisor)
{
    Kinship kinship = find_kinship(advisor->draft);
    ElementMap *names = new_element_map();
    List *junctions = NIL;
    List *suggestions = NIL;

    for_each_item (UType, type, advisor->draft->pivot->types)
    {
        Junction junction;

        CHECK_FOR_INTERRUPTS();
        if (!find_junction(&kinship, type, &junction))
            continue;

        bool is_chosen = is_shaped_by_user(&advisor->survey, &junction);

        if (!is_chosen && !has_plain_ends(&junction))
            continue;

        const char *obstacle = find_obstacle(advisor, &junction);

        if (obstacle != NULL)
            explain_collection(advisor, type, obstacle);
        else if (is_chosen)
            explain_choice(advisor, type, "become an array in one of its ends");
        else
            junctions =
                lappend(junctions, memcpy(palloc(sizeof(Junction)), &junction, sizeof(Junction)));
    }
    for_each_item (Junction, junction, junctions)
    {
        const char *name =
            claim_field_name(names, junction->ends[0]->parent, array_name(junction, junctions));

        (void) suggest(advisor, &suggestions, describe_junction(advisor, junction, name));
    }
    return suggestions;
}
