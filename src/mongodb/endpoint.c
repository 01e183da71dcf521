/*
 * Turns a MongoDB URI, a folder or the name of a foreign server into an Endpoint.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "datum/utf8.h"
#include "mongodb/adapter.h"
#include "mongodb/foreign_server.h"
#include "mongodb/server/uri.h"

#define MAX_DATABASE_NAME_BYTES 63

static const char *
database_name_problem(const char *name, EndpointUse use)
{
    if (name[0] == '\0' || strlen(name_to_utf8(name)) > MAX_DATABASE_NAME_BYTES)
        return "A database name has from 1 to 63 bytes.";
    if (strpbrk(name, "/\\. \"$") != NULL)
        return "A database name has no space and none of / \\ . \" $.";
    if (use == ENDPOINT_WRITE &&
        (pg_strcasecmp(name, "admin") == 0 || pg_strcasecmp(name, "local") == 0 ||
         pg_strcasecmp(name, "config") == 0))
        return "MongoDB reserves that database. To use credentials that are stored there, name it "
               "with ?authSource=.";
    return NULL;
}

static char *
choose_database(const mongoc_uri_t *uri, const char *default_database, EndpointUse use)
{
    const char *named = mongoc_uri_get_database(uri);
    const char *hint = "Name a database in the URI, as in mongodb://host/database.";
    const char *problem;
    StringInfoData name;

    initStringInfo(&name);
    if (named == NULL && default_database == NULL)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("the MongoDB URI names no database"), errhint("%s", hint));
    if (named == NULL)
        appendStringInfoString(&name, default_database);
    else if (!append_from_utf8(&name, named, (int) strlen(named)))
        ereport(ERROR, errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
                errmsg("the name of MongoDB database \"%s\" does not fit this database's encoding",
                       driver_text(named)));

    problem = database_name_problem(name.data, use);
    if (problem != NULL)
        ereport(ERROR, errcode(ERRCODE_INVALID_NAME),
                errmsg("cannot use \"%s\" as the MongoDB database", name.data),
                errdetail("%s", problem), errhint("%s", hint));
    return name.data;
}

Endpoint *
resolve_mongodb_endpoint(const char *text, const char *default_database, EndpointUse use)
{
    Endpoint *endpoint = resolve_folder(text, use);

    if (endpoint != NULL)
        return endpoint;
    endpoint = palloc0(sizeof(Endpoint));
    endpoint->kind = ENDPOINT_SERVER;
    if (!is_mongodb_uri(text))
        read_foreign_server(text, endpoint);
    else if (superuser())
        endpoint->uri = pstrdup(text);
    else
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("permission denied to connect to a MongoDB URI"),
                errdetail("Only superusers may give a URI."),
                errhint("Give the name of a foreign server of uschema_mongodb on which you have "
                        "USAGE."));

    const mongoc_uri_t *uri = parse_uri(endpoint->uri);

    endpoint->database = choose_database(uri, default_database, use);
    endpoint->address = psprintf("%s/%s", uri_address(uri), endpoint->database);
    endpoint->display = is_mongodb_uri(text) ? endpoint->address : pstrdup(text);
    return endpoint;
}
