/*
 * Lists PostgreSQL's checks and statistics.
 */
#include "postgres.h"

#include "postgres/check/inspector.h"

const SourceInspector table_inspector = {0};
