/*
 * For routines that take a URI, whose statement may therefore hold a password.
 */
#ifndef USCHEMA_API_SECRETS_H
#define USCHEMA_API_SECRETS_H

#include "fmgr.h"

/*
 * Runs a routine's body, and keeps its statement out of the log if the text argument at `position`
 * may hold credentials.  `position` is 0 or 1, and the other of those two arguments must be a
 * plan's name.
 */
extern Datum call_hiding_secrets(PGFunction body, FunctionCallInfo fcinfo, int position);

#endif
