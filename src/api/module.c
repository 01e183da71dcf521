/*
 * Marks the library as a PostgreSQL module, and defines its settings. It needs no preloading.
 */
#include "postgres.h"

#include "compat.h"
#include "model/adapter.h"

PG_MODULE_MAGIC;

void
_PG_init(void)
{
    for (const Adapter *const *adapter = adapters; *adapter != NULL; adapter++)
    {
        if ((*adapter)->define_settings != NULL)
            (*adapter)->define_settings();
    }
}
