/*
 * Reports the objects of a plan's tables that the target will not have: constraints, indexes,
 * triggers, rules and policies.  This reads the live catalog rather than the plan, so that it also
 * lists what was created after planning.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_index.h"
#include "catalog/pg_policy.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_trigger.h"
#include "miscadmin.h"
#include "rewrite/rewriteSupport.h"
#include "utils/lsyscache.h"

#include "compat.h"
#include "model/names.h"
#include "model/text.h"
#include "postgres/catalog.h"
#include "postgres/catalog/tables.h"
#include "postgres/check/inspector.h"

#define PLAIN_FIELDS "The columns stay as plain fields. ADD REF in uschema_adapt makes a reference."
#define COMPUTE_IT " Or keep the indexed value in a field: COMPUTE it, and ADD INDEX ... UNIQUE."

/* One of a plan's tables, or one of its partitions. */
typedef struct Subject
{
    Report *report;
    const Table *table;
    const LiveTable *live;
    Oid oid;
    const char *label;
    int partition_keys; /* foreign keys that were counted rather than listed */
} Subject;

/* "it is partial" gives " (each is partial)". */
static const char *
reason_for_many(const char *reason)
{
    if (reason == NULL)
        return "";
    return strncmp(reason, "it ", 3) == 0 ? psprintf(" (each %s)", reason + 3)
                                          : psprintf(" (%s)", reason);
}

/*
 * `reason` is NULL for a kind of object that is never migrated.  For the other kinds, being
 * declared on a partition comes before any other reason.
 */
static void
report_unmigrated(const Subject *subject, Severity severity, const char *kind, const char *name,
                  const char *reason, const char *hint)
{
    if (reason != NULL && subject->oid != subject->live->oid)
        reason = "it is declared only on a partition";

    Finding *finding = report_on(subject->report, severity, &subject->table->element, name,
                                 psprintf("%s %s of %s is not migrated%s%s", kind, name,
                                          subject->label, reason ? ": " : "", reason ? reason : ""),
                                 hint);

    /* Each lost rule keeps a line of its own. */
    if (severity == SEVERITY_NOTE)
        finding->kind = psprintf("%s are not migrated%s", plural(kind), reason_for_many(reason));
}

static void
note_unmigrated(const Subject *subject, const char *kind, const char *name, const char *reason,
                const char *hint)
{
    report_unmigrated(subject, SEVERITY_NOTE, kind, name, reason, hint);
}

static void
note_foreign_key(const Subject *subject, Form_pg_constraint key)
{
    const char *reason =
        psprintf("it refers to %s, which is not a table of the plan", get_rel_name(key->confrelid));

    if (constraint_is_temporal(key))
        reason = "it is temporal";
    note_unmigrated(subject, "foreign key", NameStr(key->conname), reason, PLAIN_FIELDS);
}

/* The constraints that a partition inherits are skipped, because they are listed with its table. */
static void
note_constraints(Subject *subject)
{
    bool is_partition = subject->oid != subject->live->oid;
    const List *rows = is_partition ? table_constraints(subject->oid) : subject->live->constraints;

    for_each_item (HeapTupleData, row, rows)
    {
        Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(row);
        const char *name = NameStr(constraint->conname);

        if (OidIsValid(constraint->conparentid) || (is_partition && !constraint->conislocal) ||
            list_member_oid(subject->live->modelled_constraints, constraint->oid))
            continue;
        if (constraint->contype == CONSTRAINT_FOREIGN && is_partition &&
            !subject->report->is_detailed)
            subject->partition_keys++;
        else if (constraint->contype == CONSTRAINT_FOREIGN)
            note_foreign_key(subject, constraint);
        else if (subject->report->is_detailed && constraint->contype == CONSTRAINT_CHECK)
            note_unmigrated(subject, "check", name,
                            constraint->convalidated && subject->live->enforces_constraints
                                ? "it is not limited to value lists and numeric ranges"
                                : "it is not validated",
                            ENFORCE_IT);
    }
}

