/*
 * A Feed is the ordered stream of rows behind one cursor.  The feeds of a root and of the tables
 * nested in it form a tree, and advance together as in a merge join.
 */
#ifndef USCHEMA_POSTGRES_READ_MERGE_H
#define USCHEMA_POSTGRES_READ_MERGE_H

#include "utils/sortsupport.h"

#include "model/reader.h"
#include "postgres/read/row_name.h"

typedef struct KeyPart
{
    int column; /* among the outputs */
    bool by_value;
    bool is_varlena;
    SortSupportData order;
} KeyPart;

typedef struct Feed
{
    struct Feed *parent;
    List *children;
    Route route;
    Select *select;
    RowNamer *namer;
    List *filters; /* Formula: those of the rows that it reaches, and of any on the way to them */

    /* The owning feature whose orphans this feed reports, or NULL. */
    const UFeature *owner;
    OrphanHandler on_orphan;
    void *context;

    Stream *stream;
    bool has_row; /* fetched, and not yet returned */
    bool ended;

    KeyPart *key;
    int key_length;
} Feed;

/* Makes a feed without a parent.  Its stream is not opened until start_feeds(). */
extern Feed *new_feed(Route route);
extern Feed *nested_feed(Feed *parent, const UFeature *feature, bool finds_orphans);

/* Opens the streams of the feed and of all those under it. */
extern void start_feeds(Feed *feed, ReadOrder order, OrphanHandler on_orphan, void *context);

/* Closes them.  If the root was read to its end, first reports the remaining rows as orphans. */
extern void close_feeds(Feed *feed, bool root_ended);

/*
 * Moves to the next row.  A nested feed returns false once it has no more rows for its parent's
 * current row.
 */
extern bool advance_feed(Feed *feed);

/* Whether the row passes the filters.  One that fails sets `error`, and does not pass. */
extern bool passes_filters(const List *filters, const Stream *row, RowError *error);

#endif
