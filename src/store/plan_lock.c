/*
 * Each plan has two heavyweight locks, which are released however their holder ends.
 *
 * A transaction that changes the plan waits for the change lock.  A running job holds the claim
 * lock, which nobody waits for: a change only tests it, and fails if it is held.  Only the holder
 * of the change lock may test or take the claim lock, so that test cannot make a starting job fail.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/lock.h"
#include "utils/builtins.h"

#include "compat.h"
#include "store/plan_lock.h"

typedef enum PlanLock
{
    CHANGE_LOCK,
    CLAIM_LOCK
} PlanLock;

static uint64
hash_name(const char *name, uint64 seed)
{
    return hash_bytes_extended((const unsigned char *) name, (int) strlen(name), seed);
}

/* Needs no transaction, as a job may release its claim outside one. */
static LOCKTAG
plan_tag(const char *owner, const char *name, PlanLock lock)
{
    /*
     * Far above any column number, which is what PostgreSQL's own object locks put in this field.
     */
    const uint16 first_subobject = 0x7500;
    uint64 hash = hash_name(name, hash_name(owner, 0));
    LOCKTAG tag;

    SET_LOCKTAG_OBJECT(tag, MyDatabaseId, (uint32) (hash >> 32), (uint32) hash,
                       first_subobject + lock);
    return tag;
}

void
lock_plan(const char *owner, const char *name)
{
    LOCKTAG change = plan_tag(owner, name, CHANGE_LOCK);
    LOCKTAG job = plan_tag(owner, name, CLAIM_LOCK);

    (void) LockAcquire(&change, ExclusiveLock, false, false);
    if (LockAcquire(&job, ShareLock, false, true) == LOCKACQUIRE_NOT_AVAIL)
        ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE),
                errmsg("plan \"%s\" has a running job", name),
                errhint("Wait for it to end, or stop it with SELECT uschema_cancel(%s).",
                        quote_literal_cstr(name)));
    LockRelease(&job, ShareLock, false);
}

bool
claim_plan(const char *owner, const char *name)
{
    LOCKTAG change = plan_tag(owner, name, CHANGE_LOCK);
    LOCKTAG job = plan_tag(owner, name, CLAIM_LOCK);

    (void) LockAcquire(&change, ExclusiveLock, false, false);

    bool claimed = LockAcquire(&job, ExclusiveLock, true, true) != LOCKACQUIRE_NOT_AVAIL;

    LockRelease(&change, ExclusiveLock, false);
    return claimed;
}

void
release_plan(const char *owner, const char *name)
{
    LOCKTAG job = plan_tag(owner, name, CLAIM_LOCK);

    if (LockHeldByMe(&job, ExclusiveLock, false))
        LockRelease(&job, ExclusiveLock, true);
}
