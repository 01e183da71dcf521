/*
 * What the scripts of a plan have made of the source's fields, as far as their counters care.
 */
#ifndef USCHEMA_MODEL_COUNTED_FIELDS_H
#define USCHEMA_MODEL_COUNTED_FIELDS_H

#include "model/element_map.h"
#include "model/plan.h"

/* The argument `outcomes` of the other functions. */
extern ElementMap *field_outcomes(const MigrationPlan *plan);

/* Why the field gets no counter even if a sequence fills it; or NULL. */
extern const char *why_uncounted(ElementMap *outcomes, const Element *field);

/* Element: those of the fields that get a counter. */
extern List *counted_fields(ElementMap *outcomes, const List *fields);

/* Whether the field is stored as an integer of at most 32 bits. */
extern bool is_stored_narrow(ElementMap *outcomes, const Element *field);

#endif
