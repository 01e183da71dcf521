/*
 * Finds the array or the value that makes a document too large, from the sizes in the document
 * writer's slots.  The hint of the row error then has the call of uschema_adapt that takes it out.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "model/names.h"
#include "mongodb/oversize.h"
#include "orion/edit/editor.h"

typedef struct Culprit
{
    const DocumentSlot *slot;
    int bytes;
} Culprit;

int
fixed_value_bytes(const DataType *type)
{
    static const int bytes[] = {[DATA_BOOLEAN] = 1, [DATA_SMALLINT] = 4,  [DATA_INTEGER] = 4,
                                [DATA_BIGINT] = 8,  [DATA_REAL] = 8,      [DATA_DOUBLE] = 8,
                                [DATA_DATE] = 8,    [DATA_TIMESTAMP] = 8, [DATA_TIMESTAMPTZ] = 8};

    return type->kind < lengthof(bytes) ? bytes[type->kind] : 0;
}

/* The largest array under a slot.  An array nested in it is preferred if it makes up most of it. */
static Culprit
largest_array(const DocumentSlot *parent, int64 document, int end)
{
    Culprit largest = {0};

    check_stack_depth();
    for_each_item (DocumentSlot, slot, parent->children)
    {
        Culprit inner = largest_array(slot, document, end);
        Culprit own = {.slot = slot};

        if (slot->measured_document == document)
            own.bytes = slot->list_bytes;
        if (slot->list_start != NOT_OPEN)
            own.bytes += end - slot->list_start;
        if (inner.bytes > own.bytes / 2)
            own = inner;
        if (own.bytes > largest.bytes)
            largest = own;
    }
    return largest;
}

static const char *
adapt_call(const MigrationPlan *plan, const char *script)
{
    return psprintf("SELECT uschema_adapt(%s, %s);", quote_literal_cstr(plan->name),
                    quote_literal_cstr(script));
}

const char *
array_remedy(const MigrationPlan *plan, const UFeature *feature)
{
    const char *array = selector_text(feature);

    /* A relationship's collection holds the same links.  Bare values cannot get a collection. */
    if (list_length(feature->path) != 1 || is_unwrapped(feature))
        return psprintf("Leave the array out: %s", adapt_call(plan, psprintf("DELETE %s", array)));
    if (feature->element.kind == ELEMENT_REFERENCE)
        return psprintf("Keep the reference in the children instead: %s",
                        adapt_call(plan, psprintf("FLIP REF %s", array)));
    return psprintf("Store its items in a collection of their own: %s",
                    adapt_call(plan, psprintf("MORPH AGGR %s TO %s  FLIP REF %s", array,
                                              quote_uschema_name(feature->element.name), array)));
}

RowError
oversize_error(const MigrationPlan *plan, const DocumentSlot *root, const DocumentSlot *current,
               int64 document, int end)
{
    Culprit array = largest_array(root, document, end);
    RowError error = {
        .sqlstate = ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        .problem = "its document is larger than MongoDB's limit of 16 MiB",
        .remedy = "Shorten its values, or move some to another collection with SPLIT ENTITY.",
        .whole = true,
    };

    /* A value that is too large by itself is refused before it is written, so `end` omits it. */
    bool is_value = current != NULL && current->format.encoder != NULL && !current->format.many;

    if (array.slot != NULL && (!is_value || array.bytes > MAX_DOCUMENT_BYTES / 4))
    {
        error.problem = psprintf("%s, because of the array \"%s\"", error.problem,
                                 field_path(array.slot->trace->target));
        error.remedy = array_remedy(plan, downcast(UFeature, array.slot->trace->source));
    }
    else if (is_value)
    {
        const UFeature *feature = downcast(UFeature, current->trace->source);
        const Element *origin = recipe_origin(feature_recipe(feature));

        error.field = origin != NULL ? origin->name : feature->element.name;
        error.remedy = psprintf("Shorten the value, or leave the field out: %s",
                                adapt_call(plan, psprintf("DELETE %s", selector_text(feature))));
    }
    return error;
}
