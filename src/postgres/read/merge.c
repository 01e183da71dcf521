/*
 * Merges each child's stream into its parent's.  Both are ordered by the parent's key, so one pass
 * over each stream is enough, and no query is run for a single row.
 *
 * A child row is an orphan if it sorts before the parent's current row, or remains when the root
 * has ended.  A query that joins the child to its parent does not return orphans at all, so the
 * task that has the first range finds those with a separate query.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/typcache.h"

#include "compat.h"
#include "model/names.h"
#include "postgres/read/formula.h"
#include "postgres/read/merge.h"

static List *
compile_filters(Select *select, FromItem *item, const List *filters)
{
    List *formulas = NIL;

    for_each_item (Recipe, filter, filters)
        formulas = lappend(formulas, compile_formula(select, item, filter));
    return formulas;
}

/* The first filter that does not pass decides, as if each operation had been run in turn. */
bool
passes_filters(const List *filters, const Stream *row, RowError *error)
{
    for_each_item (Formula, filter, filters)
    {
        RowError failure = {0};
        NullableDatum passes = evaluate_formula(filter, row, &failure);

        if (unlikely(failure.sqlstate != 0))
        {
            *error = failure;
            return false;
        }
        if (passes.isnull || !DatumGetBool(passes.value))
            return false;
    }
    return true;
}

static Feed *
route_feed(Route route)
{
    Feed *feed = palloc0(sizeof(Feed));

    feed->route = route;
    feed->select = select_route(&feed->route);
    feed->select->feed = feed;
    return feed;
}

Feed *
new_feed(Route route)
{
    Feed *feed = route_feed(route);

    Assert(route.links == NIL);
    feed->filters = compile_filters(feed->select, feed->select->from_item, route.root->filters);
    return feed;
}

static const Rows *
feed_rows(const Feed *feed)
{
    if (feed->route.links == NIL)
        return feed->route.root;
    return ((Step *) llast(downcast(UFeature, llast(feed->route.links))->path))->rows;
}

/*
 * The step's filters, without a cascade from the very parent that the step leaves.  That one is
 * known to pass whenever the parent does, and would cost a join.
 */
static List *
filters_below(const Rows *parent, const Step *step)
{
    const Step *back = new_step(unconstify(Rows *, parent), step->to, step->from, false);
    List *filters = NIL;

    for_each_item (Recipe, filter, step->rows->filters)
    {
        const List *cascaded = cascaded_filters(filter, back);

        if (cascaded == NIL || !is_subset(cascaded, parent->filters))
            filters = lappend(filters, filter);
    }
    return filters;
}

Feed *
nested_feed(Feed *parent, const UFeature *feature, bool finds_orphans)
{
    Assert(feature->path != NIL);

    Route route = parent->route;

    route.links = lappend(list_copy(route.links), unconstify(UFeature *, feature));

    Feed *feed = route_feed(route);
    const Rows *from = feed_rows(parent);

    for (int i = 0; i < list_length(feature->path); i++)
    {
        const Step *step = list_nth(feature->path, i);

        feed->filters = list_concat(
            feed->filters, compile_filters(feed->select, list_nth(feed->select->reached, i),
                                           filters_below(from, step)));
        from = step->rows;
    }
    feed->parent = parent;
    feed->owner = finds_orphans ? feature : NULL;
    parent->children = lappend(parent->children, feed);
    return feed;
}

static const char *
join_column_names(const Step *step)
{
    List *columns = NIL;

    for_each_item (Recipe, recipe, step->to)
    {
        if (recipe_origin(recipe) != NULL)
            columns = lappend(columns, recipe_origin(recipe));
    }
    return columns != NIL ? join_names(columns, ", ") : NULL;
}

