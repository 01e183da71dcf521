/*
 * Puts findings in the order in which they matter, and makes one finding of many of a kind.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "check/check.h"
#include "model/text.h"

/*
 * So many findings of one kind are still shown one by one.  Errors always are, and warnings for
 * longer than notes, because each may need a decision.
 */
#define MAX_SINGLE_WARNINGS 10
#define MAX_SINGLE_NOTES 3

#define MAX_BELOW_TREE 20

List *
sort_findings(const List *findings)
{
    List *ranks[SEVERITY_NOTE + 1][2] = {{NIL}};
    List *sorted = NIL;

    for_each_item (Finding, finding, findings)
        ranks[finding->severity][finding->is_minor] =
            lappend(ranks[finding->severity][finding->is_minor], finding);
    for (Severity severity = SEVERITY_ERROR; severity <= SEVERITY_NOTE; severity++)
        sorted = list_concat(list_concat(sorted, ranks[severity][false]), ranks[severity][true]);
    return sorted;
}

typedef struct Group
{
    const Finding *first;
    List *members;
} Group;

static bool
is_same_text(const char *first, const char *second)
{
    return first == NULL || second == NULL ? first == second : strcmp(first, second) == 0;
}

static Finding *
merge_group(const Group *group)
{
    Finding *merged = palloc(sizeof(Finding));
    const Finding *first = group->first;
    const char *hint = first->hint;
    List *objects = NIL;

    *merged = *first;
    for_each_item (Finding, member, group->members)
    {
        objects = lappend(objects, unconstify(char *, member->object));
        if (!is_same_text(member->container, first->container))
            merged->container = NULL;
        if (hint == first->hint && hint != NULL && !is_same_text(member->hint, hint))
            hint = psprintf("For %s: %s", first->object, hint);
    }
    merged->message =
        psprintf("%s %s: %s", grouped(list_length(objects)), first->kind, first_names(objects));
    merged->hint = psprintf("%s%suschema_check lists each with grouped => false.",
                            hint != NULL ? hint : "", hint != NULL ? " " : "");
    return merged;
}

static Group *
find_group(const List *groups, const Finding *finding)
{
    for_each_item (Group, group, finding->kind != NULL ? groups : NIL)
    {
        if (group->first->severity == finding->severity &&
            strcmp(group->first->kind, finding->kind) == 0)
            return group;
    }
    return NULL;
}

List *
group_findings(const List *findings)
{
    List *groups = NIL;
    List *shown = NIL;

    for_each_item (Finding, finding, findings)
    {
        Group *group = find_group(groups, finding);

        CHECK_FOR_INTERRUPTS();
        if (finding->kind == NULL || finding->severity == SEVERITY_ERROR)
            continue;
        if (group == NULL)
        {
            group = palloc0(sizeof(Group));
            group->first = finding;
            groups = lappend(groups, group);
        }
        group->members = lappend(group->members, finding);
    }
    for_each_item (Finding, finding, findings)
    {
        const Group *group = find_group(groups, finding);
        int limit = finding->severity == SEVERITY_NOTE ? MAX_SINGLE_NOTES : MAX_SINGLE_WARNINGS;

        if (group == NULL || list_length(group->members) <= limit)
            shown = lappend(shown, finding);
        else if (finding == group->first)
            shown = lappend(shown, merge_group(group));
    }
    return shown;
}

List *
shorten_findings(const List *findings)
{
    List *shown = group_findings(findings);
    int surplus = list_length(shown) - MAX_BELOW_TREE;

    if (surplus > 1)
    {
        shown = list_truncate(shown, MAX_BELOW_TREE);
        add_finding(&shown, SEVERITY_NOTE, NULL, NULL,
                    psprintf("%d more findings are not shown", surplus),
                    "uschema_check lists them all.");
    }
    return shown;
}
