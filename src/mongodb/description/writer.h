/*
 * Descriptions: what a validator says in words because MongoDB cannot enforce it, and all that the
 * way back needs to rebuild the tables.
 */
#ifndef USCHEMA_MONGODB_DESCRIPTION_WRITER_H
#define USCHEMA_MONGODB_DESCRIPTION_WRITER_H

#include "mongodb/model/document.h"

/* Of keywords, and of the names that need no quotes. */
#define DESCRIPTION_WORD_CHARACTERS                                                                \
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

/* Fills the description of every collection and property from the U-Schema model, through T2. */
extern void describe_documents(MigrationPlan *plan);

/* Fills every collection's sequence_clauses, from the sequences that the plan has been given. */
extern void describe_sequences(const MigrationPlan *plan);

/* A name as a description spells it. */
extern char *description_name(const char *name);

/* The column or field that a feature copies, as it is or as another integer type; or NULL. */
extern const Element *counting_source(const UFeature *feature);

#endif
