/*
 * Implements Reader for collections, by streaming their documents one at a time.
 *
 * A root cursor reads the documents, and a nested cursor walks the embedded values of the current
 * document.  Every value must be computable from that one document, so a recipe that needs a join
 * is refused when it is bound.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "mongodb/document_reader.h"
#include "mongodb/read/extractor.h"
#include "mongodb/read/repeated_key.h"

#define TAKES_A_JOIN "it requires a join"

typedef struct DocumentReader
{
    Reader methods;
    DocumentDatabase *database;
} DocumentReader;

typedef struct DocumentCursor
{
    Cursor methods;
    const UType *type;
    const struct DocumentCursor *root;
    Frame *frame;
    List *extractors;
    MemoryContext memory; /* holds the current instance's values */

    Walk *walk; /* of a nested cursor */

    DocumentDatabase *database; /* of a root */
    DocumentStream *stream;
    int64 documents;
    const BsonValue *id;
    RepeatedKey *key; /* NULL unless the _id only repeats the key and is not imported */
} DocumentCursor;

typedef struct Mark
{
    int64 number;
    uint8 id_type;
    int id_size;
} Mark;

static void
refuse_recipe(const UType *type, const char *what, const char *reason)
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("cannot import %s of \"%s\": %s", what, type->element.name, reason),
            errdetail("An import reads each document once, and cannot look up other documents."),
            errhint("Rename, delete, cast, add, nest or unnest in the plan, and do the rest in SQL "
                    "after the import."));
}

static Oid
bind_value(Cursor *cursor, const Recipe *recipe)
{
    DocumentCursor *self = (DocumentCursor *) cursor;
    const Element *origin = recipe_origin(recipe);
    Oid type;
    Extractor *extractor = new_extractor(self->frame, recipe, &type);

    if (extractor == NULL)
        refuse_recipe(self->type, origin ? psprintf("\"%s\"", origin->name) : "a value",
                      TAKES_A_JOIN);
    self->extractors = lappend(self->extractors, extractor);
    cursor->values = repalloc(cursor->values, list_length(self->extractors) * sizeof(Datum));
    cursor->nulls = repalloc(cursor->nulls, list_length(self->extractors) * sizeof(bool));
    return type;
}

static bool
next_document(DocumentCursor *self)
{
    BsonValue document;

    if (!read_document(self->stream, self->methods.source, &document))
        return false;
    self->documents++;
    fill_frame(self->frame, &document, &self->methods.error);
    if (self->key != NULL && !id_repeats_key(self->key, &document))
        set_id_error(&self->methods.error, "_id");
    return true;
}

static bool
next_instance(Cursor *cursor)
{
    DocumentCursor *self = (DocumentCursor *) cursor;

    if (!self->memory->isReset)
        MemoryContextReset(self->memory);

    MemoryContext caller = MemoryContextSwitchTo(self->memory);
    bool found = self->walk != NULL ? next_step(self->walk, &cursor->error) : next_document(self);

    for (int i = 0; found && i < list_length(self->extractors); i++)
        extract(list_nth(self->extractors, i), &cursor->values[i], &cursor->nulls[i],
                &cursor->error);
    MemoryContextSwitchTo(caller);
    return found;
}

static void
mark_instance(Cursor *cursor, StringInfo marks)
{
    const DocumentCursor *root = ((DocumentCursor *) cursor)->root;
    Mark mark = {.number = root->documents};

    if (root->id != NULL && root->id->type != BSON_TYPE_EOD)
    {
        mark.id_type = root->id->type;
        mark.id_size = root->id->size;
    }
    append_bytes(marks, &mark, sizeof(mark));
    if (mark.id_size > 0)
        append_bytes(marks, root->id->bytes, mark.id_size);
}

static char *
name_instance(Cursor *cursor, const char *bytes)
{
    Mark mark;

    memcpy(&mark, bytes, sizeof(mark));
    if (mark.id_type == BSON_TYPE_EOD)
        return psprintf("number " INT64_FORMAT, mark.number);

    BsonValue id = {.type = mark.id_type, .size = mark.id_size, .bytes = bytes + sizeof(mark)};

    return psprintf("(_id)=(%s)", value_text(&id));
}

