/*
 * The conditions of a join that compare a field with a constant, as item_type = 'Item' does.
 *
 * Such a condition is a pair of a Step's operands like any other.  The constant stands on the side
 * that does not have the field, and has the field's type.
 */
#ifndef USCHEMA_MODEL_JOIN_CONSTANTS_H
#define USCHEMA_MODEL_JOIN_CONSTANTS_H

#include "model/recipe.h"

/* The RECIPE_CONSTANT that the operand is, also inside the side of a merge; or NULL. */
extern const Recipe *operand_constant(const Recipe *operand);

/* The same join without those conditions.  A step that has no others is returned as it is. */
extern const Step *without_constants(const Step *step);

/* The constant that the step compares with the field, as a script writes it; or NULL. */
extern const char *constant_compared_with(const Step *step, const Element *field);

/* A constant as a script writes it: 7, true or 'Item'. */
extern const char *constant_text(const Recipe *constant);

#endif
