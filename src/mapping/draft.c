/*
 * Makes drafts.  A draft shares the relational model of its plan, and nothing else.
 */
#include "postgres.h"

#include "utils/guc.h"

#include "mapping/draft.h"
#include "mapping/mapping.h"
#include "orion/orion.h"

int
hide_notices(void)
{
    int level = NewGUCNestLevel();

    if (client_min_messages >= LOG)
        (void) set_config_option("client_min_messages", "error", PGC_USERSET, PGC_S_SESSION,
                                 GUC_ACTION_SAVE, true, 0, false);
    return level;
}

List *
replay_into_draft(MigrationPlan *draft)
{
    map_relational_to_uschema(draft);
    return replay_orion_scripts(draft);
}
