/*
 * The findings that come from MongoDB as a target.
 */
#ifndef USCHEMA_MONGODB_CHECK_CHECKS_H
#define USCHEMA_MONGODB_CHECK_CHECKS_H

#include "check/target_checks.h"

extern const TargetChecks document_checks;

#endif
