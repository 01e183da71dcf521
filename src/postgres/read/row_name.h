/*
 * Names source rows by their keys, for errors and rejects.
 */
#ifndef USCHEMA_POSTGRES_READ_ROW_NAME_H
#define USCHEMA_POSTGRES_READ_ROW_NAME_H

#include "lib/stringinfo.h"

#include "postgres/read/query.h"
#include "postgres/read/stream.h"

typedef struct RowNamer RowNamer;

/* Adds the identity of the SELECT's rows to its outputs. */
extern RowNamer *make_row_namer(Select *select);

/* As Cursor.mark and Cursor.key_text. */
extern void mark_row(const RowNamer *namer, const Stream *row, StringInfo marks);
extern char *name_marked_row(const RowNamer *namer, const char *mark);

extern char *name_row(const RowNamer *namer, const Stream *row);

#endif
