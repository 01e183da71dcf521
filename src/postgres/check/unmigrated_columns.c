/*
 * Reports what a column has besides its values, and the target will not have: a default, a
 * generation expression or an identity sequence, and the constraints of the domains in its type, at
 * any depth.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "postgres/catalog/tables.h"
#include "postgres/check/inspector.h"

typedef struct Subject
{
    Report *report;
    const Table *table; /* of the plan, whereas the column is one of the live table */
    const Column *column;
    const char *label;
    List *inner_types; /* Oid: those already walked */
} Subject;

static void
note(const Subject *subject, const char *object, const char *kind, const char *message,
     const char *hint)
{
    report_on(subject->report, SEVERITY_NOTE, &subject->table->element, object, message, hint)
        ->kind = kind;
}

static void
note_default(const Subject *subject, Oid type, ElementMap *outcomes)
{
    const Column *column = subject->column;
    const char *hint =
        psprintf("The application must supply the value in new %s.", subject->report->instances);
    const Element *planned = find_element(subject->table->columns, column->element.name);
    bool has_counter = planned != NULL && why_uncounted(outcomes, planned) == NULL;
    const char *sql = column->default_sql;
    Node *of_type = get_typtype(type) == TYPTYPE_DOMAIN ? get_typdefault(type) : NULL;

    if (sql == NULL && of_type != NULL)
        sql = deparse_expression(of_type, NIL, false, false);
    if (column->generated)
        note(subject, subject->label,
             "generated columns keep their values, but not their expressions",
             psprintf("generated column %s keeps its values, but not its expression: %s",
                      subject->label, sql),
             hint);
    else if (column->identity)
        note(subject, subject->label,
             has_counter ? "identity sequences are not migrated" : "defaults are not migrated",
             psprintf("the identity sequence of %s is not migrated", subject->label),
             has_counter ? USE_COUNTERS : hint);
    else if (has_counter && column->default_sql != NULL && is_serial_default(sql))
        note(subject, subject->label, "defaults from sequences are not migrated",
             psprintf("the default of %s is not migrated: %s", subject->label, sql), USE_COUNTERS);
    else if (sql != NULL)
        note(subject, subject->label, "defaults are not migrated",
             psprintf("the default of %s is not migrated: %s", subject->label, sql), hint);
}

/* `enforced` lists the OIDs of the checks that the plan has as restrictions, which are migrated. */
static void
note_domain_checks(const Subject *subject, Oid type, const List *enforced)
{
    for_each_item (HeapTupleData, row, domain_constraints(type))
    {
        Form_pg_constraint constraint = (Form_pg_constraint) GETSTRUCT(row);

        if (constraint->contype == CONSTRAINT_CHECK && !list_member_oid(enforced, constraint->oid))
            note(subject, NameStr(constraint->conname), "domain checks are not migrated",
                 psprintf("domain check %s of %s is not migrated", NameStr(constraint->conname),
                          subject->label),
                 ENFORCE_IT);
    }
}

/*
 * A domain's NOT NULL is never migrated, because an outer join can still put a NULL into a column
 * of that domain.
 */
static void
note_domain_not_null(const Subject *subject, Oid type)
{
    HeapTuple row;

    while ((row = SearchSysCacheCopy1(TYPEOID, ObjectIdGetDatum(type))) != NULL)
    {
        Form_pg_type domain = (Form_pg_type) GETSTRUCT(row);

        if (domain->typnotnull)
        {
            note(subject, NameStr(domain->typname), "NOT NULL rules of domains are not migrated",
                 psprintf("NOT NULL of domain %s in %s is not migrated", NameStr(domain->typname),
                          subject->label),
                 ENFORCE_IT);
            return;
        }
        type = domain->typbasetype;
    }
}

/* Oid: the types of an array's elements, a range's bounds or a composite's attributes. */
static List *
part_types(Oid type)
{
    List *parts = NIL;

    switch (get_typtype(type))
    {
        case TYPTYPE_COMPOSITE:
        {
            TupleDesc descriptor = lookup_rowtype_tupdesc_copy(type, -1);

            for (int i = 0; i < descriptor->natts; i++)
            {
                if (!TupleDescAttr(descriptor, i)->attisdropped)
                    parts = lappend_oid(parts, TupleDescAttr(descriptor, i)->atttypid);
            }
            return parts;
        }
        case TYPTYPE_RANGE:
            return list_make1_oid(get_range_subtype(type));
        case TYPTYPE_MULTIRANGE:
            return list_make1_oid(get_multirange_range(type));
        default:
            return type_is_array(type) ? list_make1_oid(get_element_type(type)) : NIL;
    }
}

static void
note_inner_domains(Subject *subject, Oid type)
{
    ListCell *cell;

    check_stack_depth();
    foreach (cell, part_types(getBaseType(type)))
    {
        Oid part = lfirst_oid(cell);

        if (list_member_oid(subject->inner_types, part))
            continue;
        subject->inner_types = lappend_oid(subject->inner_types, part);
        note_domain_checks(subject, part, NIL);
        note_domain_not_null(subject, part);
        note_inner_domains(subject, part);
    }
}

void
report_unmigrated_column_objects(Report *report, const Table *table, const LiveTable *live,
                                 ElementMap *outcomes)
{
    for (int number = 1; number <= live->last_column; number++)
    {
        const Column *column = live->columns[number];

        if (column == NULL)
            continue;

        Subject subject = {report, table, column, source_label(report, &column->element)};
        Oid type = get_atttype(live->oid, number);

        note_default(&subject, type, outcomes);
        note_domain_checks(&subject, type, live->modelled_constraints);
        if (!column->not_null)
            note_domain_not_null(&subject, type);
        note_inner_domains(&subject, type);
    }
}
