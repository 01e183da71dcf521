/*
 * Turns the text that names a target or a source into an Endpoint.  This is the one place where
 * the right to reach it is checked, so workers trust the Endpoint that they are handed.
 */
#include "postgres.h"

#include "catalog/pg_authid.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"

#include "datum/utf8.h"
#include "mongodb/endpoint.h"
#include "mongodb/foreign_server.h"
#include "mongodb/server/uri.h"

#define FILE_SCHEME "file:"
#define MAX_DATABASE_NAME_BYTES 63

static void
check_folder_right(EndpointUse use)
{
    bool writes = use == ENDPOINT_WRITE;
    Oid role = writes ? ROLE_PG_WRITE_SERVER_FILES : ROLE_PG_READ_SERVER_FILES;

    if (!has_privs_of_role(GetUserId(), role))
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("permission denied to %s a folder", writes ? "write to" : "read"),
                errhint("That takes the privileges of the role \"%s\".",
                        GetUserNameFromId(role, false)));
}

static void
resolve_folder(Endpoint *endpoint, const char *text, EndpointUse use)
{
    check_folder_right(use);
    if (strncmp(text, FILE_SCHEME "///", strlen(FILE_SCHEME "///")) != 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("a folder must be given by its absolute path"),
                errhint("Write file:///path, with three slashes."));

    endpoint->kind = ENDPOINT_FOLDER;
    endpoint->path = percent_decoded(text + strlen(FILE_SCHEME "//"));
    (void) pg_verifymbstr(endpoint->path, (int) strlen(endpoint->path), false);
    canonicalize_path(endpoint->path);
    endpoint->database = last_dir_separator(endpoint->path) + 1;
    endpoint->display = endpoint->address = psprintf(FILE_SCHEME "//%s", endpoint->path);
    if (endpoint->database[0] == '\0')
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("the root directory cannot hold collections"),
                errhint("Write file:///path, with a folder of their own."));
}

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
        return "MongoDB keeps that database for itself. Credentials that are stored there are "
               "named with ?authSource=.";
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

static void
locate_database(Endpoint *endpoint, const char *default_database, EndpointUse use)
{
    const mongoc_uri_t *uri = parse_uri(endpoint->uri);

    endpoint->database = choose_database(uri, default_database, use);
    endpoint->address = psprintf("%s/%s", uri_address(uri), endpoint->database);
}

static void
resolve_uri(Endpoint *endpoint, const char *text, const char *default_database, EndpointUse use)
{
    if (!superuser())
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("permission denied to connect to a MongoDB URI"),
                errdetail("Only superusers may give a URI."),
                errhint("Give the name of a foreign server of uschema_mongodb on which you have "
                        "USAGE."));
    endpoint->uri = pstrdup(text);
    locate_database(endpoint, default_database, use);
    endpoint->display = endpoint->address;
}

Endpoint *
resolve_endpoint(const char *text, const char *default_database, EndpointUse use)
{
    Endpoint *endpoint = palloc0(sizeof(Endpoint));

    endpoint->kind = ENDPOINT_SERVER;
    if (is_mongodb_uri(text))
        resolve_uri(endpoint, text, default_database, use);
    else if (strncmp(text, FILE_SCHEME, strlen(FILE_SCHEME)) == 0)
        resolve_folder(endpoint, text, use);
    else
    {
        read_foreign_server(text, endpoint);
        locate_database(endpoint, default_database, use);
        endpoint->display = pstrdup(text);
    }
    return endpoint;
}

/* A byte that says whether there is a string, and then the string with its NUL. */
static void
put_string(StringInfo bytes, const char *string)
{
    appendStringInfoChar(bytes, (char) (string != NULL));
    if (string != NULL)
        appendBinaryStringInfo(bytes, string, (int) strlen(string) + 1);
}

static char *
take_string(const char **bytes)
{
    char *string;

    if (*(*bytes)++ == 0)
        return NULL;
    string = pstrdup(*bytes);
    *bytes += strlen(string) + 1;
    return string;
}

void
serialize_endpoint(const Endpoint *endpoint, StringInfo bytes)
{
    appendStringInfoChar(bytes, (char) endpoint->kind);
    put_string(bytes, endpoint->display);
    put_string(bytes, endpoint->address);
    put_string(bytes, endpoint->database);
    put_string(bytes, endpoint->path);
    put_string(bytes, endpoint->uri);
    put_string(bytes, endpoint->username);
    put_string(bytes, endpoint->password);
}

Endpoint *
restore_endpoint(const char *bytes)
{
    Endpoint *endpoint = palloc0(sizeof(Endpoint));

    endpoint->kind = (EndpointKind) *bytes++;
    endpoint->display = take_string(&bytes);
    endpoint->address = take_string(&bytes);
    endpoint->database = take_string(&bytes);
    endpoint->path = take_string(&bytes);
    endpoint->uri = take_string(&bytes);
    endpoint->username = take_string(&bytes);
    endpoint->password = take_string(&bytes);
    return endpoint;
}
