/*
 * For routines that take a URI, whose statement may therefore hold a password.
 */
#ifndef USCHEMA_API_SECRETS_H
#define USCHEMA_API_SECRETS_H

#include "fmgr.h"

/*
 * Runs a routine's body with call_hiding_statement() if the text argument at `position`, 0 or 1,
 * may hold credentials.  The other of those two is a plan's name.
 */
extern Datum call_hiding_secrets(PGFunction body, FunctionCallInfo fcinfo, int position);

#endif
