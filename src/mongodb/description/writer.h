/*
 * Descriptions: what a validator says in words because MongoDB cannot enforce it, and all that the
 * way back needs to rebuild the tables.
 */
#ifndef USCHEMA_MONGODB_DESCRIPTION_WRITER_H
#define USCHEMA_MONGODB_DESCRIPTION_WRITER_H

#include "lib/stringinfo.h"

#include "mongodb/model/document.h"

/* Of keywords, and of the names that need no quotes. */
#define DESCRIPTION_WORD_CHARACTERS                                                                \
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

/* Fills the description of every collection and property from the U-Schema model, through T2. */
extern void describe_documents(MigrationPlan *plan);

/* Fills every collection's sequence_clauses, from the sequences that the plan has been given. */
extern void describe_sequences(const MigrationPlan *plan);

/* Appends a name, in double quotes if it needs them. */
extern void append_description_name(StringInfo out, const char *name);

/* The column or field that a feature copies, as it is or as another integer type; or NULL. */
extern const Element *integer_source(const UFeature *feature);

#endif
