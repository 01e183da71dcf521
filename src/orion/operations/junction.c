/*
 * Finds the path of ADD REF ... feat by, from an entity through a junction to the target.
 *
 * A route enters the junction by one of its references and exits by another.  Where there are
 * several routes, as when both ends are the same entity, the WHERE has to name the reference that
 * is meant.  The WHERE only chooses among the junction's references, and adds no condition of its
 * own except those with a constant.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "model/join_constants.h"
#include "orion/operations/operations.h"

typedef struct Crossing
{
    const Editor *editor;
    UType *owner;
    UType *junction;
    UType *target;
    List *entries; /* Step: from the junction to the owner; `exits` go to the target */
    List *exits;
    bool is_loop;       /* both ends are one entity */
    List *best_entries; /* Step: those of the routes that fit the WHERE best */
    List *best_exits;
} Crossing;

static List *
crossed_types(const Crossing *crossing)
{
    return list_make3(crossing->owner, crossing->target, crossing->junction);
}

static List *
with_step(List *steps, Step *step)
{
    for_each_item (Step, known, steps)
    {
        if (is_same_step(known, step))
            return steps;
    }
    return lappend(steps, step);
}

/* The joins from a junction's rows to those of `end`, whichever of the two has the link. */
static List *
joins_to_end(UType *junction, const UType *end)
{
    List *steps = NIL;

    for_each_item (UFeature, link, junction->features)
    {
        if (link->target == end && only_join(link) != NULL && is_forward(link))
            steps = with_step(steps, only_join(link));
    }
    for_each_item (UFeature, link, end->features)
    {
        if (link->target == junction && only_join(link) != NULL && !is_forward(link))
            steps = with_step(steps, join_step(target_side(link), owner_side(link)));
    }
    return steps;
}

/*
 * How well the WHERE fits a route; -1 if one of its equalities is no part of the route.  Where both
 * ends are the same entity, an equality fits both the entry and the exit, so the earlier equalities
 * are taken to mean the entry.
 */
static int64
rate_route(const Crossing *crossing, const Step *entry, const Step *exit)
{
    const Editor *editor = crossing->editor;
    int64 rating = 0;

    for (int i = 0; i < list_length(editor->operation->operands[0]); i++)
    {
        if (is_constant_test(editor, crossed_types(crossing), i))
            continue;

        bool enters =
            names_condition(editor, i, (UType *[]){crossing->junction, crossing->owner}, entry);

        if (!enters &&
            !names_condition(editor, i, (UType *[]){crossing->junction, crossing->target}, exit))
            return -1;
        rating = 2 * rating + enters;
    }
    return rating;
}

/* Sets best_entries and best_exits, and returns how many routes fit the WHERE best. */
static int
find_best_routes(Crossing *crossing)
{
    int64 best_rating = 0;
    int count = 0;

    for_each_item (Step, entry, crossing->entries)
    {
        for_each_item (Step, exit, crossing->exits)
        {
            bool turns_back = crossing->is_loop && is_same_step(entry, exit);
            int64 rating = turns_back ? -1 : rate_route(crossing, entry, exit);

            if (rating > best_rating)
            {
                count = 0;
                crossing->best_entries = crossing->best_exits = NIL;
            }
            if (rating < best_rating)
                continue;
            count++;
            crossing->best_entries = with_step(crossing->best_entries, entry);
            crossing->best_exits = with_step(crossing->best_exits, exit);
            best_rating = rating;
        }
    }
    return count;
}

static const char *
operand_name(const UType *type, const Recipe *operand)
{
    const Element *field = recipe_origin(operand);

    for_each_item (UFeature, feature, type->features)
    {
        if (is_value_feature(feature) && recipe_origin(feature->value) == field)
            return quote_uschema_name(feature->element.name);
    }
    return field == NULL ? "..." : quote_uschema_name(field->name);
}

/* "WHERE id = parent_id, or WHERE id = child_id" */
static const char *
choices_text(const Crossing *crossing, const UType *end, const List *steps, const char *keyword)
{
    StringInfo text = makeStringInfo();

    for_each_item (Step, whole, steps)
    {
        const Step *step = without_constants(whole);

        appendStringInfoString(text, text->len > 0 ? ", or " : "");
        for (int i = 0; i < list_length(step->from); i++)
            appendStringInfo(text, "%s %s = %s", i == 0 ? keyword : " AND",
                             operand_name(end, list_nth(step->to, i)),
                             operand_name(crossing->junction, list_nth(step->from, i)));
    }
    return text->data;
}

