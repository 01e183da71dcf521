/*
 * Compares the columns of keys.
 */
#include "postgres.h"

#include "postgres/model/relational.h"

bool
is_subset(const List *columns, const List *others)
{
    for_each_item (Column, column, columns)
    {
        if (!list_member_ptr(others, column))
            return false;
    }
    return true;
}

static bool
pairs_columns(const ForeignKey *key, const Column *column, const Column *target_column)
{
    ListCell *own;
    ListCell *target;

    forboth (own, key->columns, target, key->target_columns)
    {
        if (lfirst(own) == column && lfirst(target) == target_column)
            return true;
    }
    return false;
}

bool
foreign_keys_alike(const ForeignKey *a, const ForeignKey *b)
{
    ListCell *own;
    ListCell *target;

    forboth (own, a->columns, target, a->target_columns)
    {
        if (!pairs_columns(b, lfirst(own), lfirst(target)))
            return false;
    }
    return list_length(a->columns) == list_length(b->columns);
}
