/*
 * Reports what is in a plan's schemas but not in the plan: tables, views, sequences and routines.
 * It also reports the inheritance children of the plan's tables, in whichever schema they are.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "model/names.h"
#include "postgres/catalog.h"
#include "postgres/catalog/selection.h"
#include "postgres/check/inspector.h"

static const char *
object_label(const Report *report, const char *schema, const char *name)
{
    return spans_schemas(report->plan) ? psprintf("%s.%s", schema, name) : name;
}

static const char *
relation_noun(char relkind)
{
    switch (relkind)
    {
        case RELKIND_VIEW:
            return "view";
        case RELKIND_MATVIEW:
            return "materialized view";
        case RELKIND_FOREIGN_TABLE:
            return "foreign table";
        default:
            return "table";
    }
}

static void
note_object(Report *report, const char *noun, const char *label, const char *hint)
{
    report_on(report, SEVERITY_NOTE, NULL, label, psprintf("%s %s is not migrated", noun, label),
              hint)
        ->kind = psprintf("%s are not migrated", plural(noun));
}

static void
note_relation(Report *report, const Candidate *candidate)
{
    static const char *const hints[] = {
        [CHOICE_NOT_INCLUDED] = "No pattern in \"include\" matches it.",
        [CHOICE_EXCLUDED] = "A pattern in \"exclude\" matches it.",
        [CHOICE_NOT_A_TABLE] = "To copy its rows, name it in include, as in ARRAY['*', 'name'].",
        [CHOICE_OF_EXTENSION] = "It belongs to an extension. To copy it, name it in include.",
    };
    const char *label = object_label(report, candidate->schema, candidate->name);
    const char *noun = relation_noun(candidate->relkind);

    if (candidate->choice == CHOICE_TAKEN)
        report_on(report, SEVERITY_WARNING, NULL, label,
                  psprintf("%s %s is newer than the plan, and is not migrated", noun, label),
                  psprintf("Plan again with %s.", report->plan->kind->planner))
            ->kind = psprintf("%s are newer than the plan, and are not migrated", plural(noun));
    else if (report->is_detailed && candidate->choice != CHOICE_PARTITION)
        note_object(report, noun, label, hints[candidate->choice]);
}

/* SELECT on a table also returns the rows of its children, so users expect them to be migrated. */
static void
warn_of_children(Report *report, const Table *table, NameSet *accounted)
{
    const char *label = source_label(report, &table->element);
    List *children = NIL;
    ListCell *cell;

    foreach (cell, find_inheritance_children(table_oid(table), NoLock))
    {
        Oid schema = get_rel_namespace(lfirst_oid(cell));
        Table child = {.element.name = get_rel_name(lfirst_oid(cell)),
                       .schema = get_namespace_name(schema)};

        if (child.element.name == NULL || child.schema == NULL || isAnyTempNamespace(schema) ||
            is_name_taken(accounted, table_sql_name(&child)))
            continue;
        children = lappend(children, psprintf("%s.%s", child.schema, child.element.name));
    }
    if (children != NIL)
        report_on(report, SEVERITY_WARNING, &table->element, label,
                  psprintf("%s is read without the rows that inherit from it in %s", label,
                           and_more(children, "table")),
                  "Plan with the children too, or include a view that selects from the parent.");
}

static void
note_relations(Report *report)
{
    NameSet *accounted = new_name_set(0); /* planned, excluded, or warned of as new */

    for_each_item (Table, table, relational_schema(report->plan)->tables)
        claim_name(accounted, table_sql_name(table));
    for_each_item (Candidate, candidate, choose_relations(&report->plan->options, false))
    {
        Table table = {.element.name = candidate->name, .schema = candidate->schema};

        if (is_name_taken(accounted, table_sql_name(&table)))
            continue;
        note_relation(report, candidate);
        if (candidate->choice == CHOICE_TAKEN || candidate->choice == CHOICE_EXCLUDED)
            claim_name(accounted, table_sql_name(&table));
    }
    for_each_item (Table, table, relational_schema(report->plan)->tables)
    {
        if (table->relkind != RELKIND_PARTITIONED_TABLE)
            warn_of_children(report, table, accounted);
    }
}

/* The sequences that a migration with counters continues, by their qualified names. */
static NameSet *
counted_sequences(const MigrationPlan *plan)
{
    ElementMap *outcomes = field_outcomes(plan);
    NameSet *names = new_name_set(0);

    read_source_sequences(plan);
    for_each_item (Sequence, sequence, schema_sequences(plan->source.schema))
    {
        if (counted_fields(outcomes, sequence->columns) != NIL)
            (void) claim_name(names, sequence_source(sequence));
    }
    return names;
}

static void
note_sequences_and_routines(Report *report, const char *schema, NameSet *with_counters)
{
    Oid oid = get_namespace_oid(schema, true);
    NameSet *routines = new_name_set(0);

    for_each_item (FormData_pg_class, class,
                   system_forms(RelationRelationId, InvalidOid, Anum_pg_class_relnamespace, oid))
    {
        const char *name = NameStr(class->relname);
        const char *ids = report->checks->generated_ids;

        if (class->relkind != RELKIND_SEQUENCE ||
            OidIsValid(getExtensionOfObject(RelationRelationId, class->oid)))
            continue;
        note_object(report, "sequence", object_label(report, schema, name),
                    is_name_taken(with_counters, quote_qualified_identifier(schema, name))
                        ? psprintf("%s Or use %s.", USE_COUNTERS, ids)
                        : psprintf("Let the application generate such values, or use %s.", ids));
    }
    for_each_item (FormData_pg_proc, routine,
                   system_forms(ProcedureRelationId, InvalidOid, Anum_pg_proc_pronamespace, oid))
    {
        CHECK_FOR_INTERRUPTS();
        if (is_name_taken(routines, NameStr(routine->proname)) ||
            OidIsValid(getExtensionOfObject(ProcedureRelationId, routine->oid)))
            continue;
        note_object(report, routine->prokind == PROKIND_PROCEDURE ? "procedure" : "function",
                    object_label(report, schema, claim_name(routines, NameStr(routine->proname))),
                    "Move what it does into the application.");
    }
}

void
report_unplanned_objects(Report *report)
{
    const MigrationPlan *plan = report->plan;

    if (relational_schema(plan)->tables == NIL)
        report_on(
            report, SEVERITY_WARNING, NULL, plan->name, "the plan has no tables",
            "Views and foreign tables are planned only if the argument \"include\" names them.");
    note_relations(report);
    if (!report->is_detailed)
        return;

    NameSet *with_counters = counted_sequences(plan);

    for_each_item (char, schema, plan->options.sources)
        note_sequences_and_routines(report, schema, with_counters);
}
