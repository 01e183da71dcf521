/*
 * What a check asks of the target's data model.
 */
#ifndef USCHEMA_CHECK_TARGET_CHECKS_H
#define USCHEMA_CHECK_TARGET_CHECKS_H

typedef struct TargetChecks
{
    int unused;
} TargetChecks;

#endif
