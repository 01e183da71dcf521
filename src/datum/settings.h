/*
 * Pins the settings that decide how names resolve, which rows are seen, and how values read as
 * text, so that no result depends on the caller's session.
 */
#ifndef USCHEMA_DATUM_SETTINGS_H
#define USCHEMA_DATUM_SETTINGS_H

/* Returns the level for unpin_settings(), which must precede a commit.  An abort needs none. */
extern int pin_settings(void);
extern void unpin_settings(int level);

#endif
