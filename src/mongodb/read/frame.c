/*
 * Splits documents into frames, and walks into their embedded documents and arrays.  Fields usually
 * appear in the plan's order, so the search for each name starts after the previous match.
 */
#include "postgres.h"

#include "datum/utf8.h"
#include "mongodb/read/frame.h"
#include "mongodb/read/repeated_key.h"

typedef struct Level
{
    const Property *property;
    const BsonValue *value; /* in the frame above */
    Frame *frame;
    const RepeatedKey *key; /* NULL unless the _id only repeats the key and is not imported */
    BsonValue item;
    bool started;
} Level;

struct Walk
{
    Frame *start;
    int depth; /* of the level to move next */
    int length;
    bool visited; /* for the empty path */
    Level levels[FLEXIBLE_ARRAY_MEMBER];
};

Frame *
new_frame(Element *source)
{
    Frame *frame = palloc(sizeof(Frame));
    int count = 0;

    frame->source = source;
    if (source->kind == ELEMENT_CONTAINER)
        frame->properties = downcast(Collection, source)->properties;
    else
        frame->properties = downcast(Property, source)->type == NULL
                                ? downcast(Property, source)->properties
                                : list_make1(source);
    frame->names = palloc(list_length(frame->properties) * sizeof(char *));
    frame->values = palloc0(list_length(frame->properties) * sizeof(BsonValue));
    frame->catch_all = -1;
    for_each_item (Property, property, frame->properties)
    {
        if (property->catch_all)
            frame->catch_all = count;
        frame->names[count++] = property->catch_all ? NULL : name_to_utf8(property->element.name);
    }
    return frame;
}

int
frame_position(const Frame *frame, const Element *property)
{
    for (int i = 0; i < list_length(frame->properties); i++)
    {
        if (list_nth(frame->properties, i) == property)
            return i;
    }
    return -1;
}

void
set_field_error(RowError *error, const char *path, RowError cause)
{
    if (error->sqlstate != 0)
        return;
    *error = cause;
    error->field = path;
}

void
set_id_error(RowError *error, const char *path)
{
    set_field_error(error, path,
                    (RowError){.sqlstate = ERRCODE_DATA_EXCEPTION,
                               .problem = "it differs from the key fields that it should repeat, "
                                          "and has no column of its own",
                               .remedy = INFER_AGAIN});
}

static void
set_named_error(const Frame *frame, const BsonValue *field, RowError *error, RowError cause)
{
    StringInfo path = makeStringInfo();

    if (frame->source->kind == ELEMENT_FIELD)
        appendStringInfo(path, "%s.", field_path(frame->source));
    if (!append_from_utf8(path, field->name, (int) strlen(field->name)))
        appendStringInfoChar(path, '?');
    set_field_error(error, path->data, cause);
}

static void
clear_frame(Frame *frame)
{
    for (int i = 0; i < list_length(frame->properties); i++)
        frame->values[i].type = BSON_TYPE_EOD;
}

static inline int
find_name(const Frame *frame, const char *name, int first)
{
    int count = list_length(frame->properties);

    for (int tried = 0, i = first; tried < count; tried++, i++)
    {
        if (i == count)
            i = 0;
        if (frame->names[i] != NULL && strcmp(frame->names[i], name) == 0)
            return i;
    }
    return -1;
}

static StringInfo
add_to_catch_all(StringInfo others, const BsonValue *field)
{
    if (others == NULL)
        (void) open_document(others = makeStringInfo());
    append_named_key(others, field->type, field->name);
    append_bytes(others, field->bytes, field->size);
    return others;
}

