/*
 * Lists MongoDB's checks.
 */
#include "postgres.h"

#include "mongodb/check/checks.h"

const TargetChecks document_checks = {0};
