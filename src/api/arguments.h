/*
 * Reads the arguments of SQL routines, and returns their sets.  Routines are not STRICT, so that a
 * NULL is an error that names the argument, rather than a call that silently does nothing.
 */
#ifndef USCHEMA_API_ARGUMENTS_H
#define USCHEMA_API_ARGUMENTS_H

#include "fmgr.h"
#include "nodes/pg_list.h"

extern bool is_null_argument(FunctionCallInfo fcinfo, int position);
extern char *text_argument(FunctionCallInfo fcinfo, int position, const char *name);
extern char *optional_text_argument(FunctionCallInfo fcinfo, int position);
extern bool bool_argument(FunctionCallInfo fcinfo, int position, const char *name);
extern int int_argument(FunctionCallInfo fcinfo, int position, const char *name, int minimum,
                        int maximum);
extern int optional_int_argument(FunctionCallInfo fcinfo, int position, const char *name,
                                 int minimum, int maximum, int if_null);

/* char *; NIL for a NULL or empty array. */
extern List *text_list_argument(FunctionCallInfo fcinfo, int position, const char *name);

/* The index of the argument, in any letter case, among choices that end with a NULL. */
extern int choice_argument(FunctionCallInfo fcinfo, int position, const char *name,
                           const char *const *choices);

#define CHOICES(...) ((const char *const[]){__VA_ARGS__, NULL})

/* To return a set: call begin_rows(), then add_row() for each row, and return (Datum) 0. */
extern void begin_rows(FunctionCallInfo fcinfo);
extern void add_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls);

/* For columns that are all text or json; a NULL pointer is NULL. */
extern void add_text_row(FunctionCallInfo fcinfo, const char *const *texts);

/* The whole result of a SETOF text function: a row for each line. */
extern Datum return_lines(FunctionCallInfo fcinfo, const char *lines);

#endif
