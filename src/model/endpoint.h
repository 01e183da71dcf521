/*
 * A database on another server, or a folder.  The user's privileges on it are checked once, when
 * its name is resolved, so workers trust the Endpoint that they are handed.
 */
#ifndef USCHEMA_MODEL_ENDPOINT_H
#define USCHEMA_MODEL_ENDPOINT_H

#include "lib/stringinfo.h"

typedef enum EndpointKind
{
    ENDPOINT_SERVER,
    ENDPOINT_FOLDER
} EndpointKind;

typedef enum EndpointUse
{
    ENDPOINT_READ,
    ENDPOINT_WRITE
} EndpointUse;

typedef struct Endpoint
{
    EndpointKind kind;
    char *display;  /* for messages and tables; never holds a password */
    char *address;  /* the same, but a foreign server is resolved to its hosts */
    char *database; /* of a folder, its last component */
    char *path;     /* of a folder: absolute, with no slash at the end */

    /* Only for a server.  These are secrets. */
    char *uri;
    char *username; /* from a user mapping, or NULL */
    char *password;
} Endpoint;

/* NULL unless the text is a file: URI.  Checks that the current user may use server files. */
extern Endpoint *resolve_folder(const char *text, EndpointUse use);

/* Undoes the escapes of any URI, except %00 and those that are malformed. */
extern char *percent_decoded(const char *text);

/*
 * These pass an Endpoint, or NULL, to another process.  The bytes hold the password, so never write
 * them to a table or a file.  restore_endpoint() advances `*bytes` past what it reads.
 */
extern void serialize_endpoint(const Endpoint *endpoint, StringInfo bytes);
extern Endpoint *restore_endpoint(const char **bytes);

#endif
