/*
 * What the checks and the advice may ask of this database.
 */
#ifndef USCHEMA_POSTGRES_CHECK_INSPECTOR_H
#define USCHEMA_POSTGRES_CHECK_INSPECTOR_H

#include "check/inspector.h"

extern const SourceInspector table_inspector;

#endif
