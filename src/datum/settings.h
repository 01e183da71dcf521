/*
 * Pins the settings that decide how names are resolved, which rows are visible, and how values are
 * formatted as text, so that no result depends on the caller's session.
 */
#ifndef USCHEMA_DATUM_SETTINGS_H
#define USCHEMA_DATUM_SETTINGS_H

#include "nodes/pg_list.h"

/*
 * Returns the level to pass to unpin_settings(), which must be called before a commit.  An abort
 * restores the settings by itself.
 */
extern int pin_settings(void);
extern void unpin_settings(int level);

/*
 * The session's values of the pinned settings that decide what a user means by a name or a constant
 * in SQL.  Call this before pin_settings().
 */
extern List *author_settings(void);

/* Sets those values again, and returns a level as pin_settings() does.  NIL sets nothing. */
extern int use_author_settings(const List *values);

#endif
