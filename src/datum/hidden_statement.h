/*
 * Keeps a statement that may hold a password out of the server's log.
 */
#ifndef USCHEMA_DATUM_HIDDEN_STATEMENT_H
#define USCHEMA_DATUM_HIDDEN_STATEMENT_H

#include "fmgr.h"

/* Runs a routine's body.  Messages that are raised meanwhile are logged without the statement. */
extern Datum call_hiding_statement(PGFunction body, FunctionCallInfo fcinfo);

#endif
