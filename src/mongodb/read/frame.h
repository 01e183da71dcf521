/*
 * Frames, which hold one document split into the fields that the plan knows; and walks, which lead
 * from a frame to those of the documents inside it.
 */
#ifndef USCHEMA_MONGODB_READ_FRAME_H
#define USCHEMA_MONGODB_READ_FRAME_H

#include "model/reader.h"
#include "mongodb/decode/bson_walk.h"
#include "mongodb/model/document.h"

#define INFER_AGAIN "Run uschema_infer again, without a sample."

/* Of a Collection or an embedded Property.  That of any other Property holds just one item of it.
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

/* Sets the fault for a field that is unknown or repeated. */
extern void fill_frame(Frame *frame, const BsonValue *document, RowError *error);

typedef struct Walk Walk;

/* NULL for a path that does anything but step into properties. */
extern Walk *new_walk(Frame *start, const List *path);

/* The frame that each step of the walk fills; with an empty path, the one it starts from. */
extern Frame *walk_frame(const Walk *walk);

/* Ends with false, and then starts again.  A value of the wrong shape is a step with a fault. */
extern bool next_step(Walk *walk, RowError *error);

/* Keeps the first fault of an instance. */
extern void set_field_error(RowError *error, const char *path, RowError cause);

#endif
