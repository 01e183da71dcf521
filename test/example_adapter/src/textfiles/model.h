/*
 * The metamodel of text files.
 */
#ifndef USCHEMA_TEXTFILES_MODEL_H
#define USCHEMA_TEXTFILES_MODEL_H

#include "model/plan.h"

typedef struct TextSchema
{
    Element element;
    List *files; /* TextFile */
} TextSchema;

typedef struct TextFile
{
    Element element;
    List *fields; /* TextField, in the order of a line */
} TextFile;

typedef struct TextField
{
    Element element;
    Element *parent; /* a file, or the field that this one is nested in */
    List *fields;    /* those nested in it */
    DataType *type;  /* NULL for an embedded instance */
    bool many;
} TextField;

extern const DataModel text_model;

#endif
