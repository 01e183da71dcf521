/*
 * Resolves the names of folders, and hands endpoints to workers.
 */
#include "postgres.h"

#include "catalog/pg_authid.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"

#include "model/endpoint.h"

#define FILE_SCHEME "file:"

static void
check_folder_privileges(EndpointUse use)
{
    bool writes = use == ENDPOINT_WRITE;
    Oid role = writes ? ROLE_PG_WRITE_SERVER_FILES : ROLE_PG_READ_SERVER_FILES;

    if (!has_privs_of_role(GetUserId(), role))
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("permission denied to %s a folder", writes ? "write to" : "read"),
                errhint("This requires the privileges of the role \"%s\".",
                        GetUserNameFromId(role, false)));
}

char *
percent_decoded(const char *text)
{
    char *decoded = palloc(strlen(text) + 1);
    char *out = decoded;

    while (*text != '\0')
    {
        if (text[0] == '%' && isxdigit((uint8) text[1]) && isxdigit((uint8) text[2]) &&
            strncmp(text, "%00", 3) != 0)
        {
            out += hex_decode(text + 1, 2, out);
            text += 3;
        }
        else
            *out++ = *text++;
    }
    *out = '\0';
    return decoded;
}

Endpoint *
resolve_folder(const char *text, EndpointUse use)
{
    if (strncmp(text, FILE_SCHEME, strlen(FILE_SCHEME)) != 0)
        return NULL;
    check_folder_privileges(use);
    if (strncmp(text, FILE_SCHEME "///", strlen(FILE_SCHEME "///")) != 0)
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("a folder must be given by its absolute path"),
                errhint("Write file:///path, with three slashes."));

    Endpoint *endpoint = palloc0(sizeof(Endpoint));

    endpoint->kind = ENDPOINT_FOLDER;
    endpoint->path = percent_decoded(text + strlen(FILE_SCHEME "//"));
    (void) pg_verifymbstr(endpoint->path, (int) strlen(endpoint->path), false);
    canonicalize_path(endpoint->path);
    endpoint->database = last_dir_separator(endpoint->path) + 1;
    endpoint->display = endpoint->address = psprintf(FILE_SCHEME "//%s", endpoint->path);
    if (endpoint->database[0] == '\0')
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                errmsg("cannot use the root directory as the folder"),
                errhint("Write file:///path, naming a separate folder for the files."));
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
    appendStringInfoChar(bytes, (char) (endpoint != NULL));
    if (endpoint == NULL)
        return;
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
restore_endpoint(const char **bytes)
{
    if (*(*bytes)++ == 0)
        return NULL;

    Endpoint *endpoint = palloc0(sizeof(Endpoint));

    endpoint->kind = (EndpointKind) * (*bytes)++;
    endpoint->display = take_string(bytes);
    endpoint->address = take_string(bytes);
    endpoint->database = take_string(bytes);
    endpoint->path = take_string(bytes);
    endpoint->uri = take_string(bytes);
    endpoint->username = take_string(bytes);
    endpoint->password = take_string(bytes);
    return endpoint;
}
