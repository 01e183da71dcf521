/*
 * The TargetChecks of the document model.
 */
#ifndef USCHEMA_MONGODB_CHECK_CHECKS_H
#define USCHEMA_MONGODB_CHECK_CHECKS_H

#include "check/report.h"

extern const TargetChecks document_checks;

/* Its longer methods, which check/target_checks.h documents. */
extern void report_estimates(Report *report);
extern void report_trial_run(Report *report);

#endif