static const char *
why_index_is_unmigrated(HeapTuple row)
{
    if (!((Form_pg_index) GETSTRUCT(row))->indisvalid)
        return "it is not valid";
    if (!heap_attisnull(row, Anum_pg_index_indexprs, NULL))
        return "it is on an expression";
    if (!heap_attisnull(row, Anum_pg_index_indpred, NULL))
        return ((Form_pg_index) GETSTRUCT(row))->indisunique
                   ? "it is partial, and its predicate is not limited to simple comparisons of "
                     "columns with constants"
                   : "it is partial";
    return "it is not a b-tree";
}

static void
note_indexes(const Subject *subject)
{
    for_each_item (
        HeapTupleData, row,
        system_rows(IndexRelationId, IndexIndrelidIndexId, Anum_pg_index_indrelid, subject->oid))
    {
        Form_pg_index index = (Form_pg_index) GETSTRUCT(row);
        const char *name = get_rel_name(index->indexrelid);
        const char *reason = why_index_is_unmigrated(row);

        if (name == NULL || list_member_oid(subject->live->modelled_indexes, index->indexrelid) ||
            (subject->oid != subject->live->oid && get_rel_relispartition(index->indexrelid)))
            continue;
        if (index->indisexclusion)
            report_unmigrated(subject, SEVERITY_WARNING, "exclusion constraint", name, NULL,
                              ENFORCE_IT);
        else if (index->indisunique)
            report_unmigrated(subject, index->indisvalid ? SEVERITY_WARNING : SEVERITY_NOTE,
                              "unique index", name, reason,
                              heap_attisnull(row, Anum_pg_index_indexprs, NULL) &&
                                      heap_attisnull(row, Anum_pg_index_indpred, NULL)
                                  ? ENFORCE_IT
                                  : ENFORCE_IT COMPUTE_IT);
        else
            note_unmigrated(subject, "index", name, reason,
                            psprintf("Create an index in %s if queries need one.",
                                     subject->report->target_name));
    }
}

static void
note_behaviour(const Subject *subject)
{
    const char *hint = "Move what it does into the application.";
    Oid oid = subject->oid;

    for_each_item (
        FormData_pg_trigger, trigger,
        system_forms(TriggerRelationId, TriggerRelidNameIndexId, Anum_pg_trigger_tgrelid, oid))
    {
        if (!trigger->tgisinternal &&
            (oid == subject->live->oid || !OidIsValid(trigger->tgparentid)))
            note_unmigrated(subject, "trigger", NameStr(trigger->tgname), NULL, hint);
    }
    for_each_item (
        FormData_pg_rewrite, rule,
        system_forms(RewriteRelationId, RewriteRelRulenameIndexId, Anum_pg_rewrite_ev_class, oid))
    {
        if (strcmp(NameStr(rule->rulename), ViewSelectRuleName) != 0)
            note_unmigrated(subject, "rule", NameStr(rule->rulename), NULL, hint);
    }
    for_each_item (
        FormData_pg_policy, policy,
        system_forms(PolicyRelationId, PolicyPolrelidPolnameIndexId, Anum_pg_policy_polrelid, oid))
        note_unmigrated(subject, "row-level security policy", NameStr(policy->polname), NULL,
                        ENFORCE_IT);
}

/* Notes the live elements that the plan lacks.  The mapping reports on those that the plan has. */
static void
note_newer(const Subject *subject, Severity severity, const char *kind, const List *live,
           const List *planned)
{
    for_each_item (Element, element, live)
    {
        if (find_element(planned, element->name) == NULL)
            report_unmigrated(
                subject, severity, kind, element->name, "the plan was made without it",
                psprintf("Plan again with %s.", subject->report->plan->kind->planner));
    }
}

