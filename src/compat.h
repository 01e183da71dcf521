/*
 * compat.h
 *     All conditional code for the supported PostgreSQL versions.
 *
 * The rest of the code is written for the newest server. Each block below gives older servers what
 * a release added.
 */
#ifndef USCHEMA_COMPAT_H
#define USCHEMA_COMPAT_H

#include "fmgr.h"

#if PG_VERSION_NUM < 150000
#error "uschema_migrate needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#else

#include "utils/rangetypes.h"
#include "utils/regproc.h"
#include "utils/tuplesort.h"

/*
 * The library is built with hidden symbols, and PostgreSQL's own declarations of _PG_init() and of
 * SQL-callable functions export them only from version 16.
 */
extern PGDLLEXPORT void _PG_init(void);

#undef PG_FUNCTION_INFO_V1
#define PG_FUNCTION_INFO_V1(name)                                                                  \
    extern PGDLLEXPORT Datum name(PG_FUNCTION_ARGS);                                               \
    extern PGDLLEXPORT const Pg_finfo_record *pg_finfo_##name(void);                               \
    const Pg_finfo_record *pg_finfo_##name(void)                                                   \
    {                                                                                              \
        static const Pg_finfo_record record = {1};                                                 \
        return &record;                                                                            \
    }                                                                                              \
    extern int no_such_variable

/* We call object_aclcheck() only for foreign servers. */
#define object_aclcheck(catalog, server, role, mode) pg_foreign_server_aclcheck(server, role, mode)

/* Before version 16 there is no `copy` argument, and the value is always copied. */
#define tuplesort_getdatum(state, forward, copy, value, is_null, abbreviation)                     \
    tuplesort_getdatum(state, forward, value, is_null, abbreviation)

/* Before version 16 these have no argument for soft errors, and always raise an ERROR. */
#define make_range(type, lower, upper, empty, context) make_range(type, lower, upper, empty)
#define stringToQualifiedNameList(text, context) stringToQualifiedNameList(text)

#endif

#if PG_VERSION_NUM < 170000
#define INTERVAL_NOT_FINITE(interval) false
#endif

/* The columns of pg_collation that have an ICU collation's locale, and its tailoring rules. */
#if PG_VERSION_NUM < 170000
#define Anum_pg_collation_colllocale Anum_pg_collation_colliculocale
#endif
#if PG_VERSION_NUM >= 160000
#define collation_has_rules(row) (!heap_attisnull(row, Anum_pg_collation_collicurules, NULL))
#else
#define collation_has_rules(row) false
#endif

/* Of a Form_pg_constraint: WITHOUT OVERLAPS or PERIOD. */
#if PG_VERSION_NUM >= 180000
#define constraint_is_temporal(constraint) ((constraint)->conperiod)
#else
#define constraint_is_temporal(constraint) false
#endif

#if PG_VERSION_NUM < 170000
#include "storage/lock.h"
#define LockHeldByMe(tag, mode, or_stronger) LockHeldByMe(tag, mode)
#endif

#endif
