/*
 * Records of what a job has published in its target, and of the settings that it would lose by
 * replacing a container there.
 */
#ifndef USCHEMA_MODEL_OUTPUT_H
#define USCHEMA_MODEL_OUTPUT_H

#include "model/element.h"

/* A container or a file that a job has published under its final name, or was about to. */
typedef struct Output
{
    const char *name;
    const char *identity; /* distinguishes it from others of the same name, earlier or later */
    const char *settings; /* fingerprints of its options and indexes; may be empty, not NULL */
    bool is_own;          /* the job was one of this plan, in this database */
} Output;

/* An option or an index of an existing container that its replacement will not have. */
typedef struct LostSetting
{
    const char *container;
    const char *setting;    /* a phrase that can follow "its": index "by_name" */
    const char *definition; /* in the target's own syntax; or NULL */
} LostSetting;

extern Output *new_output(const char *name, const char *identity, const char *settings);

/*
 * Returns NULL if no job published it, or if `identity` is NULL.  Prefers an output of this plan.
 */
extern const Output *find_output(const List *outputs, const char *name, const char *identity);

#endif
