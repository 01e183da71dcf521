/*
 * Builds BSON documents one after another in a single buffer, which is also the batch that the sink
 * gets.
 *
 * Nothing is built separately and copied in.  Lengths are filled in when a document or an array is
 * closed, and an instance is discarded by truncating the buffer.  The size is checked as values are
 * added, so a document that is too large never takes much more memory than the limit.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "mongodb/bson_append.h"
#include "mongodb/document_writer.h"
#include "mongodb/oversize.h"

/* A changed value in the current document.  It is counted only once that document is complete. */
typedef struct PendingChange
{
    DocumentSlot *slot;
    int offset;
    uint32 kinds;
} PendingChange;

typedef struct DocumentWriter
{
    Writer writer;
    const MigrationPlan *plan;
    DocumentSink *sink;
    MemoryContext context; /* outlives the task */

    DocumentSlot *root;
    StringInfoData buffer;
    Encoding encoding;
    int batched;    /* whole documents in the buffer */
    int64 document; /* the number of the current one */

    StringInfoData pending; /* PendingChange, by offset */
    List *changes;
} DocumentWriter;

SlotFormat
slot_format(const TraceRow *trace, Oid type, const PlanOptions *options)
{
    const Property *property = downcast(Property, trace->target);
    const char *key = name_to_utf8(property->element.name);
    SlotFormat format = {.key = key,
                         .key_length = (int) strlen(key),
                         .many = property->many,
                         .omits_null = options->omit_nulls && !property->many};

    if (OidIsValid(type))
        format.encoder = field_encoder(type, property->type, property->optional || property->many,
                                       options->string_timestamps);

    /* In a JSON field, a stored null means JSON's null, so an SQL NULL is left out. */
    if (OidIsValid(type) && !format.many)
        format.omits_null |= property->type->kind == DATA_JSON && !is_geojson_type(property->type);
    return format;
}

static Slot *
bind_slot(Writer *writer, Slot *parent_slot, const TraceRow *trace, Oid type)
{
    DocumentWriter *self = (DocumentWriter *) writer;
    DocumentSlot *parent = (DocumentSlot *) parent_slot;
    DocumentSlot *slot = palloc0(sizeof(DocumentSlot));

    slot->trace = trace;
    slot->list_start = NOT_OPEN;
    if (parent == NULL)
    {
        self->root = slot;
        initStringInfo(&self->buffer);
        initStringInfo(&self->pending);
        return (Slot *) slot;
    }

    slot->format = slot_format(trace, type, &self->plan->options);
    slot->depth = parent->depth + (slot->format.many ? 2 : 1);
    parent->children = lappend(parent->children, slot);
    return (Slot *) slot;
}

static inline int
append_slot_key(DocumentWriter *self, const DocumentSlot *slot, uint8 type)
{
    return slot->format.many
               ? append_index_key(&self->buffer, type, slot->items)
               : append_key(&self->buffer, type, slot->format.key, slot->format.key_length);
}

static void
begin_instance(Writer *writer, Slot *instance)
{
    DocumentWriter *self = (DocumentWriter *) writer;
    DocumentSlot *slot = (DocumentSlot *) instance;

    slot->instance_start = self->buffer.len;
    if (slot == self->root)
    {
        self->document++;
        self->encoding.limit = self->buffer.len + MAX_DOCUMENT_BYTES;
    }
    else
        (void) append_slot_key(self, slot, BSON_TYPE_DOCUMENT);
    slot->body_start = open_document(&self->buffer);
}

static void
write_batch(DocumentWriter *self)
{
    if (self->sink != NULL && self->batched > 0)
        self->sink->write(self->sink, self->buffer.data, self->buffer.len, self->batched);
    self->buffer.len = 0;
    self->batched = 0;
}

static void
count_pending_changes(DocumentWriter *self)
{
    const PendingChange *end = (const PendingChange *) (self->pending.data + self->pending.len);

    for (const PendingChange *change = (const PendingChange *) self->pending.data; change < end;
         change++)
    {
        for (int kind = 0; kind < CHANGE_KINDS; kind++)
            change->slot->changes[kind] += (change->kinds >> kind) & 1;
    }
    self->pending.len = 0;
}

static void
finish_document(DocumentWriter *self)
{
    const DocumentSink *sink = self->sink;

    self->writer.bytes += self->buffer.len - self->root->instance_start;
    self->batched++;
    if (self->pending.len > 0)
        count_pending_changes(self);
    if (sink == NULL || (size_t) self->buffer.len >= sink->batch_bytes ||
        self->batched >= sink->batch_documents)
        write_batch(self);
}

static bool
end_instance(Writer *writer, Slot *instance, RowError *error)
{
    DocumentWriter *self = (DocumentWriter *) writer;
    DocumentSlot *slot = (DocumentSlot *) instance;

    close_document(&self->buffer, slot->body_start);
    if (unlikely(self->buffer.len > self->encoding.limit))
    {
        *error = oversize_error(self->plan, self->root, NULL, self->document, self->buffer.len);
        return false;
    }
    if (slot == self->root)
        finish_document(self);
    else
        slot->items++;
    return true;
}

static void
abandon_lists(const DocumentSlot *parent)
{
    for_each_item (DocumentSlot, slot, parent->children)
    {
        slot->list_start = NOT_OPEN;
        abandon_lists(slot);
    }
}

