/*
 * Writes descriptions.  A description is text in a validator that records what MongoDB cannot
 * enforce, and everything that an import needs to rebuild the tables.
 */
#ifndef USCHEMA_MONGODB_DESCRIPTION_WRITER_H
#define USCHEMA_MONGODB_DESCRIPTION_WRITER_H

#include "lib/stringinfo.h"

#include "model/sequence.h"
#include "mongodb/model/document.h"

/* The characters of keywords, and of names that need no quotes. */
#define DESCRIPTION_WORD_CHARACTERS                                                                \
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_"

/* Fills the description of every collection and property from the U-Schema model, through T2. */
extern void describe_documents(MigrationPlan *plan);

/* Fills every collection's sequence_clauses, from the sequences of the plan's source model. */
extern void describe_sequences(const MigrationPlan *plan);

/* Appends the clause of a sequence that has one user, which is a dotted_name(). */
extern void describe_sequence(StringInfo out, const Sequence *sequence, const char *user);

/* Joins two names with a dot, quoting each if needed.  Different pairs give different texts. */
extern char *dotted_name(const char *first, const char *second);

/* The source field that a feature copies, unchanged or cast to an integer type; or NULL. */
extern const Element *integer_source(const UFeature *feature);

#endif
