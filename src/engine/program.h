/*
 * A program is the traces of one root type, compiled into a tree of blocks.  Each block connects a
 * Cursor of the Reader to Slots of the Writer.  The root type has a block, and so has each
 * aggregate and each reference whose rows are read one by one.
 *
 * A row can be stored in several places.  One of them is its primary copy, and the row is counted
 * and rejected only there.
 */
#ifndef USCHEMA_ENGINE_PROGRAM_H
#define USCHEMA_ENGINE_PROGRAM_H

#include "model/reader.h"
#include "model/writer.h"

typedef enum InstructionKind
{
    PUT_VALUES,      /* consecutive values of the block's cursor */
    PUT_AS_LIST,     /* one value of it, as a list of one item or of none */
    PUT_NESTED_BLOCK /* the instances of another cursor */
} InstructionKind;

typedef struct Instruction
{
    InstructionKind kind;
    int first; /* in the block's values */
    int count;
    struct Block *nested;
} Instruction;

/* What to do with each instance of a cursor. */
typedef struct Block
{
    struct Block *parent;
    const UFeature *feature; /* the link that this block stores; NULL for the root */
    Cursor *cursor;
    Slot *slot;
    bool is_instance; /* rather than a bare value: a reference, or an aggregate's item */
    bool is_primary;  /* this block stores the primary copy of its rows */

    Instruction *instructions;
    int instruction_count;

    /* Both arrays have an item for each value of the cursor. */
    Slot **slots;
    const UFeature **features;
    int value_count;

    int *required; /* the values that must not be NULL */
    int required_count;

    int first_mark; /* while running: where the current instance's marks begin in the ledger */
} Block;

/* With no writer, only the reader is bound. */
extern Block *compile_program(const TraceRow *root, const char *range, Reader *reader,
                              Writer *writer);

#endif