static const char *
choice_hint(const Crossing *crossing)
{
    bool by_entry = list_length(crossing->entries) > 1;
    bool by_exit = list_length(crossing->exits) > (crossing->is_loop ? 2 : 1);

    if (crossing->exits == NIL || list_length(crossing->entries) < (crossing->is_loop ? 2 : 1))
        return "Give it one reference to each with ADD REF ... WHERE.";
    if (crossing->editor->operation->operands[0] != NIL && crossing->best_entries != NIL)
    {
        bool has_entry = list_length(crossing->best_entries) == 1;

        return psprintf("Also name the column that refers to the %s: add %s.",
                        has_entry ? "target" : "reference's owner",
                        choices_text(crossing, has_entry ? crossing->target : crossing->owner,
                                     has_entry ? crossing->best_exits : crossing->best_entries,
                                     "AND"));
    }
    if (!by_entry && !by_exit)
        return "Leave the WHERE out; or leave out \"feat by\", to join the two directly.";
    return psprintf(
        "Name the column that refers to the %s: %s.%s", by_entry ? "reference's owner" : "target",
        by_entry ? choices_text(crossing, crossing->owner, crossing->entries, "WHERE")
                 : choices_text(crossing, crossing->target, crossing->exits, "WHERE"),
        by_entry && by_exit ? " After AND, name the one that refers to the target." : "");
}

/* The two steps of a route, with the constants of the WHERE among their conditions. */
static List *
route_path(const Crossing *crossing, Rows *start, const Step *entry, Step *exit)
{
    JoinSide owner = {start, entry->to};
    JoinSide way_in = {crossing->junction->rows, entry->from};
    JoinSide way_out = {crossing->junction->rows, exit->from};
    JoinSide target = {exit->rows, exit->to};
    JoinSide *own[] = {&owner, &target, &way_in};
    JoinSide *other[] = {&way_in, &way_out, &owner};
    JoinSide ends[2] = {owner, target};

    for_each_item (ConstantTest, test,
                   resolve_constants(crossing->editor, crossed_types(crossing), ends))
        add_constant_test(test, own[test->side], other[test->side]);
    return list_make2(join_step(owner, way_in),
                      target.values == exit->to ? exit : join_step(way_out, target));
}

/*
 * Returns the path of the new reference `name` of `holder`. Unless exactly one route fits, this is
 * an error, except in the replay of a stored plan.  A replay sets `refusal` and does what earlier
 * versions did: with a WHERE it returns NIL, so that the caller joins the two ends directly, and
 * without one it takes the first of the two routes.
 */
List *
path_through(const Editor *editor, UType *holder, const char *name, UType *junction,
             UType *const ends[2], Refusal **refusal)
{
    UType *owner = row_owner(editor->schema, holder);
    Crossing crossing = {editor,
                         ends[0],
                         junction,
                         ends[1],
                         joins_to_end(junction, owner),
                         joins_to_end(junction, ends[1]),
                         owner == ends[1]};
    bool has_condition = editor->operation->operands[0] != NIL;

    check_condition_length(editor);

    int routes = find_best_routes(&crossing);

    if (routes != 1)
    {
        const char *reference =
            psprintf("%s::%s", quote_uschema_name(holder->element.name), quote_uschema_name(name));
        const char *tie = psprintf("\"%s\" to \"%s\"", owner->element.name, ends[1]->element.name);
        const char *message =
            routes > 1
                ? psprintf("%s is ambiguous: \"%s\" links %s in more than one way", reference,
                           junction->element.name, tie)
                : psprintf("%s cannot join through \"%s\", which does not link %s%s", reference,
                           junction->element.name, tie, has_condition ? " as the WHERE says" : "");
        int sqlstate = routes > 1 ? ERRCODE_AMBIGUOUS_COLUMN : ERRCODE_INVALID_FOREIGN_KEY;
        bool was_accepted = has_condition
                                ? condition_fits(editor, ends)
                                : crossing.is_loop && crossing.entries != NIL && routes <= 2;

        if (!was_accepted)
            ereport(ERROR, errcode(sqlstate), errmsg("%s", message),
                    errhint("%s", choice_hint(&crossing)));
        *refusal = refuse_unless_replaying(editor, sqlstate, message, choice_hint(&crossing));
        if (has_condition)
            return NIL;
    }

    return route_path(&crossing, owner->rows,
                      linitial(routes == 1 ? crossing.best_entries : crossing.entries),
                      llast(routes == 1 ? crossing.best_exits : crossing.exits));
}
