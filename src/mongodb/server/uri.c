/*
 * Parses MongoDB connection strings, and decides which of them a non-superuser may use.
 *
 * The privilege check examines the parsed URI, in which the driver has normalized escapes, aliases
 * and letter case.  It uses an allow-list, so an option that a later driver adds is refused until
 * it is listed here.
 */
#include "postgres.h"

#include <ctype.h>
#include <sys/socket.h>

#include "datum/utf8.h"
#include "model/endpoint.h"
#include "model/text.h"
#include "mongodb/bson_lookup.h"
#include "mongodb/server/uri.h"

/* The driver's parser takes time quadratic in the number of options, and cannot be interrupted. */
#define MAX_URI_BYTES 16384

static const char *const harmless_options[] = {"appname",
                                               "authmechanism",
                                               "authsource",
                                               "compressors",
                                               "connecttimeoutms",
                                               "directconnection",
                                               "heartbeatfrequencyms",
                                               "journal",
                                               "loadbalanced",
                                               "localthresholdms",
                                               "maxidletimems",
                                               "maxpoolsize",
                                               "maxstalenessseconds",
                                               "minpoolsize",
                                               "readconcernlevel",
                                               "readpreference",
                                               "readpreferencetags",
                                               "replicaset",
                                               "retryreads",
                                               "retrywrites",
                                               "safe",
                                               "servermonitoringmode",
                                               "serverselectiontimeoutms",
                                               "serverselectiontryonce",
                                               "socketcheckintervalms",
                                               "sockettimeoutms",
                                               "srvmaxhosts",
                                               "srvservicename",
                                               "tls",
                                               "tlsallowinvalidcertificates",
                                               "tlsallowinvalidhostnames",
                                               "tlsdisablecertificaterevocationcheck",
                                               "tlsdisableocspendpointcheck",
                                               "tlsinsecure",
                                               "w",
                                               "waitqueuemultiple",
                                               "waitqueuetimeoutms",
                                               "wtimeoutms",
                                               "zlibcompressionlevel",
                                               NULL};

static const char *const password_mechanisms[] = {"SCRAM-SHA-1", "SCRAM-SHA-256", "PLAIN", NULL};

bool
is_mongodb_uri(const char *text)
{
    return strncmp(text, "mongodb://", strlen("mongodb://")) == 0 ||
           strncmp(text, "mongodb+srv://", strlen("mongodb+srv://")) == 0;
}

static void
free_uri(void *uri)
{
    mongoc_uri_destroy(uri);
}

/*
 * A password with an unescaped "/", "?" or "@" can still parse, with parts of it taken as the host
 * or the database, which we show in messages.  The sign of this is an "@" other than the one that
 * ends the credentials.
 */
static bool
has_unescaped_at_sign(const char *text, const mongoc_uri_t *uri)
{
    const char *first = strchr(text, '@');

    return first != NULL && (mongoc_uri_get_username(uri) == NULL || strchr(first + 1, '@'));
}

static bool
takes_credentials(const char *mechanism)
{
    return is_listed(mechanism, password_mechanisms) ||
           pg_strcasecmp(mechanism, "MONGODB-AWS") == 0;
}

/*
 * If the URI names an authentication mechanism, the driver requires the user name, and from version
 * 2 the password, in the URI's text.  A foreign server keeps those in its user mapping instead.  So
 * we remove the mechanism from the text, parse the rest, and set the mechanism afterwards.  Returns
 * NULL if the URI has no mechanism that takes a password.
 */
static mongoc_uri_t *
parse_without_credentials(const char *utf8)
{
    const char *key = MONGOC_URI_AUTHMECHANISM "=";

    for (const char *mark = strchr(utf8, '?'); mark != NULL; mark = strchr(mark + 1, '&'))
    {
        const char *option = pnstrdup(mark + 1, strcspn(mark + 1, "&"));
        const char *rest = mark + 1 + strlen(option);
        const char *mechanism = percent_decoded(option + Min(strlen(key), strlen(option)));

        if (pg_strncasecmp(option, key, strlen(key)) != 0 || !takes_credentials(mechanism))
            continue;

        const char *others = *rest == '\0'
                                 ? pnstrdup(utf8, mark - utf8)
                                 : psprintf("%.*s%s", (int) (mark + 1 - utf8), utf8, rest + 1);
        mongoc_uri_t *uri = mongoc_uri_new_with_error(others, NULL);

        if (uri != NULL)
            (void) mongoc_uri_set_auth_mechanism(uri, mechanism);
        return uri;
    }
    return NULL;
}

static void
refuse_missing_user(void)
{
    ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
            errmsg("the MongoDB URI has an authMechanism without its credentials"),
            errhint("Name a user, as in mongodb://user@host/database, or as the option "
                    "\"username\" of your user mapping."));
}

