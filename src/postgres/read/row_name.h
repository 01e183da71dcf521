/*
 * Names a source row by its key, for error messages and for uschema.rejects.
 */
#ifndef USCHEMA_POSTGRES_READ_ROW_NAME_H
#define USCHEMA_POSTGRES_READ_ROW_NAME_H

#include "postgres/read/query.h"
#include "postgres/read/stream.h"

typedef struct RowNamer RowNamer;

/* Adds the identity of the SELECT's rows to its outputs. */
extern RowNamer *make_row_namer(Select *select);

/* These implement Cursor.mark and Cursor.key_text. */
extern void mark_row(const RowNamer *namer, const Stream *row, StringInfo marks);
extern char *name_marked_row(const RowNamer *namer, const char *mark);

/* Both in one step, for the stream's current row. */
extern char *name_row(const RowNamer *namer, const Stream *row);

#endif
