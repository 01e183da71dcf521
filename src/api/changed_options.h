/*
 * Planning again takes every option from the call, so one that is left out goes back to its
 * default.
 */
#ifndef USCHEMA_API_CHANGED_OPTIONS_H
#define USCHEMA_API_CHANGED_OPTIONS_H

#include "model/plan.h"

/* A NOTICE for each option that differs. */
extern void note_changed_options(const char *plan, const PlanOptions *old, const PlanOptions *now);

#endif
