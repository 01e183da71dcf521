/*
 * A tree drawn in text, with its cells in aligned columns.
 */
#ifndef USCHEMA_RENDER_OUTLINE_H
#define USCHEMA_RENDER_OUTLINE_H

#include "model/plan.h"

/* A root has depth 0, and children follow their parent.  Any cell but the name may be NULL. */
extern void add_outline_line(List **lines, int depth, const char *name, const char *type,
                             const char *source, const char *note);

/* Makes the cells printable, and ends each root's lines with a blank one. */
extern char *outline_text(const List *lines);

/* Escapes control characters, so that the text stays on one line and cannot control a terminal. */
extern const char *printable(const char *text);

/* How many columns of a terminal a printable text takes. */
extern int display_width(const char *text);

/* An arrow to the right: in Unicode if the database and the client both use UTF-8, else "->". */
extern const char *arrow(void);

/* "1 table", "2 tables". */
extern char *count_phrase(int count, const char *noun);

/* The same for the containers of a plan's source. */
extern char *source_phrase(const MigrationPlan *plan);

#endif