mongoc_uri_t *
parse_uri(const char *text)
{
    MemoryContextCallback *owner = palloc0(sizeof(MemoryContextCallback));
    StringInfoData utf8;
    mongoc_uri_t *uri = NULL;
    bson_error_t error = {0};

    /*
     * The driver is set up here, because every use of it begins with a URI.  Its log is turned off,
     * because it would go to stdout and can quote a password.
     */
    mongoc_init();
    mongoc_log_set_handler(NULL, NULL);

    initStringInfo(&utf8);
    if (strlen(text) <= MAX_URI_BYTES && append_as_utf8(&utf8, text, (int) strlen(text)))
        uri = mongoc_uri_new_with_error(utf8.data, &error);

    bool lacks_credentials =
        uri == NULL && (strstr(error.message, "mechanism requires") != NULL ||
                        strstr(error.message, "password without the other") != NULL);

    if (lacks_credentials)
        uri = parse_without_credentials(utf8.data);
    owner->func = free_uri;
    owner->arg = uri;
    MemoryContextRegisterResetCallback(CurrentMemoryContext, owner);

    if (uri == NULL && lacks_credentials)
        refuse_missing_user();
    if (uri == NULL || has_unescaped_at_sign(text, uri))
        ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE), errmsg("malformed MongoDB URI"),
                errdetail("It is not shown, because it may hold a password."),
                errhint("The form is mongodb://[user:password@]host[:port]/[database][?options]. "
                        "Percent-encode any of \"@:/?%%\" in a user name, password or option."));
    return uri;
}

static void
refuse_privileged(const char *what)
{
    ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
            errmsg("permission denied to use %s in a MongoDB URI", what),
            errdetail("It can use the PostgreSQL server's own files or identity."),
            errhint("A superuser can create and own the foreign server, and grant USAGE on it."));
}

static void
check_options(const bson_t *options)
{
    for (bson_iter_t option = iterate_document((const char *) bson_get_data(options));
         bson_iter_next(&option);)
        if (!is_listed(bson_iter_key(&option), harmless_options))
            refuse_privileged(psprintf("option \"%s\"", driver_text(bson_iter_key(&option))));
}

void
check_unprivileged_uri(const mongoc_uri_t *uri)
{
    const char *mechanism = mongoc_uri_get_auth_mechanism(uri);

    /* The driver takes "/x.SOCK" for a host name at first, and for a path once it is copied. */
    for (const mongoc_host_list_t *host = mongoc_uri_get_hosts(uri); host; host = host->next)
        if (host->family == AF_UNIX || strchr(host->host, '/') != NULL)
            refuse_privileged("a socket path");
    if (mechanism != NULL && !is_listed(mechanism, password_mechanisms))
        refuse_privileged(psprintf("authentication mechanism \"%s\"", driver_text(mechanism)));
    check_options(mongoc_uri_get_options(uri));
    check_options(mongoc_uri_get_credentials(uri));
}

void
check_credentials(const mongoc_uri_t *uri, const char *server)
{
    const char *user = mongoc_uri_get_username(uri);
    const char *password = mongoc_uri_get_password(uri);
    const char *mechanism = mongoc_uri_get_auth_mechanism(uri);

    if (mechanism != NULL && is_listed(mechanism, password_mechanisms) &&
        (user == NULL || user[0] == '\0'))
        refuse_missing_user();
    if (user != NULL && (password == NULL || password[0] == '\0') &&
        (mechanism == NULL || is_listed(mechanism, password_mechanisms)))
        ereport(ERROR, errcode(ERRCODE_INVALID_PASSWORD),
                errmsg("no password was given for MongoDB at %s", server),
                errhint("Give it with the user name: as user:password@ in a literal URI, or as the "
                        "option \"password\" of your user mapping."));
}

char *
uri_address(const mongoc_uri_t *uri)
{
    StringInfoData address;

    if (mongoc_uri_get_srv_hostname(uri) != NULL)
        return psprintf("mongodb+srv://%s", driver_text(mongoc_uri_get_srv_hostname(uri)));

    initStringInfo(&address);
    appendStringInfoString(&address, "mongodb://");
    for (const mongoc_host_list_t *host = mongoc_uri_get_hosts(uri); host; host = host->next)
        appendStringInfo(&address, "%s%s", driver_text(host->host_and_port), host->next ? "," : "");
    return address.data;
}

char *
driver_text(const char *utf8)
{
    StringInfoData text;

    initStringInfo(&text);
    if (!append_from_utf8(&text, utf8, (int) strlen(utf8)))
        for (const char *byte = utf8; *byte != '\0'; byte++)
            appendStringInfoChar(&text, IS_HIGHBIT_SET(*byte) ? '?' : *byte);
    return text.data;
}
