/*
 * What a migration leaves in its target, and what it finds there that replacing would lose.
 */
#ifndef USCHEMA_MODEL_OUTPUT_H
#define USCHEMA_MODEL_OUTPUT_H

#include "model/element.h"

/* A collection or a file that a job has given its real name, or was about to. */
typedef struct Output
{
    const char *name;
    const char *identity; /* tells it from any other that has had or will have this name */
    const char *settings; /* fingerprints of the options and indexes that the job gave it */
    bool is_own;          /* the job was one of this plan, in this database */
} Output;

/* An option or an index of an existing collection that its replacement will not have. */
typedef struct LostSetting
{
    const char *collection;
    const char *setting;    /* a phrase that can follow "its": index "by_name" */
    const char *definition; /* as the target spells it; or NULL */
} LostSetting;

extern Output *new_output(const char *name, const char *identity, const char *settings);

/* Prefers the plan's own.  NULL if no job published it, or if `identity` is NULL. */
extern const Output *find_output(const List *outputs, const char *name, const char *identity);

#endif