static void
discard_instance(Writer *writer, Slot *instance)
{
    DocumentWriter *self = (DocumentWriter *) writer;
    const DocumentSlot *slot = (const DocumentSlot *) instance;
    const PendingChange *changes = (const PendingChange *) self->pending.data;
    size_t count = self->pending.len / sizeof(PendingChange);

    while (count > 0 && changes[count - 1].offset >= slot->instance_start)
        count--;
    self->pending.len = (int) (count * sizeof(PendingChange));
    self->buffer.len = slot->instance_start;
    abandon_lists(slot);
}

static void
begin_list(Writer *writer, Slot *list)
{
    DocumentWriter *self = (DocumentWriter *) writer;
    DocumentSlot *slot = (DocumentSlot *) list;

    (void) append_key(&self->buffer, BSON_TYPE_ARRAY, slot->format.key, slot->format.key_length);
    slot->list_start = open_document(&self->buffer);
    slot->items = 0;
}

static void
end_list(Writer *writer, Slot *list)
{
    DocumentWriter *self = (DocumentWriter *) writer;
    DocumentSlot *slot = (DocumentSlot *) list;

    Assert(slot->list_start != NOT_OPEN);
    close_document(&self->buffer, slot->list_start);
    if (slot->measured_document != self->document)
    {
        slot->measured_document = self->document;
        slot->list_bytes = 0;
    }
    slot->list_bytes += self->buffer.len - slot->list_start;
    slot->list_start = NOT_OPEN;
}

static pg_noinline void
refuse_value(DocumentWriter *self, const DocumentSlot *slot, int start, bool was_written)
{
    Encoding *encoding = &self->encoding;

    if (was_written || encoding->too_large)
        *encoding->error = oversize_error(self->plan, self->root, slot, self->document, start);
    encoding->too_large = false;
    encoding->changes = 0;
    self->buffer.len = start;
}

static pg_noinline void
add_pending_change(DocumentWriter *self, DocumentSlot *slot, int start)
{
    PendingChange change = {.slot = slot, .offset = start, .kinds = self->encoding.changes};

    append_bytes(&self->pending, &change, sizeof(change));
    self->encoding.changes = 0;
}

static int
put_values(Writer *writer, Slot *const *slots, const Datum *values, const bool *nulls, int count,
           RowError *error)
{
    DocumentWriter *self = (DocumentWriter *) writer;
    Encoding *encoding = &self->encoding;

    encoding->error = error;
    for (int i = 0; i < count; i++)
    {
        DocumentSlot *slot = (DocumentSlot *) slots[i];

        if (nulls[i] && slot->format.omits_null)
            continue;

        int start = append_slot_key(self, slot, BSON_TYPE_NULL);
        uint8 type = BSON_TYPE_NULL;

        encoding->depth = slot->depth;
        if (!nulls[i])
            type = slot->format.encoder->encode(slot->format.encoder, values[i], encoding);
        if (unlikely(type == 0 || self->buffer.len > encoding->limit))
        {
            refuse_value(self, slot, start, type != 0);
            return i;
        }
        self->buffer.data[start] = (char) type;
        slot->items++;
        if (unlikely(encoding->changes != 0))
            add_pending_change(self, slot, start);
    }
    return count;
}

static void
collect_changes(DocumentWriter *self, const DocumentSlot *parent)
{
    for_each_item (DocumentSlot, slot, parent->children)
    {
        for (ChangeKind kind = 0; kind < CHANGE_KINDS; kind++)
        {
            if (slot->changes[kind] == 0)
                continue;

            ValueChange *change = palloc(sizeof(ValueChange));
            const UFeature *feature = unwrapped(downcast(UFeature, slot->trace->source));

            *change = (ValueChange){
                .source = recipe_origin(feature_recipe(feature)),
                .target = slot->trace->target,
                .phrase = change_phrase(kind),
                .remedy = change_remedy(kind),
                .count = slot->changes[kind],
            };
            if (feature->element.kind == ELEMENT_ATTRIBUTE || feature->held)
                self->changes = lappend(self->changes, change);
        }
        collect_changes(self, slot);
    }
}

static void
flush_documents(Writer *writer)
{
    DocumentWriter *self = (DocumentWriter *) writer;

    write_batch(self);

    MemoryContext caller = MemoryContextSwitchTo(self->context);

    collect_changes(self, self->root);
    MemoryContextSwitchTo(caller);
}

Writer *
document_writer(const MigrationPlan *plan, DocumentSink *sink)
{
    DocumentWriter *self = palloc0(sizeof(DocumentWriter));

    self->writer = (Writer){
        .bind = bind_slot,
        .begin = begin_instance,
        .end = end_instance,
        .discard = discard_instance,
        .begin_list = begin_list,
        .end_list = end_list,
        .put = put_values,
        .flush = flush_documents,
    };
    self->plan = plan;
    self->sink = sink;
    self->context = CurrentMemoryContext;
    self->encoding = (Encoding){.buffer = &self->buffer, .omit_nulls = plan->options.omit_nulls};
    return &self->writer;
}

List *
document_writer_changes(const Writer *writer)
{
    Assert(writer->bind == bind_slot);
    return ((const DocumentWriter *) writer)->changes;
}

DocumentSink *
document_writer_sink(const Writer *writer)
{
    Assert(writer->bind == bind_slot);
    return ((const DocumentWriter *) writer)->sink;
}
