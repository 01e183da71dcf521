/*
 * Where documents live: a MongoDB database or a folder, as named by a user who has the right to it.
 */
#ifndef USCHEMA_MONGODB_ENDPOINT_H
#define USCHEMA_MONGODB_ENDPOINT_H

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
    char *display;  /* the only form for messages and tables: it never holds a password */
    char *address;  /* the same, but for a foreign server the place that it names now */
    char *database; /* of a folder, its last component */
    char *path;     /* of a folder: absolute, with no slash at the end */

    /* Of a server.  These are secrets. */
    char *uri;
    char *username; /* from a user mapping, or NULL */
    char *password;
} Endpoint;

/*
 * Reads a URI, a file:/// folder or the name of a foreign server, and checks the current user's
 * right to it.  Connects to nothing.  Where a URI names no database, `default_database` is taken;
 * if that is NULL, it is an error.
 */
extern Endpoint *resolve_endpoint(const char *text, const char *default_database, EndpointUse use);

/* For handing to another process, through memory only: the bytes hold the password. */
extern void serialize_endpoint(const Endpoint *endpoint, StringInfo bytes);
extern Endpoint *restore_endpoint(const char *bytes);

#endif
