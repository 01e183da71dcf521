/*
 * Computes a counter for each field of the source that a sequence fills.
 *
 * A counter is named after the source's container and field, and not after the place where the
 * values are stored.  Scripts can rename that place, embed it, repeat it, or leave only the _id,
 * and an application should find its counter under the same name whatever they do.
 */
#include "postgres.h"

#include "common/int.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "job/counters.h"
#include "model/counted_fields.h"
#include "model/facts.h"
#include "model/names.h"

static const char *
field_label(const MigrationPlan *plan, const Element *field)
{
    return psprintf("%s.%s", container_label(plan, container_of(field)), field->name);
}

/* The field whose counter suits all of the fields: a narrow value fits a wide field too. */
static const Element *
narrowest(ElementMap *outcomes, const List *fields)
{
    for_each_item (Element, field, fields)
    {
        if (is_stored_narrow(outcomes, field))
            return field;
    }
    return linitial(fields);
}

static void
require_current_value(const MigrationPlan *plan, const Sequence *sequence)
{
    if (!sequence->has_current_value)
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("permission denied for sequence \"%s\"", sequence->name),
                errdetail("The counter of %s needs its current value.",
                          field_label(plan, linitial(sequence->columns))),
                errhint("GRANT SELECT ON SEQUENCE %s TO %s.", sequence_source(sequence),
                        quote_identifier(GetUserNameFromId(GetUserId(), false))));
}

void
check_counters(const MigrationPlan *plan)
{
    ElementMap *outcomes = field_outcomes(plan);

    read_source_sequences(plan);
    for_each_item (Sequence, sequence, schema_sequences(plan->source.schema))
    {
        const List *fields = counted_fields(outcomes, sequence->columns);

        for_each_item (Element, field, list_difference_ptr(sequence->columns, fields))
            ereport(NOTICE, errmsg("%s gets no counter, because %s", field_label(plan, field),
                                   why_uncounted(outcomes, field)));
        if (fields == NIL)
            continue;
        require_current_value(plan, sequence);

        const char *first = field_label(plan, narrowest(outcomes, fields));

        if (list_length(fields) > 1)
            ereport(
                NOTICE,
                errmsg("sequence \"%s\" fills %d columns, and each gets its own counter",
                       sequence->name, list_length(fields)),
                errhint("If their values must differ, take them all from counter \"%s\".", first));
        if (sequence->increment != 1)
            ereport(NOTICE,
                    errmsg("sequence \"%s\" counts in steps of " INT64_FORMAT, sequence->name,
                           sequence->increment),
                    errhint("Add that, rather than 1, to counter \"%s\".", first));
    }
}

/* For a sequence that was never called, this is one step before its next value. */
static int64
last_given(const Sequence *sequence)
{
    int64 value;

    if (sequence->is_called)
        return sequence->last_value;
    if (pg_sub_s64_overflow(sequence->last_value, sequence->increment, &value))
        return sequence->last_value;
    return value;
}

/* Whether the field holds the sequence's values themselves, as opposed to 'INV-' || nextval(). */
static bool
holds_values(const Element *field)
{
    FieldFacts facts = field_facts(field);

    return (is_integer_type(facts.type) || facts.type->kind == DATA_NUMERIC) &&
           (facts.identity || (facts.default_sql != NULL && is_serial_default(facts.default_sql)));
}

/*
 * Rows that were inserted with explicit values can be ahead of their sequence.  For one that cycles
 * that is normal.
 */
static int64
counter_value(Source *source, const Sequence *sequence, const List *fields)
{
    int64 value = last_given(sequence);
    const Element *ahead = NULL;
    int64 furthest;

    for_each_item (Element, field, sequence->cycle ? NIL : fields)
    {
        if (holds_values(field) && source->find_furthest(source, field, sequence, &furthest) &&
            (sequence->increment > 0 ? furthest > value : furthest < value))
        {
            value = furthest;
            ahead = field;
        }
    }
    if (ahead != NULL)
        ereport(NOTICE,
                errmsg("sequence \"%s\" is behind %s, so its counter is set to that column's "
                       "value " INT64_FORMAT,
                       sequence->name, field_label(source->plan, ahead), value));
    return value;
}

void
write_counters(Source *source, Target *target)
{
    const MigrationPlan *plan = source->plan;
    List *counters = NIL;

    if (target->options.counters[0] == '\0')
        return;

    ElementMap *outcomes = field_outcomes(plan);
    NameSet *names = new_name_set(0);

    source->read_sequences(source, false);
    for_each_item (Sequence, sequence, schema_sequences(plan->source.schema))
    {
        const List *fields = counted_fields(outcomes, sequence->columns);

        if (fields == NIL)
            continue;
        require_current_value(plan, sequence);

        int64 value = counter_value(source, sequence, fields);

        for_each_item (Element, field, fields)
        {
            Counter *counter = palloc(sizeof(Counter));

            *counter = (Counter){claim_name(names, field_label(plan, field)), sequence, value,
                                 is_stored_narrow(outcomes, field)};
            counters = lappend(counters, counter);
        }
    }
    target->write_counters(target, counters);
}
