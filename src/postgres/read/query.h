/*
 * A Select is the query behind a cursor.  It returns the rows that a chain of paths reaches from
 * one range of a root type.
 */
#ifndef USCHEMA_POSTGRES_READ_QUERY_H
#define USCHEMA_POSTGRES_READ_QUERY_H

#include "model/uschema.h"
#include "postgres/read/from_item.h"
#include "postgres/read/range.h"

/* How a cursor's rows are reached: from a range of a root, along the path of each link. */
typedef struct Route
{
    const Rows *root;
    Range range;
    List *links; /* UFeature: only their paths and orders matter, and no path is empty */
} Route;

typedef struct Select
{
    FromItem *from_item; /* the one whose rows it returns, which is the last of `items` */
    List *items;         /* FromItem: the FROM clause, a chain of inner joins */
    List *filters;       /* char * */
    List *outputs;       /* Expression */

    /*
     * Expression: the sort key, which is unique among the rows.  Its leading parts correspond to
     * the key of the parent's Select, and sort the same way.
     */
    List *key;
    List *key_columns; /* for each part, a Column of `from_item` that equals it, or NULL */

    /* The last path is not joined to its parent, so the query also returns orphans. */
    bool returns_orphans;

    /*
     * FromItem: that of the root, or one for each step of the last path.  The query of a route
     * ignores all filters, so that its reader can count the rows that they leave out.
     */
    List *reached;

    struct Feed *feed; /* that runs it, if one does */
} Select;

/* Selects every row of the item.  It has no outputs and no key yet. */
extern Select *select_from_item(FromItem *item);

/* Selects the rows at the end of the path.  A row comes once for each way of reaching it. */
extern Select *select_reached(const Rows *rows, const List *path);

/* The same from the rows of an item, with a key. */
extern Select *select_in_key_order(FromItem *item, const List *path);

extern Select *select_route(const Route *route);

/*
 * For a route whose last path has one step: selects the rows of that step that select_route() does
 * not return in any range.  Returns NULL if there can be none.  A row with a NULL in its join
 * columns counts only if `with_nulls`.  `returns_orphans` is that of the route's own Select.
 */
extern Select *select_orphans(const Route *route, bool with_nulls, bool returns_orphans);

/* Leaves out the rows in which this SQL is NULL. */
extern void require_value(Select *select, const char *sql);

/* Adds the expression to the outputs unless it is there already, and returns its position. */
extern int add_output(Select *select, Expression *expression);

extern char *select_sql(const Select *select, bool ordered);

#endif
