/*
 * Writes each root instance as one line.  An instance or a list is in brackets, and a value is its
 * PostgreSQL text, quoted as in JSON: ["7","Ann",null,[["1","pen"],["2","ink"]]]
 */
#ifndef USCHEMA_TEXTFILES_WRITER_H
#define USCHEMA_TEXTFILES_WRITER_H

#include "model/writer.h"

/* It appends to the file.  Several processes may do that at once. */
extern Writer *new_line_writer(const char *path);

#endif
