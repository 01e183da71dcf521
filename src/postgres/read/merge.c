/*
 * Merges each child's stream into its parent's, by the parent's key.
 *
 * A child row that sorts before the parent's current row, or is left when the root ends, has no
 * parent: it is a stray.  A child that is joined to its parent never shows those, so they are
 * looked for apart, by the task that has the first range.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "postgres/read/merge.h"
#include "postgres/read/range.h"

static Feed *
new_feed(Feed *parent, Route route)
{
    Feed *feed = palloc0(sizeof(Feed));

    feed->parent = parent;
    feed->route = route;
    feed->select = select_route(&feed->route);
    return feed;
}

Feed *
root_feed(const Rows *rows, const char *range)
{
    return new_feed(NULL, (Route){.root = rows, .range = range});
}

Feed *
nested_feed(Feed *parent, const UFeature *feature, bool finds_strays)
{
    Route route = parent->route;

    route.paths = lappend(list_copy(route.paths), feature->path);

    Feed *feed = new_feed(parent, route);

    feed->owner = finds_strays ? feature : NULL;
    parent->children = lappend(parent->children, feed);
    return feed;
}

static const char *
link_names(const Step *step)
{
    StringInfoData names;

    initStringInfo(&names);
    for_each_item (Recipe, link, step->to)
    {
        const Element *origin = recipe_origin(link);

        if (origin != NULL)
            appendStringInfo(&names, "%s%s", names.len > 0 ? ", " : "", origin->name);
    }
    return names.len > 0 ? names.data : NULL;
}

/* Any number of strays can lie between two instances, so each has memory of its own. */
static void
report_stray(const Feed *feed, const RowNamer *namer, const Stream *row)
{
    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema stray", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    const Step *step = linitial(feed->owner->path);
    bool is_embedded = feed->owner->element.kind == ELEMENT_AGGREGATE;
    Fault fault = {
        .sqlstate = ERRCODE_FOREIGN_KEY_VIOLATION,
        .column = link_names(step),
        .problem = psprintf("its parent row in \"%s\" is missing%s",
                            rows_name(feed->parent->select->scope->rows),
                            is_embedded ? "" : ", so no document can refer to it"),
        .remedy = "Insert the parent row or delete this one; or make the foreign key NOT VALID"
                  " and plan again.",
        .whole = is_embedded,
    };

    feed->on_stray(feed->context, rows_name(step->rows), name_row(namer, row), &fault);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
}

static void
report_hidden_strays(const Feed *feed)
{
    bool with_nulls = feed->owner->element.kind == ELEMENT_AGGREGATE;
    Select *select = select_strays(&feed->route, with_nulls, feed->select->meets_strays);

    if (select == NULL)
        return;

    RowNamer *namer = make_row_namer(select);
    Stream *stream = open_stream(select_sql(select, false), false);

    while (next_row(stream))
        report_stray(feed, namer, stream);
    close_stream(stream);
}

static void
prepare_key(Feed *feed)
{
    const List *key = feed->select->key;

    feed->key_columns = palloc(list_length(key) * sizeof(int));
    feed->order = palloc0(list_length(key) * sizeof(SortSupportData));
    for_each_item (Expression, part, key)
    {
        SortSupport order = &feed->order[feed->key_length];

        order->ssup_cxt = CurrentMemoryContext;
        order->ssup_collation = part->collation;
        PrepareSortSupportFromOrderingOp(lookup_type_cache(part->type, TYPECACHE_LT_OPR)->lt_opr,
                                         order);
        feed->key_columns[feed->key_length++] = add_output(feed->select, part);
    }
}

void
start_feeds(Feed *feed, bool in_key_order, StrayHandler on_stray, void *context)
{
    bool is_merged = feed->parent != NULL || feed->children != NIL;

    check_stack_depth();
    feed->on_stray = on_stray;
    feed->context = context;
    feed->namer = make_row_namer(feed->select);
    if (is_merged || in_key_order)
        prepare_key(feed);
    if (feed->owner != NULL && is_first_range(feed->route.range))
        report_hidden_strays(feed);

    feed->stream = open_stream(select_sql(feed->select, is_merged || in_key_order), in_key_order);
    for_each_item (Feed, child, feed->children)
        start_feeds(child, in_key_order, on_stray, context);
}

static inline bool
fetch_row(Feed *feed)
{
    if (!feed->has_row && !feed->ended)
    {
        feed->has_row = next_row(feed->stream);
        feed->ended = !feed->has_row;
    }
    return feed->has_row;
}

static inline int
compare_with_parent(const Feed *feed)
{
    const Feed *parent = feed->parent;
    const Stream *row = feed->stream;

    for (int i = 0; i < parent->key_length; i++)
    {
        int own = feed->key_columns[i];
        int other = parent->key_columns[i];
        int order =
            ApplySortComparator(row->values[own], row->nulls[own], parent->stream->values[other],
                                parent->stream->nulls[other], &parent->order[i]);

        if (order != 0)
            return order;
    }
    return 0;
}

static void
pass_stray(Feed *feed)
{
    CHECK_FOR_INTERRUPTS();
    if (feed->owner != NULL)
        report_stray(feed, feed->namer, feed->stream);
    feed->has_row = false;
}

bool
advance_feed(Feed *feed)
{
    while (fetch_row(feed))
    {
        int order = feed->parent == NULL ? 0 : compare_with_parent(feed);

        if (order > 0)
            return false;
        if (likely(order == 0))
        {
            feed->has_row = false;
            return true;
        }
        pass_stray(feed);
    }
    return false;
}

static void
close_feed(Feed *feed, bool root_ended)
{
    check_stack_depth();
    if (feed->stream == NULL)
        return;
    while (root_ended && feed->owner != NULL && fetch_row(feed))
        pass_stray(feed);
    close_stream(feed->stream);
    for_each_item (Feed, child, feed->children)
        close_feed(child, root_ended);
}

void
close_feeds(Feed *feed)
{
    close_feed(feed, feed->ended);
}
