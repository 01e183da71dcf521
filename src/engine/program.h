/*
 * A program: the traces of one root type, compiled into a tree that binds cursors to slots.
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
    const UFeature *feature; /* that leads here; NULL for the root */
    Cursor *cursor;
    Slot *slot;
    bool is_instance; /* rather than the bare value of a reference */
    bool is_home;     /* no other block stores these rows, so they are counted and rejected here */

    Instruction *instructions;
    int instruction_count;

    /* One of each for every value of the cursor. */
    Slot **slots;
    const UFeature **features;
    int value_count;

    int *required; /* the values that must not be NULL */
    int required_count;

    int first_mark; /* while running: where the marks of the current instance begin */
} Block;

/* With no writer, only the reader is bound. */
extern Block *compile_program(const TraceRow *root, const char *range, Reader *reader,
                              Writer *writer);

#endif
