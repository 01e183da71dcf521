/*
 * Phrases for what FILTER, SORT and COMPUTE have done, for the formats that show a plan.  Each is
 * NULL where there is nothing to say.
 */
#ifndef USCHEMA_RENDER_SHAPING_H
#define USCHEMA_RENDER_SHAPING_H

#include "model/uschema.h"

/* "where `closed_at IS NULL`", "filtered with buyers" */
extern const char *filter_phrase(const Rows *rows);

/* "by placed desc, id, first 5" */
extern const char *order_phrase(const UFeature *link);

/* "computed as `sum(quantity)` over cart_lines" */
extern const char *expression_phrase(const Recipe *value);

/* Joins two phrases with a comma.  Either may be NULL. */
extern const char *and_phrase(const char *first, const char *second);

#endif
