/*
 * Writes the text of the advice: its names, its clauses and its comments.
 */
#include "postgres.h"

#include "mongodb/advice/advice.h"

/* A comment names this many of the types that share a reason, and counts the rest. */
#define LISTED_TYPES 3

/* The types that keep their collection for one reason. */
typedef struct Keepers
{
    const char *reason;
    List *types;
} Keepers;

bool
has_field_named(const UType *type, const char *name)
{
    for_each_item (UFeature, feature, type->features)
    {
        if (feature->element.kind != ELEMENT_KEY && (feature->stored || feature->target == NULL) &&
            strcmp(stored_field_name(feature->element.name, true), stored_field_name(name, true)) ==
                0)
            return true;
    }
    return false;
}

const char *
claim_field_name(ElementMap *claimed, const UType *type, const char *name)
{
    NameSet *names = mapped(claimed, type);
    const char *free_name;

    if (names == NULL)
        map_element(claimed, type, names = new_name_set(MAX_NEW_NAME_BYTES));
    do
        free_name = claim_name(names, name);
    while (has_field_named(type, free_name));
    return free_name;
}

const char *
orion_name(const void *element)
{
    return quote_uschema_name(((const Element *) element)->name);
}

const char *
orion_names(const List *elements)
{
    StringInfo text = makeStringInfo();

    for_each_item (Element, element, elements)
        appendStringInfo(text, "%s%s",
                         text->len == 0               ? ""
                         : element == llast(elements) ? " and "
                                                      : ", ",
                         orion_name(element));
    return text->data;
}

const char *
where_clause(JoinSide left, JoinSide right)
{
    StringInfo text = makeStringInfo();

    Assert(list_length(left.features) == list_length(right.features));
    for (int i = 0; i < list_length(left.features); i++)
        appendStringInfo(text, "%s %s = %s", i == 0 ? "WHERE" : " AND",
                         orion_name(list_nth(left.features, i)),
                         orion_name(list_nth(right.features, i)));
    return text->data;
}

static void
append_comment(StringInfo script, const char *text)
{
    appendStringInfoString(script, script->len == 0 ? "// " : "\n// ");
    for (const char *c = text; *c != '\0'; c++)
    {
        appendStringInfoChar(script, *c == '\r' ? ' ' : *c);
        if (*c == '\n')
            appendStringInfoString(script, "// ");
    }
    appendStringInfoChar(script, '\n');
}

char *
script_text(const List *suggestions)
{
    StringInfo script = makeStringInfo();
    const char *reason = "";

    for_each_item (Suggestion, suggestion, suggestions)
    {
        if (strcmp(suggestion->reason, reason) != 0)
            append_comment(script, suggestion->reason);
        reason = suggestion->reason;
        if (suggestion->operations != NULL)
            appendStringInfo(script, "%s\n", suggestion->operations);
    }
    return script->data;
}

void
explain_collection(const Advisor *advisor, const UType *type, const char *reason)
{
    map_element(advisor->kept, rows_container(type->rows), pstrdup(reason));
}

void
explain_choice(const Advisor *advisor, const UType *type, const char *alternative)
{
    map_element(
        advisor->overruled, rows_container(type->rows),
        psprintf("your script shapes it or a reference to it, or it would %s", alternative));
}

static List *
with_keeper(List *groups, UType *type, const char *reason)
{
    for_each_item (Keepers, group, groups)
    {
        if (strcmp(group->reason, reason) == 0)
        {
            group->types = lappend(group->types, type);
            return groups;
        }
    }

    Keepers *group = palloc(sizeof(Keepers));

    *group = (Keepers){reason, list_make1(type)};
    return lappend(groups, group);
}

void
remark_on_collections(Advisor *advisor)
{
    Kinship kinship = find_kinship(advisor->draft);
    StringInfo text = makeStringInfo();
    List *groups = NIL;

    for_each_item (UType, type, advisor->draft->pivot->types)
    {
        const Element *table = rows_container(type->rows);
        const char *reason = table == NULL ? NULL : mapped(advisor->overruled, table);

        if (reason == NULL && table != NULL && advisor->adopted != NIL)
            reason = mapped(advisor->kept, table);
        if (reason != NULL && mapped(kinship.roots, type) != NULL)
            groups = with_keeper(groups, type, reason);
    }
    appendStringInfoString(text, "Each of these keeps its collection.");
    for_each_item (Keepers, group, groups)
    {
        int count = list_length(group->types);

        for (int i = 0; i < Min(count, LISTED_TYPES); i++)
            appendStringInfo(text, "%s%s", i == 0 ? "\n" : ", ",
                             orion_name(list_nth(group->types, i)));
        if (count > LISTED_TYPES)
            appendStringInfo(text, " and %d more", count - LISTED_TYPES);
        appendStringInfo(text, ": %s.", group->reason);
    }
    if (groups != NIL)
        (void) suggest(advisor, &advisor->remarks, (Suggestion){text->data});
}
