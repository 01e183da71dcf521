/*
 * Before its first rename, a job commits the identity of everything that it is about to publish.
 * So wherever it stops, even after the last rename, a resumed job knows exactly which containers
 * came from this plan.  The name is not enough, because a user may have replaced the container
 * since.
 *
 * The settings that a user gave an old container are not copied to the new one: in MongoDB, a TTL
 * index would delete migrated documents, and a collation would change which keys are equal.  The
 * job warns of them before the load instead, and stops rather than lose one that was added since.
 */
#include "postgres.h"

#include "access/xact.h"

#include "job/publishing.h"
#include "job/worker.h"

void
check_target(Target *target)
{
    if (target->publish != NULL)
        target->outputs = load_outputs(target->plan->id, target->staging_tag);
    target->check(target);
}

static int
errdetail_definition(const LostSetting *lost)
{
    return lost->definition != NULL ? errdetail("It is %s.", lost->definition) : 0;
}

static List *
lost_settings(Target *target)
{
    return target->lost_settings != NULL ? target->lost_settings(target) : NIL;
}

List *
announce_losses(Target *target)
{
    const char *container = target_model(target->plan)->container;
    List *settings = lost_settings(target);

    for_each_item (LostSetting, lost, settings)
        ereport(
            WARNING, errcode(ERRCODE_WARNING),
            errmsg("replacing %s \"%s\" drops its %s", container, lost->container, lost->setting),
            errdetail_definition(lost),
            errhint("Indexes and most options can be set again after the job. To keep the old "
                    "%s, cancel the job before its load ends.",
                    container));
    if (target->announce != NULL)
        target->announce(target);
    return settings;
}

static bool
is_announced(const LostSetting *lost, const List *announced)
{
    for_each_item (LostSetting, known, announced)
    {
        if (strcmp(known->container, lost->container) == 0 &&
            strcmp(known->setting, lost->setting) == 0 &&
            (known->definition == NULL || lost->definition == NULL ||
             strcmp(known->definition, lost->definition) == 0))
            return true;
    }
    return false;
}

static void
refuse_unannounced_losses(Target *target, const List *announced)
{
    for_each_item (LostSetting, lost, lost_settings(target))
    {
        if (!is_announced(lost, announced))
            ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                    errmsg("%s \"%s\" gained its %s during the job, and would lose it if replaced",
                           target_model(target->plan)->container, lost->container, lost->setting),
                    errdetail_definition(lost),
                    errhint("Nothing was replaced. To replace it anyway, repeat the call with "
                            "resume => true."));
    }
}

void
publish_outputs(Job *job, Target *target, const List *announced)
{
    report_activity("renaming the staged %ss", target_model(job->plan)->container);

    Assert(target->staged != NULL);

    List *staged = target->staged(target);

    refuse_unannounced_losses(target, announced);
    record_outputs(job->id, target->staging_tag, staged);
    commit_job_transaction();

    begin_job_transaction(XACT_READ_COMMITTED);
    raise_if_stopped(job->shared);
    target->publish(target);
    forget_replaced_outputs(job->id);
}
