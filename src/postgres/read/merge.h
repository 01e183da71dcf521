/*
 * The merge: ordered streams, one for each table, that advance together.
 */
#ifndef USCHEMA_POSTGRES_READ_MERGE_H
#define USCHEMA_POSTGRES_READ_MERGE_H

#include "utils/sortsupport.h"

#include "model/reader.h"
#include "postgres/read/row_name.h"
#include "postgres/reader.h"

typedef struct KeyPart
{
    int column; /* among the outputs */
    bool by_value;
    bool is_varlena;
    SortSupportData order;
} KeyPart;

/* One stream of the merge. */
typedef struct Feed
{
    struct Feed *parent;
    List *children;
    Route route;
    Select *select;
    RowNamer *namer;

    /* The owning feature whose strays this feed reports, or NULL. */
    const UFeature *owner;
    OrphanHandler on_orphan;
    void *context;

    Stream *stream;
    bool has_row; /* fetched, and not yet returned */
    bool ended;

    KeyPart *key;
    int key_length;
} Feed;

extern Feed *root_feed(const Rows *rows, const char *range);
extern Feed *nested_feed(Feed *parent, const UFeature *feature, bool finds_orphans);

/* These take a root, and all under it. */
extern void start_feeds(Feed *feed, ReadOrder order, OrphanHandler on_orphan, void *context);
extern void close_feeds(Feed *feed);

/* Moves to the next row; under a parent, to the next that belongs to the parent's current row. */
extern bool advance_feed(Feed *feed);

#endif
