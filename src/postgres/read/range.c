/*
 * Splits a table into ranges, and writes the condition that selects one of them.
 *
 * A root that has to be read in key order is split at quantiles of its key.  These come from a
 * sample of the live rows, so neither skew nor missing statistics matter.  Any other root is split
 * by block number, and read sequentially.  The first and last ranges are open-ended, so a poor
 * estimate cannot lose a row.
 *
 * The text of a range is "<kind><columns> <length of lower> <lower><upper>", or "" for all rows.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "postgres/read/from_item.h"
#include "postgres/read/range.h"
#include "postgres/read/storage.h"
#include "postgres/read/stream.h"

#define BY_ADDRESS 'a'
#define BY_KEY 'k'
#define SAMPLED_BLOCKS_PER_PART 16

Range
parse_range(const char *text)
{
    if (text[0] == '\0')
        return (Range){.lower = "", .upper = ""};
    Assert(text[0] == BY_ADDRESS || text[0] == BY_KEY);

    char *rest;
    int columns = (int) strtol(text + 1, &rest, 10);
    size_t length = strtoul(rest, &rest, 10);

    return (Range){text[0] == BY_ADDRESS, columns, pnstrdup(rest + 1, length), rest + 1 + length};
}

static List *
ranges_between(char kind, int columns, List *bounds)
{
    List *ranges = NIL;
    const char *lower = "";

    for_each_item (char, upper, lappend(bounds, pstrdup("")))
    {
        ranges =
            lappend(ranges, psprintf("%c%d %zu %s%s", kind, columns, strlen(lower), lower, upper));
        lower = upper;
    }
    return ranges;
}

static char *
comparison_sql(const Expression *expression, const char *name)
{
    return operator_sql(lookup_type_cache(expression->type, TYPECACHE_LT_OPR)->lt_opr, name);
}

const char *
range_condition(const Range *range, const List *key)
{
    List *operands = NIL;
    List *terms = NIL;

    Assert(range->columns <= list_length(key));

    /* The comparison operators of enums do not accept a domain. */
    for_each_item (Expression, part, list_truncate(list_copy(key), range->columns))
        operands = lappend(operands, type_is_enum(part->type) ? as_base_type(part) : part);
    if (range->lower[0] != '\0')
        terms = lappend(terms, psprintf("(%s) %s (%s)", expression_list_sql(operands),
                                        comparison_sql(linitial(key), ">="), range->lower));
    if (range->upper[0] != '\0')
        terms = lappend(terms, psprintf("(%s) %s (%s)", expression_list_sql(operands),
                                        comparison_sql(linitial(key), "<"), range->upper));
    return terms == NIL ? NULL : join_sql(terms, " AND ");
}

static List *
split_by_address(const TableStorage *storage, int parts)
{
    List *bounds = NIL;

    parts = (int) Min((BlockNumber) parts, storage->longest);
    for (int part = 1; part < parts; part++)
    {
        BlockNumber block = (BlockNumber) ((uint64) storage->longest * part / parts);

        bounds = lappend(bounds, literal_sql(psprintf("(%u,0)", block), TIDOID, -1));
    }
    return ranges_between(BY_ADDRESS, 1, bounds);
}

/*
 * The leading columns of the key that a single row comparison can order.  Such a comparison names
 * one operator for all its columns, and the parser would expand a composite value among them.
 */
static List *
comparable_prefix(const List *key)
{
    List *prefix = NIL;

    for_each_item (Expression, part, key)
    {
        if (type_is_rowtype(part->type) ||
            strcmp(comparison_sql(part, NULL), comparison_sql(linitial(key), "<")) != 0)
            break;
        prefix = lappend(prefix, part);
    }
    return prefix;
}

static char *
bound_sql(const Stream *stream, const List *key)
{
    List *constants = NIL;

    for_each_item (Expression, part, key)
    {
        Oid output;
        bool is_varlena;

        getTypeOutputInfo(part->type, &output, &is_varlena);

        char *text = OidOutputFunctionCall(output, stream->values[list_length(constants)]);

        constants = lappend(constants, literal_sql(text, part->type, -1));
    }
    return join_sql(constants, ", ");
}

static List *
split_by_key(const Rows *rows, const TableStorage *storage, int parts)
{
    FromItem *item = unfiltered_item(rows, palloc0(sizeof(int)));
    List *key = comparable_prefix(item_identity(item));
    List *bounds = NIL;

    if (key == NIL)
        return list_make1(pstrdup(""));

    char *columns = expression_list_sql(key);
    double percent = Min(100.0, 100.0 * SAMPLED_BLOCKS_PER_PART * parts / storage->blocks);
    Stream *stream = open_stream(
        psprintf("SELECT DISTINCT ON (%2$s.\"uschema.part\") %1$s FROM"
                 " (SELECT %1$s, ntile(%3$d) OVER (ORDER BY %1$s) AS \"uschema.part\""
                 " FROM %4$s TABLESAMPLE SYSTEM (%5$g) REPEATABLE (0)) %2$s"
                 " WHERE %2$s.\"uschema.part\" > 1 ORDER BY %2$s.\"uschema.part\", %1$s",
                 columns, item->alias, parts, from_item_sql(item), percent),
        false);

    while (next_row(stream))
    {
        char *bound = bound_sql(stream, key);

        if (bounds == NIL || strcmp(bound, llast(bounds)) != 0)
            bounds = lappend(bounds, bound);
    }
    close_stream(stream);
    return ranges_between(BY_KEY, list_length(key), bounds);
}

/* Whether other streams are merged into the type's own, which then has to be in key order. */
static bool
is_merged_with_others(const UType *type)
{
    check_stack_depth();
    for_each_item (UFeature, feature, type->features)
    {
        bool is_aggregate = feature->element.kind == ELEMENT_AGGREGATE;

        if (feature->stored && feature->value != NULL && feature->value->kind == RECIPE_AGGREGATE)
            return true;
        if (!feature->stored || feature->held || !(is_aggregate || feature->many))
            continue;
        if (feature->path != NIL || (is_aggregate && is_merged_with_others(feature->target)))
            return true;
    }
    return false;
}

List *
split_rows(const UType *type, int parts, bool in_key_order)
{
    if (parts > 1 && type->rows->kind == ROWS_SOURCE)
    {
        const Table *table = downcast(Table, type->rows->source);
        TableStorage storage = table_storage(table);

        if (storage.addressable && storage.blocks > 0)
            return table->primary_key != NULL && (in_key_order || is_merged_with_others(type))
                       ? split_by_key(type->rows, &storage, parts)
                       : split_by_address(&storage, parts);
    }
    return list_make1(pstrdup(""));
}
