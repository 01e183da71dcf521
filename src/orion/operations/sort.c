/*
 * SORT sets the order of the rows that a link reaches, and LIMIT keeps only the first of them.  The
 * order is PostgreSQL's: by each value's own type and collation, and by default with NULL as the
 * largest value. Rows that tie stay in the order of their keys.
 */
#include "postgres.h"

#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "datum/types.h"
#include "orion/edit/sql.h"
#include "orion/operations/operations.h"

static void
add_order(UFeature *link, const OrderSyntax *item, Recipe *value, int steps_before_last)
{
    const char *name = llast(item->path);
    Oid type = getBaseType(data_type_oid(recipe_type(value), NULL));

    if (!is_joinable(value))
        ereport(
            ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("cannot sort %s by \"%s\", which is a generated id", selector_text(link), name),
            errhint("Sort by the attributes that it is made from."));
    if (!OidIsValid(lookup_type_cache(type, TYPECACHE_LT_OPR)->lt_opr))
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
                errmsg("cannot sort %s by \"%s\", as the type %s has no order", selector_text(link),
                       name, recipe_type(value)->sql),
                errhint("COMPUTE a value to sort by."));
    link->order = lappend(link->order, value);
    link->order_steps = lappend_int(link->order_steps, steps_before_last);
    link->descending =
        lappend_int(link->descending, (item->descending ? ORDER_DESCENDING : 0) |
                                          (item->nulls_first ? ORDER_NULLS_FIRST : 0));
}

static void
order_by_feature(const Editor *editor, UFeature *link, const OrderSyntax *item, Reach reach)
{
    require_kind(editor, reach.feature, is_value_feature(reach.feature), "one value of its row");
    add_order(link, item, lookup_recipe(reach.path, reach.feature->value), 0);
}

/* A column of the rows at the end of the path, or else of a junction on the way. */
static bool
order_by_column(UFeature *link, const OrderSyntax *item)
{
    int last = list_length(link->path) - 1;

    for (int i = last; i >= 0 && list_length(item->path) == 1; i--)
    {
        for_each_item (Recipe, column, column_recipes(((Step *) list_nth(link->path, i))->rows))
        {
            if (!matches_name(linitial(item->path), recipe_origin(column)))
                continue;
            add_order(link, item, column, last - i);
            return true;
        }
    }
    return false;
}

static void
order_by(const Editor *editor, UFeature *link, const OrderSyntax *item)
{
    UType *target = link->target;
    Reach reach = reach_feature(editor, target, item->path, LOOKUP_OPTIONAL | LOOKUP_HIDDEN);

    if (reach.feature != NULL)
        order_by_feature(editor, link, item, reach);
    else if (order_by_column(link, item))
        return;
    else if (list_length(item->path) == 1 && is_id_name(editor, linitial(item->path)) &&
             key_members(target) != NIL)
    {
        for_each_item (UFeature, member, key_members(target))
            add_order(link, item, member->value, 0);
    }
    else
        (void) reach_feature(editor, target, item->path, LOOKUP_HIDDEN); /* raises the error */
}

/* An array of references that has lost items no longer says whose children they are. */
static void
limit_link(Editor *editor, UFeature *link)
{
    const char *name = selector_text(link);
    const char *rows = rows_name(((Step *) llast(link->path))->rows);

    if (link->owning && is_reference(link) && link->target->root)
    {
        refer_to_parent(editor, link);
        script_notice(name, "\"%s\" gets its reference to \"%s\" back, as %s is limited",
                      link->target->element.name, link->owner->element.name, name);
    }
    else if (link->owning || !is_complete(editor->schema, link->target))
        script_notice(name, "LIMIT leaves out rows of \"%s\" that only %s stores", rows, name)
            ->hint = "To keep them in a collection, LIMIT an array of references, and then embed "
                     "that with MORPH REF.";
    else if (list_length(link->path) > 1 && link->featured_by == NULL)
        script_notice(name, "LIMIT leaves out the other links of %s, unless \"%s\" is stored too",
                      name, rows_name(((Step *) linitial(link->path))->rows));
}

static void
sort_link(Editor *editor, UFeature *link)
{
    const Operation *operation = editor->operation;

    if (holds_array(link) && link->target->root)
        compute_array(editor, link);
    if (is_unique_path(link->path) || link->held)
    {
        if (operation->owner == NULL)
            return;
        ereport(
            ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
            errmsg("%s is not an array of other rows", selector_text(link)),
            errhint("SORT takes an array of references, of embedded rows, or of their values."));
    }
    link->order = link->order_steps = link->descending = NIL;
    for_each_item (OrderSyntax, item, operation->order)
        order_by(editor, link, item);
    link->limit = operation->limit;
    if (link->limit > 0)
        limit_link(editor, link);
    trace_operation(editor, &link->element);
}

void
apply_sort(Editor *editor)
{
    require_tables(editor);
    for_each_item (UFeature, link, selected_features(editor, LOOKUP_REQUIRED))
        sort_link(editor, link);
}
