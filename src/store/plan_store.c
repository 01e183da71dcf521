/*
 * The table uschema.plans: each plan's owner, options and scripts.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "model/suggest.h"
#include "store/access.h"
#include "store/models.h"
#include "store/plan_store.h"
#include "store/row_text.h"
#include "store/version.h"

char *
current_role_name(void)
{
    return GetUserNameFromId(GetUserId(), false);
}

int64
find_plan(const char *name, PlanSearch search)
{
    List *rows = store_query(
        "SELECT plan_id, owner FROM uschema.plans WHERE plan = $1 AND (owner = $2 OR $3::boolean) "
        "ORDER BY owner <> $2, owner",
        name, current_role_name(), bool_literal(search == VISIBLE_PLANS && superuser()));

    if (rows == NIL)
        return 0;

    char **first = linitial(rows);

    if (list_length(rows) > 1 && strcmp(first[1], current_role_name()) != 0)
        ereport(ERROR, errcode(ERRCODE_AMBIGUOUS_PARAMETER),
                errmsg("several roles have a plan named \"%s\"", name),
                errhint("Use SET ROLE to choose one. The table uschema.plans lists their owners."));
    return pg_strtoint64(first[0]);
}

static const char *
unknown_plan_hint(const char *name)
{
    List *names = NIL;

    if (strlen(name) < NAMEDATALEN && OidIsValid(get_namespace_oid(name, true)))
        return psprintf("Plan the schema of that name with SELECT uschema_plan(%s).",
                        quote_literal_cstr(name));
    for_each_item (char *, row,
                   store_query("SELECT plan FROM uschema.plans WHERE owner = $1 ORDER BY plan",
                               current_role_name()))
        names = lappend(names, row[0]);
    if (names == NIL)
        return "Make one with uschema_plan or uschema_infer.";
    return suggest_names(name, names, "Your plans");
}

int64
require_plan(const char *name, PlanSearch search)
{
    int64 id = find_plan(name, search);

    if (id != 0)
        return id;

    id = search == OWN_PLANS ? find_plan(name, VISIBLE_PLANS) : 0;
    if (id != 0)
    {
        const char *owner = load_plan_header(id)->owner;

        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("plan \"%s\" belongs to role \"%s\"", name, owner),
                errdetail("A plan can be run or changed only with the privileges of its owner."),
                errhint("Use SET ROLE %s, or make a plan of your own.", quote_identifier(owner)));
    }

    const char *hint = unknown_plan_hint(name);

    ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT), errmsg("plan \"%s\" does not exist", name),
            errhint("%s", hint));
}

/* Call it between open_store() and close_store(). */
static MigrationPlan *
read_header(int64 id, uint64 *checksum, int *format)
{
    const char *parameter = int64_text(id);
    List *rows = store_read(
        "SELECT direction, plan, owner, sources, include, exclude, "
        "one_to_many = 'child', nulls = 'omit', timestamps = 'string', field_case = 'camel', "
        "scripts, checksum, format_version FROM uschema.plans WHERE plan_id = $1::bigint",
        1, &parameter);

    if (rows == NIL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("plan number %s has just been dropped", parameter));

    char **column = linitial(rows);
    MigrationPlan *plan = new_plan(find_plan_kind(*column++));

    plan->id = id;
    plan->name = *column++;
    plan->owner = *column++;
    plan->options.sources = parse_texts(*column++);
    plan->options.include = parse_texts(*column++);
    plan->options.exclude = parse_texts(*column++);
    plan->options.references_in_child = **column++ == 't';
    plan->options.omit_nulls = **column++ == 't';
    plan->options.string_timestamps = **column++ == 't';
    plan->options.camel_case = **column++ == 't';
    plan->scripts = parse_texts(*column++);
    *checksum = (uint64) pg_strtoint64(*column++);
    *format = pg_strtoint32(*column);
    return plan;
}

static void
refuse_newer_format(const MigrationPlan *plan, int format)
{
    ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
            errmsg("plan \"%s\" was stored by a newer version of uschema_migrate", plan->name),
            errdetail("Its format is %d, and version %s reads formats up to %d.", format,
                      EXTENSION_VERSION, PLAN_FORMAT_VERSION),
            errhint("Install that version, or make the plan again, which keeps its scripts."));
}

static MigrationPlan *
read_plan(int64 id, bool with_models)
{
    StoreAccess access = open_store();
    uint64 checksum;
    int format;
    MigrationPlan *plan = read_header(id, &checksum, &format);

    if (with_models && format > PLAN_FORMAT_VERSION)
        refuse_newer_format(plan, format);
    if (with_models)
        load_models(plan, checksum);
    close_store(access);
    return plan;
}

MigrationPlan *
load_plan(int64 id)
{
    return read_plan(id, true);
}

MigrationPlan *
load_plan_header(int64 id)
{
    return read_plan(id, false);
}

/* Under REPEATABLE READ, this fails if another transaction changed the plan after our snapshot. */
static int64
write_header(const MigrationPlan *plan)
{
    const PlanOptions *options = &plan->options;
    List *rows = store_query(
        "INSERT INTO uschema.plans (plan, owner, direction, sources, include, exclude, "
        "one_to_many, nulls, timestamps, field_case, scripts) "
        "VALUES ($1, $2, $3, $4::text[], $5::text[], $6::text[], $7, $8, $9, $10, $11::text[]) "
        "ON CONFLICT (owner, plan) DO UPDATE SET (direction, sources, include, exclude, "
        "one_to_many, nulls, timestamps, field_case, scripts, changed) = "
        "($3, $4::text[], $5::text[], $6::text[], $7, $8, $9, $10, $11::text[], now()) "
        "RETURNING plan_id",
        plan->name, plan->owner, plan->kind->name, texts_literal(options->sources),
        texts_literal(options->include), texts_literal(options->exclude),
        options->references_in_child ? "child" : "parent", options->omit_nulls ? "omit" : "keep",
        options->string_timestamps ? "string" : "date", options->camel_case ? "camel" : "keep",
        texts_literal(plan->scripts));

    return pg_strtoint64(((char **) linitial(rows))[0]);
}

void
save_plan(MigrationPlan *plan)
{
    plan->owner = current_role_name();
    plan->id = write_header(plan);

    StoreAccess access = open_store();

    delete_models(plan->id);

    uint64 checksum = save_models(plan);

    close_store(access);
    store_query("UPDATE uschema.plans SET checksum = $2::bigint, format_version = $3::int "
                "WHERE plan_id = $1::bigint",
                int64_text(plan->id), int64_text((int64) checksum),
                int64_text(PLAN_FORMAT_VERSION));
}

void
drop_plan(int64 id)
{
    store_query("DELETE FROM uschema.plans WHERE plan_id = $1::bigint", int64_text(id));

    StoreAccess access = open_store();

    delete_models(id);
    close_store(access);
}
