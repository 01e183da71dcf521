/*
 * The versions of the library, of the extension's SQL objects, and of stored plans.
 */
#ifndef USCHEMA_STORE_VERSION_H
#define USCHEMA_STORE_VERSION_H

/* The default_version of the control file. */
#define EXTENSION_VERSION "0.2.0"

/*
 * Raise it in a release whose plans an older library would misread.  Every older format stays
 * readable.
 */
#define PLAN_FORMAT_VERSION 2

/* Raises an error unless this database's SQL objects are those that the library was written for. */
extern void require_current_extension(void);

#endif
