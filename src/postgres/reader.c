/*
 * The Reader of PostgreSQL tables.
 *
 * A cursor takes its rows from a Feed (read/merge.c), which runs one SELECT (read/query.c).  Each
 * recipe that the engine binds is compiled into a Formula (read/formula.c), which adds the outputs
 * that it needs to that SELECT.  The queries start only when everything is bound.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "postgres/read/formula.h"
#include "postgres/read/merge.h"
#include "postgres/read/storage.h"
#include "postgres/reader.h"

typedef struct TableReader
{
    Reader reader;
    ReadOrder order;
} TableReader;

typedef struct TableCursor
{
    Cursor cursor;
    Feed *feed; /* its parent's, for a type that is nested in the same row */
    ReadOrder order;
    bool on_row; /* for such a type: its one instance has been returned */
    int limit;   /* on the instances for each row of the parent; 0 for none */
    int taken;   /* towards that limit */

    List *formulas;
    int *columns; /* formula_column() of each formula */
} TableCursor;

static Oid
bind_value(Cursor *cursor, const Recipe *recipe)
{
    TableCursor *self = (TableCursor *) cursor;
    Select *select = self->feed->select;
    Formula *formula = compile_formula(select, select->from_item, recipe);

    Assert(self->feed->stream == NULL);

    self->formulas = lappend(self->formulas, formula);

    int count = list_length(self->formulas);

    cursor->values = repalloc(cursor->values, count * sizeof(Datum));
    cursor->nulls = repalloc(cursor->nulls, count * sizeof(bool));
    self->columns = repalloc(self->columns, count * sizeof(int));
    self->columns[count - 1] = formula_column(formula);
    return formula_type(formula);
}

static inline void
compute_values(TableCursor *self)
{
    const Stream *row = self->feed->stream;
    const int *columns = self->columns;
    Datum *values = self->cursor.values;
    bool *nulls = self->cursor.nulls;
    int count = list_length(self->formulas);

    for (int i = 0; i < count; i++)
    {
        if (columns[i] >= 0)
        {
            values[i] = row->values[columns[i]];
            nulls[i] = row->nulls[columns[i]];
            continue;
        }

        NullableDatum result =
            evaluate_formula(list_nth(self->formulas, i), row, &self->cursor.error);

        values[i] = result.value;
        nulls[i] = result.isnull;
    }
}

static bool
next_in_feed(Cursor *cursor)
{
    TableCursor *self = (TableCursor *) cursor;

    if (!advance_feed(self->feed))
        return false;
    compute_values(self);
    return true;
}

/* A row whose filter fails is not filtered, but has a row error. */
static bool
next_with_filters(Cursor *cursor)
{
    TableCursor *self = (TableCursor *) cursor;
    const Feed *feed = self->feed;

    if (!advance_feed(self->feed))
    {
        self->taken = 0;
        return false;
    }
    if (self->limit > 0 && self->taken == self->limit)
        cursor->filtered = true;
    else if (!passes_filters(feed->filters, feed->stream, &cursor->error))
    {
        cursor->filtered = cursor->error.sqlstate == 0;
        memset(cursor->nulls, true, list_length(self->formulas) * sizeof(bool));
    }
    else
    {
        cursor->filtered = false;
        self->taken += self->limit > 0;
        compute_values(self);
    }
    return true;
}

/* A type that is nested in its parent's row has exactly one instance for each such row. */
static bool
next_in_same_row(Cursor *cursor)
{
    TableCursor *self = (TableCursor *) cursor;

    self->on_row = !self->on_row;
    if (self->on_row)
        compute_values(self);
    return self->on_row;
}

static void
mark_instance(Cursor *cursor, StringInfo marks)
{
    const Feed *feed = ((TableCursor *) cursor)->feed;

    mark_row(feed->namer, feed->stream, marks);
}

static char *
name_instance(Cursor *cursor, const char *mark)
{
    return name_marked_row(((TableCursor *) cursor)->feed->namer, mark);
}

static TableCursor *
new_cursor(Feed *feed, bool (*next)(Cursor *))
{
    TableCursor *self = palloc0(sizeof(TableCursor));

    self->cursor = (Cursor){
        .bind = bind_value,
        .next = next,
        .mark = mark_instance,
        .key_text = name_instance,
        .source = rows_name(feed->select->from_item->rows),
        .values = palloc(0),
        .nulls = palloc(0),
    };
    self->feed = feed;
    self->columns = palloc(0);
    return self;
}

static TableCursor *
feed_cursor(Feed *feed, int limit)
{
    TableCursor *self =
        new_cursor(feed, feed->filters != NIL || limit > 0 ? next_with_filters : next_in_feed);

    self->limit = limit;
    return self;
}

static Cursor *
open_root(Reader *reader, const UType *type, const char *range)
{
    Route route = {.root = type->rows, .range = parse_range(range)};
    TableCursor *self = feed_cursor(new_feed(route), 0);

    self->order = ((TableReader *) reader)->order;
    return &self->cursor;
}

static Cursor *
follow_feature(Cursor *parent, const UFeature *feature, bool finds_orphans)
{
    Feed *feed = ((TableCursor *) parent)->feed;

    if (feature->path == NIL)
        return &new_cursor(feed, next_in_same_row)->cursor;
    return &feed_cursor(nested_feed(feed, feature, finds_orphans), feature->limit)->cursor;
}

static void
start_root(Cursor *root, OrphanHandler on_orphan, void *context)
{
    TableCursor *self = (TableCursor *) root;

    start_feeds(self->feed, self->order, on_orphan, context);
}

static void
close_root(Cursor *root)
{
    Feed *feed = ((TableCursor *) root)->feed;

    Assert(feed->parent == NULL);
    close_feeds(feed, feed->ended);
}

static List *
split_type(Reader *reader, const UType *type, int parts)
{
    return split_rows(type, parts, ((TableReader *) reader)->order != READ_ANY_ORDER);
}

static int64
estimate_rows_of(const Rows *rows)
{
    check_stack_depth();
    if (rows->kind == ROWS_NONE)
        return 0;
    if (rows->kind == ROWS_SOURCE)
        return (int64) table_storage(downcast(Table, rows->source)).rows;

    int64 first = estimate_rows_of(rows->sides[0]);
    int64 second = estimate_rows_of(rows->sides[1]);

    return Max(first, second);
}

static int64
estimate_type(Reader *reader, const UType *type)
{
    return estimate_rows_of(type->rows);
}

Reader *
postgres_reader(ReadOrder order)
{
    TableReader *self = palloc(sizeof(TableReader));

    self->order = order;
    self->reader = (Reader){
        .split = split_type,
        .estimate = estimate_type,
        .open = open_root,
        .follow = follow_feature,
        .start = start_root,
        .close = close_root,
    };
    return &self->reader;
}
