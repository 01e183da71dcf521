/*
 * Runs the plan through the engine and the document writer, and stores nothing.  So it finds
 * exactly what a job would: the same rejected rows, the same changed values, and the same documents
 * with duplicate keys.
 */
#include "postgres.h"

#include "engine/engine.h"
#include "model/text.h"
#include "mongodb/check/checks.h"
#include "mongodb/document_writer.h"
#include "mongodb/duplicate_keys.h"

/* Of each group of rejected rows, this many get a finding each.  The rest are only counted. */
#define NAMED_ROWS 10

/* The rejected rows that have the same container, field, SQLSTATE and remedy. */
typedef struct RejectGroup
{
    char *source;
    char *column;
    int sqlstate;
    char *remedy;
    int64 rows;
} RejectGroup;

typedef struct Trial
{
    Report *report;
    const char *collection;
    MemoryContext memory; /* the report's, because on_reject() runs in a short-lived one */
    List *groups;
} Trial;

static const char *
or_empty(const char *text)
{
    return text == NULL ? "" : text;
}

static RejectGroup *
find_group(Trial *trial, const Reject *reject)
{
    const RowError *error = &reject->error;

    for_each_item (RejectGroup, group, trial->groups)
    {
        if (group->sqlstate == error->sqlstate && strcmp(group->source, reject->source) == 0 &&
            strcmp(group->column, or_empty(error->field)) == 0 &&
            strcmp(group->remedy, or_empty(error->remedy)) == 0)
            return group;
    }

    RejectGroup *group = palloc(sizeof(RejectGroup));

    *group = (RejectGroup){pstrdup(reject->source), pstrdup(or_empty(error->field)),
                           error->sqlstate, pstrdup(or_empty(error->remedy))};
    trial->groups = lappend(trial->groups, group);
    return group;
}

static void
report_group(Trial *trial, const RejectGroup *group, const char *message)
{
    add_finding(&trial->report->findings, SEVERITY_ERROR, trial->collection,
                group->column[0] ? psprintf("%s.%s", group->source, group->column) : group->source,
                message, group->remedy[0] ? group->remedy : NULL);
}

static void
on_reject(void *context, const Reject *reject)
{
    Trial *trial = context;

    if (reject->inside)
        return;

    MemoryContext caller = MemoryContextSwitchTo(trial->memory);
    RejectGroup *group = find_group(trial, reject);

    if (++group->rows <= NAMED_ROWS)
        report_group(trial, group,
                     psprintf("row %s of %s cannot be stored: %s", reject->key, reject->source,
                              reject->reason));
    MemoryContextSwitchTo(caller);
}

static void
report_change(Report *report, const char *collection, const ValueChange *change)
{
    const char *object =
        change->source ? source_label(report, change->source) : field_path(change->target);

    Finding *finding = add_finding(
        &report->findings, SEVERITY_WARNING, collection, object,
        psprintf("%s of %s %s", counted(change->count, "value"), object, change->phrase),
        change->remedy);

    finding->kind = psprintf("columns have values that %s", change->phrase);
    finding->is_minor = true;
}

static void
report_duplicate_keys(const Trial *trial, const UType *type, KeySorter *sorter)
{
    List **findings = &trial->report->findings;
    const char *source = rows_name(type->rows);
    Duplicate duplicate;
    int64 found = 0;
    bool only_ids = true;

    while (next_duplicate(sorter, &duplicate))
    {
        const CollectionIndex *index = duplicate.index;

        if (++found > NAMED_ROWS)
            only_ids &= index == NULL;
        else
            add_finding(findings, SEVERITY_ERROR, trial->collection, source,
                        psprintf("%s of %s would have the same %s, %s",
                                 counted(duplicate.documents, "row"), source,
                                 index ? psprintf("key %s", index->element.name) : "_id",
                                 duplicate.value),
                        duplicate_hint(&duplicate));
    }
    if (found > NAMED_ROWS)
        add_finding(findings, SEVERITY_ERROR, trial->collection, source,
                    psprintf("other rows of %s would share %s", source,
                             counted(found - NAMED_ROWS, only_ids ? "more _id" : "more key")),
                    DUPLICATE_KEY_HINT);
    for_each_item (Misfit, misfit, misfits(sorter))
    {
        const CollectionIndex *index = misfit->index;
        const char *others =
            misfit->count == 1 ? ""
                               : psprintf(" (and %s)", counted(misfit->count - 1,
                                                               index->unique ? "more such value"
                                                                             : "more such shape"));

        add_finding(findings, SEVERITY_WARNING, trial->collection, index->element.name,
                    psprintf(index->unique ? "unique index %s of %s becomes a plain index: %s%s"
                                           : "2dsphere index %s of %s is left out: %s%s",
                             index->element.name, source, misfit->example, others),
                    misfit_hint(index));
    }
    end_key_sort(sorter);
}

void
report_trial_run(Report *report)
{
    Reader *reader = report->source->reader(report->source, READ_ANY_ORDER);

    for_each_item (TraceRow, root, plan_roots(report->plan))
    {
        Trial trial = {report, root->target->name, CurrentMemoryContext};
        Task task = {.root = root, .range = "", .on_reject = on_reject, .context = &trial};
        KeySorter *keys = begin_key_sort(report->plan, downcast(Collection, root->target), true);
        Writer *writer = document_writer(report->plan, keys != NULL ? key_sink(keys) : NULL);

        Tally tally = run_task(&task, reader, writer);

        if (tally.filtered > 0)
            add_finding(&report->findings, SEVERITY_WARNING, trial.collection, trial.collection,
                        psprintf("%s of %s %s filtered out of %s", grouped(tally.filtered),
                                 counted(tally.rows, "row"), tally.filtered == 1 ? "is" : "are",
                                 trial.collection),
                        "An Orion script did this, with FILTER or LIMIT. Embedded rows count too.")
                ->kind = "collections lose filtered rows";
        if (keys != NULL)
            report_duplicate_keys(&trial, downcast(UType, root->source), keys);
        for_each_item (RejectGroup, group, trial.groups)
        {
            if (group->rows > NAMED_ROWS)
                report_group(&trial, group,
                             psprintf("%s of %s cannot be stored for a similar reason",
                                      counted(group->rows - NAMED_ROWS, "more row"),
                                      group->source));
        }
        for_each_item (ValueChange, change, document_writer_changes(writer))
            report_change(report, trial.collection, change);
    }
}
