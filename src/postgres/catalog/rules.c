/*
 * Reads the unique indexes that say something other than "these columns differ": partial ones, and
 * those that ignore letter case through lower(), upper(), citext or a nondeterministic collation.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_index.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "compat.h"
#include "postgres/catalog/comparisons.h"
#include "postgres/catalog/tables.h"

#define CASELESS_STRENGTH 2

bool
is_type_named(Oid type, const char *name)
{
    HeapTuple row = SearchSysCacheCopy1(TYPEOID, ObjectIdGetDatum(getBaseType(type)));

    return row != NULL && strcmp(NameStr(((Form_pg_type) GETSTRUCT(row))->typname), name) == 0;
}

static Node *
stored_tree(HeapTuple index, AttrNumber column)
{
    bool is_null;
    Datum tree = SysCacheGetAttr(INDEXRELID, index, column, &is_null);

    return is_null ? NULL : stringToNode(TextDatumGetCString(tree));
}

static const void *
stored_vector(HeapTuple index, AttrNumber column)
{
    bool is_null;

    return DatumGetPointer(SysCacheGetAttr(INDEXRELID, index, column, &is_null));
}

/* The argument of a call of this function, or NULL for any other node. */
static Node *
argument_of(Node *node, Oid function)
{
    node = without_relabeling(node);
    return IsA(node, FuncExpr) && ((FuncExpr *) node)->funcid == function
               ? linitial(((FuncExpr *) node)->args)
               : NULL;
}

/* The column of an expression that is the column, or its lower() or upper(); or NULL. */
static Column *
folded_column(Node *expression, Column **columns, Folding *folding)
{
    Node *lowered = argument_of(expression, F_LOWER_TEXT);
    Node *argument = lowered != NULL ? lowered : argument_of(expression, F_UPPER_TEXT);

    if (argument == NULL)
        return column_of(expression, columns);
    *folding = lowered != NULL ? FOLD_LOWER : FOLD_UPPER;

    Node *padded = argument_of(argument, F_TEXT_BPCHAR);

    return column_of(padded != NULL ? padded : argument, columns);
}

static bool
read_nondeterministic(Oid collation, TextEquality *equality)
{
    HeapTuple row = SearchSysCacheCopy1(COLLOID, ObjectIdGetDatum(collation));
    bool is_null;

    if (row == NULL || collation_has_rules(row))
        return false;

    Datum locale = SysCacheGetAttr(COLLOID, row, Anum_pg_collation_colllocale, &is_null);

    return !is_null && parse_text_equality(TextDatumGetCString(locale), equality);
}

/* Adds how one column is compared.  Returns false unless the index can still have one collation. */
static bool
add_folding(IndexOptions *options, Folding folding, Oid collation, Oid operator_class)
{
    bool is_loose = OidIsValid(collation) && !get_collation_isdeterministic(collation);
    bool is_citext = is_type_named(get_opclass_input_type(operator_class), "citext");
    TextEquality equality;

    if (!(is_loose ? read_nondeterministic(collation, &equality)
                   : parse_text_equality(CASELESS_COLLATION, &equality)))
        return false;
    if (folding != FOLD_NONE || is_citext)
    {
        equality.strength = Min(equality.strength, CASELESS_STRENGTH);
        equality.case_level = false;
    }
    if (folding == FOLD_NONE && (is_loose || is_citext))
        folding = FOLD_OWN;
    options->folding = lappend_int(options->folding, folding);
    if (folding == FOLD_NONE)
        return true;

    char *locale = text_equality_locale(&equality);

    if (options->collation != NULL && strcmp(options->collation, locale) != 0)
        return false;
    options->collation = locale;
    return true;
}

static bool
read_rule_columns(const LiveTable *live, HeapTuple row, TableIndex *rule)
{
    Form_pg_index index = (Form_pg_index) GETSTRUCT(row);
    const List *expressions = (List *) stored_tree(row, Anum_pg_index_indexprs);
    const oidvector *collations = stored_vector(row, Anum_pg_index_indcollation);
    const oidvector *classes = stored_vector(row, Anum_pg_index_indclass);
    const int2vector *flags = stored_vector(row, Anum_pg_index_indoption);
    int next = 0;

    for (int i = 0; i < index->indnkeyatts; i++)
    {
        AttrNumber number = index->indkey.values[i];
        Folding folding = FOLD_NONE;
        Column *column =
            number > 0 ? live->columns[number]
                       : folded_column(list_nth(expressions, next++), live->columns, &folding);

        if (column == NULL || list_member_ptr(rule->columns, column) ||
            !add_folding(&rule->options, folding, collations->values[i], classes->values[i]))
            return false;
        rule->columns = lappend(rule->columns, column);
        rule->descending = lappend_int(rule->descending, (flags->values[i] & INDOPTION_DESC) != 0);
    }
    if (rule->options.collation == NULL)
        rule->options.folding = NIL;
    return true;
}

bool
read_rule(LiveTable *live, const char *name, HeapTuple row)
{
    TableIndex *rule = new_element(TableIndex, ELEMENT_INDEX, name);
    Node *predicate = stored_tree(row, Anum_pg_index_indpred);

    rule->table = live->table;
    rule->unique = true;
    rule->nulls_not_distinct = ((Form_pg_index) GETSTRUCT(row))->indnullsnotdistinct;
    if (!read_rule_columns(live, row, rule) ||
        (predicate != NULL && !read_predicate(predicate, live->columns, &rule->options)))
        return false;

    /* A plain key needs no rule, and an index that only casts its columns is not read. */
    if (is_equality_of_key(&rule->options) &&
        (rule->options.collation == NULL || !heap_attisnull(row, Anum_pg_index_indexprs, NULL)))
        return false;
    live->table->rules = lappend(live->table->rules, rule);
    return true;
}