/* Any number of orphans can lie between two instances, so each gets its own memory context. */
static void
report_orphan(const Feed *feed, const RowNamer *namer, const List *filters, const Stream *row)
{
    Assert(feed->owner != NULL && feed->parent != NULL);

    MemoryContext context =
        AllocSetContextCreate(CurrentMemoryContext, "uschema orphan", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(context);
    const Step *step = linitial(feed->owner->path);
    bool is_embedded = feed->owner->element.kind == ELEMENT_AGGREGATE;
    RowError error = {
        .sqlstate = ERRCODE_FOREIGN_KEY_VIOLATION,
        .field = join_column_names(step),
        .problem = psprintf("its parent row in \"%s\" is missing%s",
                            rows_name(feed->parent->select->from_item->rows),
                            is_embedded ? "" : ", so no document can refer to it"),
        .remedy = "Insert the parent row or delete this one; or make the foreign key NOT VALID"
                  " and plan again.",
        .whole = is_embedded,
    };
    RowError failure = {0};

    if (!passes_filters(filters, row, &failure) && failure.sqlstate == 0)
        error.sqlstate = 0;
    feed->on_orphan(feed->context, rows_name(step->rows), name_row(namer, row), &error);
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(context);
}

/* Reports the orphans that the feed's own query does not return. */
static void
report_hidden_orphans(const Feed *feed)
{
    bool with_nulls = feed->owner->element.kind == ELEMENT_AGGREGATE;
    Select *select = select_orphans(&feed->route, with_nulls, feed->select->returns_orphans);

    if (select == NULL)
        return;

    RowNamer *namer = make_row_namer(select);
    const List *filters = compile_filters(select, select->from_item, feed_rows(feed)->filters);
    Stream *stream = open_stream(select_sql(select, false), false);

    while (next_row(stream))
        report_orphan(feed, namer, filters, stream);
    close_stream(stream);
}

static void
prepare_key(Feed *feed)
{
    feed->key = palloc0(list_length(feed->select->key) * sizeof(KeyPart));
    for_each_item (Expression, expression, feed->select->key)
    {
        const TypeCacheEntry *type =
            lookup_type_cache(expression->type, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
        KeyPart *part = &feed->key[feed->key_length++];

        part->column = add_output(feed->select, expression);
        part->by_value = type->typbyval;
        part->is_varlena = type->typlen == -1;
        part->order.ssup_cxt = CurrentMemoryContext;
        part->order.ssup_collation = expression->collation;
        part->order.ssup_nulls_first = expression->nulls_first;
        PrepareSortSupportFromOrderingOp(expression->descending ? type->gt_opr : type->lt_opr,
                                         &part->order);
    }
}

static bool
needs_order(const Feed *feed, ReadOrder order)
{
    const Table *table = item_table(feed->select->from_item);

    return feed->parent != NULL || feed->children != NIL ||
           (order != READ_ANY_ORDER && (table == NULL || table->primary_key != NULL));
}

void
start_feeds(Feed *feed, ReadOrder order, OrphanHandler on_orphan, void *context)
{
    bool ordered = needs_order(feed, order);

    check_stack_depth();
    feed->on_orphan = on_orphan;
    feed->context = context;
    feed->namer = make_row_namer(feed->select);
    if (ordered)
        prepare_key(feed);
    if (feed->owner != NULL && feed->route.range.lower[0] == '\0')
        report_hidden_orphans(feed);

    feed->stream = open_stream(select_sql(feed->select, ordered), order == READ_FIRST_ROWS);
    for_each_item (Feed, child, feed->children)
        start_feeds(child, order, on_orphan, context);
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

/* A child's key nearly always has the same bytes as its parent's, which saves a comparison. */
static inline bool
is_same_datum(const KeyPart *part, Datum a, Datum b)
{
    const char *left = DatumGetPointer(a);
    const char *right = DatumGetPointer(b);

    if (part->by_value)
        return a == b;
    return part->is_varlena && left[0] == right[0] && VARATT_IS_SHORT(left) &&
           !VARATT_IS_EXTERNAL(left) && memcmp(left, right, VARSIZE_SHORT(left)) == 0;
}

static inline int
compare_with_parent(const Feed *feed)
{
    const Feed *parent = feed->parent;

    Assert(feed->key_length >= parent->key_length);
    for (int i = 0; i < parent->key_length; i++)
    {
        KeyPart *part = &parent->key[i];
        Datum own = feed->stream->values[feed->key[i].column];
        Datum other = parent->stream->values[part->column];
        bool own_null = feed->stream->nulls[feed->key[i].column];
        bool other_null = parent->stream->nulls[part->column];

        if (!own_null && !other_null && is_same_datum(part, own, other))
            continue;

        int order = ApplySortComparator(own, own_null, other, other_null, &part->order);

        if (order != 0)
            return order;
    }
    return 0;
}

static void
skip_orphan(Feed *feed)
{
    CHECK_FOR_INTERRUPTS();
    if (feed->owner != NULL)
        report_orphan(feed, feed->namer, feed->filters, feed->stream);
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
        skip_orphan(feed);
    }
    return false;
}

void
close_feeds(Feed *feed, bool root_ended)
{
    check_stack_depth();
    if (feed->stream == NULL)
        return;
    while (root_ended && feed->owner != NULL && fetch_row(feed))
        skip_orphan(feed);
    close_stream(feed->stream);
    for_each_item (Feed, child, feed->children)
        close_feeds(child, root_ended);
}
