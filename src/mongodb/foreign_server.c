/*
 * Validates and reads the options of foreign servers and user mappings of the wrapper
 * uschema_mongodb, and checks the privileges to use them.
 */
#include "postgres.h"

#include "access/reloptions.h"
#include "catalog/pg_foreign_server.h"
#include "catalog/pg_user_mapping.h"
#include "commands/defrem.h"
#include "foreign/foreign.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/syscache.h"

#include "compat.h"
#include "datum/hidden_statement.h"
#include "model/element.h"
#include "mongodb/foreign_server.h"
#include "mongodb/server/uri.h"

#define WRAPPER_NAME "uschema_mongodb"

PG_FUNCTION_INFO_V1(uschema_mongodb_validator);

static char *
option_value(const List *options, const char *name)
{
    for_each_item (DefElem, option, options)
        if (strcmp(option->defname, name) == 0)
            return defGetString(option);
    return NULL;
}

static bool
is_known_option(const char *name, Oid catalog)
{
    if (catalog == ForeignServerRelationId)
        return strcmp(name, "uri") == 0;
    return catalog == UserMappingRelationId &&
           (strcmp(name, "username") == 0 || strcmp(name, "password") == 0);
}

static void
validate_server_uri(const char *text)
{
    const mongoc_uri_t *uri;

    if (text == NULL)
        ereport(ERROR, errcode(ERRCODE_FDW_OPTION_NAME_NOT_FOUND),
                errmsg("a server of " WRAPPER_NAME " needs the option \"uri\""),
                errhint("Add OPTIONS (uri 'mongodb://host/database')."));
    uri = parse_uri(text);
    if (!superuser())
        check_unprivileged_uri(uri);
    if (mongoc_uri_get_password(uri) != NULL)
        ereport(ERROR, errcode(ERRCODE_FDW_INVALID_ATTRIBUTE_VALUE),
                errmsg("the URI of a foreign server must not hold a password"),
                errdetail("Every role can read a server's options."),
                errhint("Use CREATE USER MAPPING ... OPTIONS (username '...', password '...')."));
}

static Datum
validate_options(PG_FUNCTION_ARGS)
{
    List *options = untransformRelOptions(PG_GETARG_DATUM(0));
    Oid catalog = PG_GETARG_OID(1);

    for_each_item (DefElem, option, options)
        if (!is_known_option(option->defname, catalog))
            ereport(ERROR, errcode(ERRCODE_FDW_INVALID_OPTION_NAME),
                    errmsg("invalid option \"%s\"", option->defname),
                    errhint("A server takes \"uri\", and a user mapping takes \"username\" and "
                            "\"password\"."));
    if (catalog == ForeignServerRelationId)
        validate_server_uri(option_value(options, "uri"));
    PG_RETURN_VOID();
}

/* The wrapper's validator.  The statement may hold a password, so it is kept out of the log. */
Datum
uschema_mongodb_validator(PG_FUNCTION_ARGS)
{
    return call_hiding_statement(validate_options, fcinfo);
}

static ForeignServer *
find_server(const char *name)
{
    ForeignServer *server = GetForeignServerByName(name, true);
    const char *hint = "Give a mongodb:// or mongodb+srv:// URI, a folder as file:///path, or the "
                       "name of a foreign server of " WRAPPER_NAME ".";

    /* Do not show a name that looks like a mistyped URI, since it may hold a password. */
    if (server == NULL && strpbrk(name, ":@=") != NULL)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("malformed MongoDB URI: unknown scheme"), errhint("%s", hint));
    if (server == NULL)
        ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
                errmsg("server \"%s\" does not exist", name), errhint("%s", hint));
    if (strcmp(GetForeignDataWrapper(server->fdwid)->fdwname, WRAPPER_NAME) != 0)
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("server \"%s\" belongs to another foreign data wrapper", name),
                errhint("%s", hint));
    return server;
}

static bool
has_user_mapping(Oid role, const ForeignServer *server)
{
    return SearchSysCacheExists2(USERMAPPINGUSERSERVER, ObjectIdGetDatum(role),
                                 ObjectIdGetDatum(server->serverid));
}

void
read_foreign_server(const char *name, Endpoint *endpoint)
{
    ForeignServer *server = find_server(name);
    AclResult result =
        object_aclcheck(ForeignServerRelationId, server->serverid, GetUserId(), ACL_USAGE);

    if (result != ACLCHECK_OK)
        aclcheck_error(result, OBJECT_FOREIGN_SERVER, server->servername);

    /* The validator has checked these options, but the server's owner may have changed since. */
    endpoint->uri = option_value(server->options, "uri");
    if (endpoint->uri == NULL)
        validate_server_uri(NULL);
    if (!superuser_arg(server->owner))
        check_unprivileged_uri(parse_uri(endpoint->uri));

    if (has_user_mapping(GetUserId(), server) || has_user_mapping(InvalidOid, server))
    {
        const List *options = GetUserMapping(GetUserId(), server->serverid)->options;

        endpoint->username = option_value(options, "username");
        endpoint->password = option_value(options, "password");
    }
}
