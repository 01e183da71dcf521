/*
 * Applies the `include` and `exclude` patterns to the relations of a plan's schemas.
 *
 * Ordinary tables are included by default, or by any pattern that matches them.  Views, foreign
 * tables, tables of extensions and single partitions must be asked for, either by name or by a
 * pattern that matches no ordinary table.  So 'film*' does not include the view film_list, but
 * 'report_*' can include a set of views.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/partition.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "model/text.h"
#include "postgres/catalog/scan.h"
#include "postgres/catalog/selection.h"

static bool
matches(const char *pattern, const Candidate *candidate)
{
    char qualified[2 * NAMEDATALEN];

    if (matches_pattern(pattern, candidate->name))
        return true;
    if (strchr(pattern, '.') == NULL)
        return false;
    snprintf(qualified, sizeof(qualified), "%s.%s", candidate->schema, candidate->name);
    return matches_pattern(pattern, qualified);
}

/* `argument` is "include" or "exclude", for the error. */
static List *
matching(const List *candidates, const char *argument, const char *pattern, bool strict)
{
    List *found = NIL;

    CHECK_FOR_INTERRUPTS();
    for_each_item (Candidate, candidate, candidates)
    {
        if (matches(pattern, candidate))
            found = lappend(found, candidate);
    }
    if (found == NIL && strict)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
                errmsg("%s pattern \"%s\" matches no table", argument, pattern),
                errhint("Give \"table\" or \"schema.table\" in its exact letter case, without "
                        "quotes; * stands for any characters."));
    return found;
}

static Oid
find_schema(const char *name, bool strict)
{
    Oid schema = get_namespace_oid(name, true);

    if (!strict)
        return schema;
    if (!OidIsValid(schema) || strcmp(get_namespace_name(schema), name) != 0)
        ereport(ERROR,
                (errcode(ERRCODE_UNDEFINED_SCHEMA), errmsg("schema \"%s\" does not exist", name),
                 errhint("Give the name as pg_namespace holds it, without quotes.")));
    if (isAnyTempNamespace(schema))
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("cannot plan temporary schema \"%s\"", name),
                        errdetail("A job's workers cannot read a session's temporary tables."),
                        errhint("Copy the tables into an ordinary schema.")));
    return LookupExplicitNamespace(name, false); /* checks USAGE */
}

static int
compare_candidates(const ListCell *a, const ListCell *b)
{
    return strcmp(((const Candidate *) lfirst(a))->name, ((const Candidate *) lfirst(b))->name);
}

/* A partition counts as an ordinary table if none of its ancestors is in the plan's schemas. */
static Choice
default_choice(const Candidate *candidate, const List *schemas)
{
    ListCell *cell;

    foreach (cell, candidate->is_partition ? get_partition_ancestors(candidate->oid) : NIL)
    {
        if (list_member_oid(schemas, get_rel_namespace(lfirst_oid(cell))))
            return CHOICE_PARTITION;
    }
    if (OidIsValid(getExtensionOfObject(RelationRelationId, candidate->oid)))
        return CHOICE_OF_EXTENSION;
    if (candidate->relkind != RELKIND_RELATION && candidate->relkind != RELKIND_PARTITIONED_TABLE)
        return CHOICE_NOT_A_TABLE;
    return CHOICE_TAKEN;
}

static List *
schema_candidates(Oid schema, const List *schemas)
{
    static const char kinds_with_rows[] = {RELKIND_RELATION,      RELKIND_PARTITIONED_TABLE,
                                           RELKIND_VIEW,          RELKIND_MATVIEW,
                                           RELKIND_FOREIGN_TABLE, '\0'};
    char *schema_name = get_namespace_name(schema);
    List *rows = system_rows(RelationRelationId, InvalidOid, Anum_pg_class_relnamespace, schema);
    List *candidates = NIL;

    for_each_item (HeapTupleData, row, rows)
    {
        Form_pg_class class = (Form_pg_class) GETSTRUCT(row);

        CHECK_FOR_INTERRUPTS();
        if (strchr(kinds_with_rows, class->relkind) == NULL)
            continue;

        Candidate *candidate = palloc(sizeof(Candidate));

        *candidate = (Candidate){.oid = class->oid,
                                 .schema = schema_name,
                                 .name = NameStr(class->relname),
                                 .relkind = class->relkind,
                                 .is_partition = class->relispartition};
        candidate->choice = default_choice(candidate, schemas);
        candidates = lappend(candidates, candidate);
    }
    list_sort(candidates, compare_candidates);
    return candidates;
}

static List *
included_by(const List *candidates, const char *pattern, bool strict)
{
    List *found = matching(candidates, "include", pattern, strict);
    List *tables = NIL;

    for_each_item (Candidate, candidate, found)
    {
        if (candidate->choice == CHOICE_TAKEN)
            tables = lappend(tables, candidate);
    }
    return tables != NIL && strchr(pattern, '*') != NULL ? tables : found;
}

static void
apply_include(const List *candidates, const List *patterns, bool strict)
{
    List *included = NIL;

    for_each_item (char, pattern, patterns)
        included = list_concat(included, included_by(candidates, pattern, strict));
    for_each_item (Candidate, candidate, candidates)
    {
        if (candidate->choice == CHOICE_TAKEN)
            candidate->choice = CHOICE_NOT_INCLUDED;
    }
    for_each_item (Candidate, candidate, included)
        candidate->choice = CHOICE_TAKEN;
}

/* A partitioned table is read whole, so its partitions cannot be included or excluded singly. */
static void
settle_partitions(const List *candidates, bool strict)
{
    List *partitioned = NIL;

    for_each_item (Candidate, candidate, candidates)
    {
        if (candidate->choice == CHOICE_TAKEN && candidate->relkind == RELKIND_PARTITIONED_TABLE)
            partitioned = lappend_oid(partitioned, candidate->oid);
    }
    for_each_item (Candidate, candidate, candidates)
    {
        ListCell *cell;

        foreach (cell, candidate->is_partition ? get_partition_ancestors(candidate->oid) : NIL)
        {
            if (!list_member_oid(partitioned, lfirst_oid(cell)))
                continue;
            if (candidate->choice == CHOICE_EXCLUDED && strict)
                ereport(ERROR,
                        (errcode(ERRCODE_WRONG_OBJECT_TYPE),
                         errmsg("cannot exclude partition \"%s\" from table \"%s\"",
                                candidate->name, get_rel_name(lfirst_oid(cell))),
                         errdetail("A partitioned table is read as one table."),
                         errhint("Exclude the table too, and name the partitions that you want "
                                 "in include.")));
            candidate->choice = CHOICE_PARTITION;
        }
    }
}

List *
choose_relations(const PlanOptions *options, bool strict)
{
    List *schemas = NIL;
    List *candidates = NIL;
    ListCell *cell;

    for_each_item (char, name, options->sources)
    {
        Oid schema = find_schema(name, strict);

        if (OidIsValid(schema))
            schemas = list_append_unique_oid(schemas, schema);
    }
    foreach (cell, schemas)
        candidates = list_concat(candidates, schema_candidates(lfirst_oid(cell), schemas));
    if (options->include != NIL)
        apply_include(candidates, options->include, strict);
    for_each_item (char, pattern, options->exclude)
    {
        for_each_item (Candidate, candidate, matching(candidates, "exclude", pattern, strict))
            candidate->choice = CHOICE_EXCLUDED;
    }
    settle_partitions(candidates, strict);
    return candidates;
}
