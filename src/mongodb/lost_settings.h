/*
 * Finds the options and indexes that a user gave a collection which a job is to replace.
 */
#ifndef USCHEMA_MONGODB_LOST_SETTINGS_H
#define USCHEMA_MONGODB_LOST_SETTINGS_H

#include "model/target.h"
#include "mongodb/bson_lookup.h"
#include "mongodb/document_stream.h"
#include "mongodb/model/document.h"

/* For Output.settings: the fingerprints of what the job gives a collection. */
extern char *planned_settings(const Target *target, const Collection *collection);

/* LostSetting.  `output` is the record of the job that wrote `old`, or NULL. */
extern List *find_lost_settings(const Target *target, const Collection *collection,
                                const StoredCollection *old, const Output *output);

extern LostSetting *new_lost_setting(const Collection *collection, const char *setting,
                                     const char *definition);

/* Describes a lost index as the server lists it.  `kind` is a noun such as "search index". */
extern LostSetting *lost_index(const Collection *collection, const char *kind, const char *index);

/*
 * For a collection that no job has a record of: whether `old` is the validator that some version of
 * this extension wrote, with no rule added or changed since.  `planned` is the validator that the
 * collection gets today.  Both iterators are positioned on the option "validator".  Defined in
 * own_validator.c.
 */
extern bool is_own_validator(const bson_iter_t *old, const bson_iter_t *planned);

#endif
