/*
 * What a check or the advice asks of the source.
 */
#ifndef USCHEMA_CHECK_INSPECTOR_H
#define USCHEMA_CHECK_INSPECTOR_H

typedef struct SourceInspector
{
    int unused;
} SourceInspector;

#endif
