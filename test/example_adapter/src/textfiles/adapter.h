/*
 * The adapter for text files, which is only a target.  Each root type becomes a file, and each of
 * its instances a line.
 */
#ifndef USCHEMA_TEXTFILES_ADAPTER_H
#define USCHEMA_TEXTFILES_ADAPTER_H

#include "model/adapter.h"

extern const Adapter textfiles_adapter;

#endif
