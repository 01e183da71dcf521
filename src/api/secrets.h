/*
 * For routines that take a URI, whose statement may therefore hold a password.
 */
#ifndef USCHEMA_API_SECRETS_H
#define USCHEMA_API_SECRETS_H

#include "fmgr.h"

/*
 * Runs a routine's body, and keeps its statement out of the log if the text argument at `position`
 * may hold credentials.  Of the first two arguments, the other one is a plan's name.
 */
extern Datum call_hiding_secrets(PGFunction body, FunctionCallInfo fcinfo, int position);

#endif