static DocumentCursor *
new_cursor(const UType *type, Frame *frame, const char *source)
{
    DocumentCursor *self = palloc0(sizeof(DocumentCursor));

    self->methods = (Cursor){.bind = bind_value,
                             .next = next_instance,
                             .mark = mark_instance,
                             .key_text = name_instance,
                             .source = source,
                             .values = palloc(0),
                             .nulls = palloc(0)};
    self->type = type;
    self->frame = frame;
    self->memory =
        AllocSetContextCreate(CurrentMemoryContext, "uschema document", ALLOCSET_DEFAULT_SIZES);
    return self;
}

static const Element *
collection_of(const UType *type)
{
    if (type->rows->kind != ROWS_SOURCE || type->rows->source->kind != ELEMENT_CONTAINER)
        refuse_recipe(type, "the rows", "they are not the documents of one collection");
    return type->rows->source;
}

static Cursor *
open_root(Reader *reader, const UType *type, const char *range)
{
    const char *name = collection_of(type)->name;
    DocumentCursor *self = new_cursor(type, new_frame(type->rows->source), name);
    const Property *id = find_element(self->frame->properties, "_id");

    self->root = self;
    self->database = ((DocumentReader *) reader)->database;
    if (id == NULL)
        return &self->methods;

    self->id = &self->frame->values[frame_position(self->frame, &id->element)];
    self->key = begin_repeated_key(id->description);
    for (int i = 0; self->key != NULL && i < list_length(self->frame->properties); i++)
        offer_key_field(self->key, self->frame->names[i],
                        downcast(Property, list_nth(self->frame->properties, i))->description);
    return &self->methods;
}

static Cursor *
follow_feature(Cursor *parent, const UFeature *feature, bool finds_orphans)
{
    const DocumentCursor *above = (DocumentCursor *) parent;
    Walk *walk = new_walk(above->frame, feature->path);

    if (walk == NULL)
        refuse_recipe(feature->owner, psprintf("\"%s\"", feature->element.name), TAKES_A_JOIN);

    DocumentCursor *self = new_cursor(feature->target, walk_frame(walk), parent->source);

    self->root = above->root;
    self->walk = walk;
    return &self->methods;
}

static void
prepare_root(Cursor *root)
{
    /* Each recipe was compiled, or refused, when it was bound. */
}

static void
start_root(Cursor *root, OrphanHandler on_orphan, void *context)
{
    DocumentCursor *self = (DocumentCursor *) root;

    Assert(self->root == self && self->database != NULL);

    /* Indexes are faster to build if rows, including embedded ones, arrive in key order. */
    self->stream =
        self->key != NULL && is_single_key(self->key) && self->database->open_by_id != NULL
            ? self->database->open_by_id(self->database, root->source)
            : self->database->open(self->database, root->source, 0);
}

static void
close_root(Cursor *root)
{
    DocumentCursor *self = (DocumentCursor *) root;

    if (self->stream != NULL)
        self->stream->close(self->stream);
}

/* An import loads all tables in one transaction, so a collection is never split among workers. */
static List *
split_root(Reader *reader, const UType *type, int parts)
{
    return list_make1(pstrdup(""));
}

/* Embedded documents count as part of their root document. */
static int64
estimate_documents(Reader *reader, const UType *type)
{
    DocumentDatabase *database = ((DocumentReader *) reader)->database;

    return type->root ? database->estimate(database, collection_of(type)->name) : 0;
}

Reader *
document_reader(DocumentDatabase *database)
{
    DocumentReader *reader = palloc(sizeof(DocumentReader));

    reader->methods = (Reader){.split = split_root,
                               .estimate = estimate_documents,
                               .open = open_root,
                               .follow = follow_feature,
                               .prepare = prepare_root,
                               .start = start_root,
                               .close = close_root};
    reader->database = database;
    return &reader->methods;
}
