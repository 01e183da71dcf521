/*
 * A Frame holds the current document, split into the fields that the plan knows.  A Walk iterates
 * over the documents or array items at a path inside a frame, and fills another frame with each.
 */
#ifndef USCHEMA_MONGODB_READ_FRAME_H
#define USCHEMA_MONGODB_READ_FRAME_H

#include "model/reader.h"
#include "mongodb/decode/bson_walk.h"
#include "mongodb/model/document.h"

#define INFER_AGAIN "Run uschema_infer again, without a sample."

/*
 * The frame of a Collection or an embedded Property has a value for each of its properties.  The
 * frame of any other Property has a single value, which is one item of that property.
 */
typedef struct Frame
{
    const Element *source;
    List *properties;
    const char **names; /* in UTF-8; NULL for the catch-all */
    BsonValue *values;  /* for each property */
    int catch_all;      /* its position, or -1 */
} Frame;

extern Frame *new_frame(Element *source);

/* The position of a property in the frame, or -1. */
extern int frame_position(const Frame *frame, const Element *property);

/* Splits a document into the frame.  An unknown or repeated field is a row error. */
extern void fill_frame(Frame *frame, const BsonValue *document, RowError *error);

typedef struct Walk Walk;

/* Returns NULL if the path has a step that does not simply enter a property, such as a join. */
extern Walk *new_walk(Frame *start, const List *path);

/* The frame that each step of the walk fills; with an empty path, the one it starts from. */
extern Frame *walk_frame(const Walk *walk);

/*
 * Moves to the next item.  Returns false at the end, after which the walk starts again.  A value of
 * the wrong shape counts as an item with a row error.
 */
extern bool next_step(Walk *walk, RowError *error);

/* Sets the row error for the field at `path`, unless the instance already has one. */
extern void set_field_error(RowError *error, const char *path, RowError cause);

/* The same, for an _id that is not imported and does not repeat its key. */
extern void set_id_error(RowError *error, const char *path);

#endif
