/*
 * Lets keys, unique rules and indexes follow the features that an operation moves to other rows.
 */
#ifndef USCHEMA_ORION_EDIT_CARRYING_H
#define USCHEMA_ORION_EDIT_CARRYING_H

#include "orion/edit/editor.h"

/* The features that one operation has replaced by copies, which read their values by a join. */
typedef struct Moves
{
    List *originals; /* UFeature */
    List *copies;    /* in the same order */
    List *repeated;  /* the originals of which one value can be read by several rows */
    List *optional;  /* the originals whose row the join may not find */
} Moves;

/* `once` means that no row of the original is joined to several rows of the copy. */
extern void add_move(Moves *moves, UFeature *original, UFeature *copy, bool once, bool optional);

/* Call it at the end of the operation, since a constraint can span several moves. */
extern void carry_constraints(const Editor *editor, const Moves *moves);

#endif
