/*
 * Pins the settings that decide how names are resolved, which rows are visible, and how values are
 * formatted as text, so that no result depends on the caller's session.
 */
#ifndef USCHEMA_DATUM_SETTINGS_H
#define USCHEMA_DATUM_SETTINGS_H

/*
 * Returns the level to pass to unpin_settings(), which must be called before a commit.  An abort
 * restores the settings by itself.
 */
extern int pin_settings(void);
extern void unpin_settings(int level);

#endif