/* The plan lacks a rule for a loose key if it is older than rules, or if none could express it. */
static void
warn_of_bytewise_key(const Subject *subject, const TableKey *key)
{
    Report *report = subject->report;
    const char *name = key->element.name;
    bool is_expressible = find_element(subject->live->table->rules, name) != NULL;

    for_each_item (Column, column,
                   find_element(subject->table->rules, name) == NULL ? key->columns : NIL)
    {
        if (has_loose_equality(report->source, &column->element))
            report_on(report, SEVERITY_WARNING, &subject->table->element, name,
                      psprintf("key %s of %s will compare %s byte by byte", name, subject->label,
                               column->element.name),
                      is_expressible
                          ? psprintf("Plan again with %s.", report->plan->kind->planner)
                          : psprintf("%s will distinguish values that PostgreSQL treats as equal.",
                                     report->target_name));
    }
}

static void
note_keys(const Subject *subject)
{
    Report *report = subject->report;
    const Table *table = subject->table;
    const Table *live = subject->live->table;

    for_each_item (ForeignKey, key, table->foreign_keys)
    {
        if (mapped(report->nested_references, key) == NULL)
            report_on(report, SEVERITY_NOTE, &table->element, key->element.name,
                      psprintf("foreign key %s of %s (%s) is not enforced by %s", key->element.name,
                               subject->label, join_names(key->columns, ", "), report->target_name),
                      psprintf("The application must keep references to %s valid.",
                               source_label(report, &key->target->element)))
                ->kind = psprintf("foreign keys are not enforced by %s", report->target_name);
    }
    for_each_item (TableKey, key, table->keys)
        warn_of_bytewise_key(subject, key);
    note_newer(subject, SEVERITY_WARNING, "key", live->keys, table->keys);
    note_newer(subject, SEVERITY_WARNING, "unique index", live->rules,
               list_concat_copy(table->rules, live->keys));
    note_newer(subject, SEVERITY_NOTE, "foreign key", live->foreign_keys, table->foreign_keys);
    note_newer(subject, SEVERITY_NOTE, "index", live->indexes, table->indexes);
    note_newer(subject, SEVERITY_NOTE, "check", live->checks, table->checks);
}

static void
note_table(Report *report, const Table *table, const LiveTable *live, ElementMap *outcomes)
{
    const char *label = source_label(report, &table->element);
    Subject subject = {report, table, live, live->oid, label};
    ListCell *cell;

    if (table->primary_key == NULL)
        report_on(report, SEVERITY_NOTE, &table->element, label,
                  psprintf("%s has no key, so its %s get %s", label, report->instances,
                           report->checks->generated_ids),
                  NULL)
            ->kind = psprintf("tables have no key, so their %s get %s", report->instances,
                              report->checks->generated_ids);
    if (report->is_detailed)
    {
        report_unmigrated_column_objects(report, table, live, outcomes);
        note_keys(&subject);
    }
    foreach (cell, table_and_partitions(table))
    {
        CHECK_FOR_INTERRUPTS();
        subject.oid = lfirst_oid(cell);
        if (subject.oid != live->oid)
            subject.label = get_rel_name(subject.oid);
        if (subject.label == NULL)
            continue;
        note_constraints(&subject);
        if (report->is_detailed)
        {
            note_indexes(&subject);
            note_behaviour(&subject);
        }
    }
    if (subject.partition_keys > 0)
        report_on(report, SEVERITY_NOTE, &table->element, label,
                  psprintf("%s has %s declared only on partitions, and not migrated", label,
                           counted(subject.partition_keys, "foreign key")),
                  PLAIN_FIELDS)
            ->kind =
            "tables have foreign keys that are declared only on partitions, and not migrated";
}

void
report_unmigrated_objects(Report *report)
{
    ElementMap *outcomes = field_outcomes(report->plan);
    ListCell *table;
    ListCell *live;

    forboth (table, relational_schema(report->plan)->tables, live, read_plan_tables(report->plan))
        note_table(report, lfirst(table), lfirst(live), outcomes);
}
