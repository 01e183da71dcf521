/*
 * What a plan's Orion scripts took out: source elements that no stored feature leads back to.
 */
#include "postgres.h"

#include "check/report.h"
#include "model/lineage.h"

#define SEE_SCRIPTS "An Orion script did this: see uschema_show with format 'orion'."

static void
keep_all(ElementMap *kept, const List *elements)
{
    for_each_item (Element, element, elements)
        map_element(kept, element, element);
}

static void
keep_origins(ElementMap *kept, const Element *element)
{
    for_each_item (TraceRow, trace, element->origins)
        map_element(kept, trace->source, trace->source);
}

/* The columns that documents hold or stand for, and the constraints that U-Schema still has. */
static ElementMap *
kept_elements(const Report *report)
{
    ElementMap *kept = new_element_map();

    for_each_item (TraceRow, trace, report->links)
        keep_all(kept, feature_sources(downcast(UFeature, trace->source)));
    for_each_item (UType, type, report->plan->pivot->types)
    {
        const UFeature *key = type_key(type);

        if (key != NULL)
            keep_origins(kept, &key->element);
        for_each_item (UConstraint, constraint, type->constraints)
            keep_origins(kept, &constraint->element);
    }
    return kept;
}

static void
note_dropped(Report *report, ElementMap *kept, const Table *table, const char *kind,
             const List *elements)
{
    for_each_item (Element, element, elements)
    {
        if (mapped(kept, element) == NULL)
            report_on(report, SEVERITY_NOTE, table, element->name,
                      psprintf("%s %s of %s is not carried over", kind, element->name,
                               table_label(report, table)),
                      SEE_SCRIPTS);
    }
}

static void
report_table_losses(Report *report, ElementMap *kept, const Table *table)
{
    const char *label = table_label(report, table);
    List *lost = NIL;

    for_each_item (Column, column, table->columns)
    {
        if (mapped(kept, column) == NULL)
            lost = lappend(lost, column);
    }
    if (mapped(report->homes, table) == NULL && list_length(lost) == list_length(table->columns))
    {
        report_on(report, SEVERITY_WARNING, table, label,
                  psprintf("table %s is not carried over", label), SEE_SCRIPTS);
        return;
    }
    if (mapped(report->whole, table) == NULL)
        report_on(report, SEVERITY_WARNING, table, label,
                  psprintf("rows of %s are stored only where another row leads to them", label),
                  SEE_SCRIPTS);
    for_each_item (Column, column, lost)
        report_on(report, SEVERITY_WARNING, table, column_label(report, column),
                  psprintf("column %s is not carried over", column_label(report, column)),
                  SEE_SCRIPTS);
    note_dropped(report, kept, table, "key", table->keys);
    note_dropped(report, kept, table, "index", table->indexes);
    note_dropped(report, kept, table, "check", table->checks);
}

static void
note_weakened_keys(Report *report, const UType *type)
{
    for_each_item (UConstraint, constraint, type->constraints)
    {
        const TableKey *key = traced_from(&constraint->element, ELEMENT_DECLARED_KEY);

        if (key != NULL && constraint->kind == UCONSTRAINT_INDEX)
            report_on(report, SEVERITY_NOTE, downcast(Column, linitial(key->columns))->table,
                      key->element.name,
                      psprintf("unique key %s becomes a plain index: its values may repeat in %s",
                               key->element.name, type->element.name),
                      SEE_SCRIPTS);
    }
}

void
report_script_losses(Report *report)
{
    ElementMap *kept = kept_elements(report);

    for_each_item (Table, table, relational_schema(report->plan)->tables)
        report_table_losses(report, kept, table);
    for_each_item (UType, type, report->plan->pivot->types)
        note_weakened_keys(report, type);
}