void
fill_frame(Frame *frame, const BsonValue *document, RowError *error)
{
    StringInfo others = NULL;
    int next = 0;

    clear_frame(frame);
    for_each_element (field, document)
    {
        int position = find_name(frame, field.name, next);

        if (likely(position >= 0 && frame->values[position].type == BSON_TYPE_EOD))
        {
            frame->values[position] = field;
            next = position + 1;
        }
        else if (position >= 0)
            set_named_error(frame, &field, error,
                            (RowError){.sqlstate = ERRCODE_DUPLICATE_COLUMN,
                                       .problem = "the document has this field twice",
                                       .remedy = "Correct the document."});
        else if (frame->catch_all >= 0)
            others = add_to_catch_all(others, &field);
        else if (error->sqlstate == 0)
            set_named_error(frame, &field, error,
                            (RowError){.sqlstate = ERRCODE_UNDEFINED_COLUMN,
                                       .problem = "the plan has no such field",
                                       .remedy = INFER_AGAIN});
    }
    if (others == NULL)
        return;
    close_document(others, 0);
    frame->values[frame->catch_all] = document_value(others->data);
}

static RepeatedKey *
embedded_key(const Property *embedded)
{
    const Property *id = find_element(embedded->properties, "_id");
    RepeatedKey *key =
        id != NULL ? begin_embedded_key(id->description, embedded->description) : NULL;

    for_each_item (Property, field, key != NULL ? embedded->properties : NIL)
        offer_key_field(key, name_to_utf8(field->element.name), field->description);
    return key;
}

Walk *
new_walk(Frame *start, const List *path)
{
    Walk *walk = palloc0(offsetof(Walk, levels) + list_length(path) * sizeof(Level));

    walk->start = start;
    for_each_item (Step, step, path)
    {
        const Frame *above = walk_frame(walk);
        int position = step->from == NIL && step->rows->kind == ROWS_SOURCE
                           ? frame_position(above, step->rows->source)
                           : -1;

        if (position < 0)
            return NULL;

        const Property *property = downcast(Property, step->rows->source);

        walk->levels[walk->length++] = (Level){.property = property,
                                               .key = embedded_key(property),
                                               .value = &above->values[position],
                                               .frame = new_frame(step->rows->source)};
    }
    return walk;
}

Frame *
walk_frame(const Walk *walk)
{
    return walk->length == 0 ? walk->start : walk->levels[walk->length - 1].frame;
}

static void
refuse_shape(const Level *level, const BsonValue *value, const char *expected, RowError *error)
{
    clear_frame(level->frame);
    set_field_error(
        error, field_path(&level->property->element),
        (RowError){.sqlstate = ERRCODE_DATATYPE_MISMATCH,
                   .problem = psprintf("the value is of type %s, and the plan expects %s",
                                       bson_type_name(value->type), expected),
                   .remedy = INFER_AGAIN});
}

static void
enter_item(const Level *level, const BsonValue *item, RowError *error)
{
    if (level->property->type != NULL)
        level->frame->values[0] = *item;
    else if (item->type == BSON_TYPE_DOCUMENT)
        fill_frame(level->frame, item, error);
    else
        refuse_shape(level, item, "an object", error);
    if (level->key != NULL && item->type == BSON_TYPE_DOCUMENT && !id_repeats_key(level->key, item))
        set_id_error(error, psprintf("%s._id", field_path(&level->property->element)));
}

static bool
next_item(Level *level, RowError *error)
{
    bool is_first = !level->started;

    if (is_null_value(level->value))
        return false;
    level->started = true;
    if (level->property->many && level->value->type == BSON_TYPE_ARRAY)
    {
        if (is_first)
            level->item = before_elements(level->value);
        if (next_element(&level->item))
            enter_item(level, &level->item, error);
        else
            level->started = false;
    }
    else if (!is_first)
        level->started = false;
    else if (level->property->many)
        refuse_shape(level, level->value, "an array", error);
    else
        enter_item(level, level->value, error);
    return level->started;
}

bool
next_step(Walk *walk, RowError *error)
{
    if (walk->length == 0)
        return walk->visited = !walk->visited;
    for (;;)
    {
        if (!next_item(&walk->levels[walk->depth], error))
        {
            if (walk->depth == 0)
                return false;
            walk->depth--;
        }
        else if (walk->depth == walk->length - 1)
            return true;
        else if (error->sqlstate != 0)
        {
            clear_frame(walk_frame(walk));
            return true;
        }
        else
            walk->depth++;
    }
}
