/*
 * Implements libmongoc's stream interface over a non-blocking socket, so that waiting for MongoDB
 * can be interrupted.
 *
 * The driver's own streams resume waiting after a signal; ours process PostgreSQL's interrupts
 * instead.  An ERROR must not longjmp across the driver's stack frames.  So we catch and save it,
 * fail the operation as if the socket had broken, and rethrow the error in raise_interrupt() once
 * the driver has returned.  A FATAL exits the process from inside the driver, which is why the
 * driver must not be called during process exit.
 */
#include "postgres.h"

#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "miscadmin.h"
#include "storage/fd.h"
#include "storage/ipc.h"
#include "storage/pmsignal.h"
#include "utils/wait_event.h"

#include "mongodb/server/network.h"

/* A signal interrupts poll().  This bounds the delay if the signal arrives just before the call. */
#define POLL_SLICE_MS 100
#define KEEPALIVE_SECONDS 60
#define VECTORS_PER_SEND 16

/* The driver numbers its own kinds of stream from 1. */
#define SOCKET_STREAM_TYPE 1000

typedef struct SocketStream
{
    mongoc_stream_t methods;
    Network *network;
    int socket;
    int last_error;
} SocketStream;

static bool
is_stopped(Network *network)
{
    MemoryContext caller = CurrentMemoryContext;

    if (network->is_disabled || network->interrupt != NULL)
        return true;
    if (!INTERRUPTS_PENDING_CONDITION())
        return false;
    PG_TRY();
    {
        CHECK_FOR_INTERRUPTS();
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(network->context);
        network->interrupt = CopyErrorData();
        FlushErrorState();
        MemoryContextSwitchTo(caller);
    }
    PG_END_TRY();
    return network->interrupt != NULL;
}

void
raise_interrupt(Network *network)
{
    ErrorData *interrupt = network->interrupt;

    network->interrupt = NULL;
    if (interrupt != NULL)
        ReThrowError(interrupt);
}

/* Like poll(), except that it fails with ECANCELED after an interrupt, and never with EINTR. */
static int
poll_sockets(Network *network, struct pollfd *sockets, size_t count, int64 timeout_ms)
{
    int64 deadline = bson_get_monotonic_time() / 1000 + timeout_ms;

    while (!is_stopped(network))
    {
        int64 left = Max(deadline - bson_get_monotonic_time() / 1000, 0);
        int ready;

        pgstat_report_wait_start(PG_WAIT_EXTENSION);
        ready = poll(sockets, count, (int) Min(left, POLL_SLICE_MS));
        pgstat_report_wait_end();
        if (ready > 0 || (ready == 0 && left == 0) || (ready < 0 && errno != EINTR))
            return ready;
        if (IsUnderPostmaster && !PostmasterIsAlive())
            proc_exit(1);
    }
    errno = ECANCELED;
    return -1;
}

/* Returns 0 once the socket is ready, or else an errno. */
static int
await_socket(Network *network, int socket, short events, int64 timeout_ms)
{
    struct pollfd watched = {.fd = socket, .events = events};
    int ready = poll_sockets(network, &watched, 1, timeout_ms);

    if (ready < 0)
        return errno;
    return ready == 0 ? ETIMEDOUT : 0;
}

/* Waits after a failed send or receive, and returns whether to retry.  If not, errno is set. */
static bool
await_progress(SocketStream *stream, short events, int32 timeout_ms)
{
    Network *network = stream->network;
    int error = errno;

    /* A timeout of 0 means that the driver polls by itself.  Any other is replaced by ours. */
    if (error == EINTR)
        error = 0;
    else if (error == EAGAIN && timeout_ms != 0)
    {
        error = await_socket(network, stream->socket, events, network->socket_timeout_ms);
        network->timed_out |= error == ETIMEDOUT;
    }
    errno = stream->last_error = error;
    return error == 0;
}

static bool
begin_transfer(SocketStream *stream)
{
    stream->last_error = is_stopped(stream->network) ? ECANCELED : 0;
    errno = stream->last_error;
    return stream->last_error == 0;
}

/* Fills `window` with the next vectors after the first `done` bytes, and returns their number. */
static int
remaining_vectors(const mongoc_iovec_t *vectors, size_t count, size_t done, struct iovec *window)
{
    int filled = 0;

    for (size_t i = 0; i < count && filled < VECTORS_PER_SEND; i++)
    {
        size_t skipped = Min(done, vectors[i].iov_len);

        done -= skipped;
        if (skipped < vectors[i].iov_len)
            window[filled++] = (struct iovec){.iov_base = (char *) vectors[i].iov_base + skipped,
                                              .iov_len = vectors[i].iov_len - skipped};
    }
    return filled;
}

static ssize_t
stream_write(mongoc_stream_t *base, mongoc_iovec_t *vectors, size_t count, int32_t timeout_ms)
{
    SocketStream *stream = (SocketStream *) base;
    struct iovec window[VECTORS_PER_SEND];
    ssize_t done = 0;
    int filled;

    if (!begin_transfer(stream))
        return -1;
    while ((filled = remaining_vectors(vectors, count, done, window)) > 0)
    {
        ssize_t sent = writev(stream->socket, window, filled);

        if (sent >= 0)
            done += sent;
        else if (!await_progress(stream, POLLOUT, timeout_ms))
            return errno == EAGAIN && done > 0 ? done : -1;
    }
    return done;
}

static ssize_t
stream_read(mongoc_stream_t *base, mongoc_iovec_t *vectors, size_t count, size_t at_least,
            int32_t timeout_ms)
{
    SocketStream *stream = (SocketStream *) base;
    struct iovec window[VECTORS_PER_SEND];
    ssize_t done = 0;
    int filled;

    if (!begin_transfer(stream))
        return -1;
    while (done < Max(at_least, 1) &&
           (filled = remaining_vectors(vectors, count, done, window)) > 0)
    {
        ssize_t received = readv(stream->socket, window, filled);

        if (received == 0)
            errno = ECONNRESET;
        if (received > 0)
            done += received;
        else if (!await_progress(stream, POLLIN, timeout_ms))
            return -1;
    }
    return done;
}

/* The driver ignores a failed poll and goes on polling, so a failure is reported on each socket. */
static ssize_t
stream_poll(mongoc_stream_poll_t *streams, size_t count, int32_t timeout_ms)
{
    Network *network = ((SocketStream *) streams[0].stream)->network;
    struct pollfd *sockets = calloc(count, sizeof(struct pollfd));
    int ready = -1;

    if (sockets != NULL)
    {
        for (size_t i = 0; i < count; i++)
        {
            sockets[i].fd = ((SocketStream *) streams[i].stream)->socket;
            sockets[i].events = (short) streams[i].events;
        }
        ready = poll_sockets(network, sockets, count, timeout_ms);
    }
    for (size_t i = 0; i < count; i++)
        streams[i].revents = ready < 0 ? POLLERR : sockets[i].revents;
    free(sockets);
    return ready < 0 ? (ssize_t) count : ready;
}

static bool
stream_is_closed(mongoc_stream_t *base)
{
    char byte;
    ssize_t received = recv(((SocketStream *) base)->socket, &byte, 1, MSG_PEEK);

    return received == 0 || (received < 0 && errno != EAGAIN && errno != EINTR);
}

static bool
stream_timed_out(mongoc_stream_t *base)
{
    return ((SocketStream *) base)->last_error == ETIMEDOUT;
}

static bool
stream_should_retry(mongoc_stream_t *base)
{
    return ((SocketStream *) base)->last_error == EAGAIN;
}

static int
stream_flush(mongoc_stream_t *base)
{
    return 0;
}

static int
stream_close(mongoc_stream_t *base)
{
    return shutdown(((SocketStream *) base)->socket, SHUT_RDWR);
}

static void
close_socket(int socket)
{
    close(socket);
    ReleaseExternalFD();
}

static void
stream_destroy(mongoc_stream_t *base)
{
    close_socket(((SocketStream *) base)->socket);
    bson_free(base);
}

static mongoc_stream_t *
wrap_socket(Network *network, int socket)
{
    SocketStream *stream = bson_malloc0(sizeof(SocketStream));

    stream->methods = (mongoc_stream_t){.type = SOCKET_STREAM_TYPE,
                                        .destroy = stream_destroy,
                                        .close = stream_close,
                                        .flush = stream_flush,
                                        .writev = stream_write,
                                        .readv = stream_read,
                                        .check_closed = stream_is_closed,
                                        .poll = stream_poll,
                                        .timed_out = stream_timed_out,
                                        .should_retry = stream_should_retry};
    stream->network = network;
    stream->socket = socket;
    return &stream->methods;
}

/* These options are only optimizations, so errors are ignored.  A Unix socket rejects some. */
static void
tune_socket(int socket)
{
    const int on = 1;

    (void) setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof(on));
    (void) setsockopt(socket, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof(on));
#ifdef TCP_KEEPIDLE
    (void) setsockopt(socket, IPPROTO_TCP, TCP_KEEPIDLE, &(int){KEEPALIVE_SECONDS}, sizeof(int));
#endif
}

/* Returns 0, or an errno. */
static int
connect_socket(Network *network, int socket, const struct addrinfo *address, int timeout_ms)
{
    socklen_t size = sizeof(int);
    int error;

    if (!pg_set_noblock(socket) || fcntl(socket, F_SETFD, FD_CLOEXEC) < 0)
        return errno;
    tune_socket(socket);
    if (connect(socket, address->ai_addr, address->ai_addrlen) == 0)
        return 0;
    if (errno != EINPROGRESS && errno != EINTR)
        return errno;
    error = await_socket(network, socket, POLLOUT, timeout_ms);
    if (error == 0 && getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &size) < 0)
        return errno;
    return error;
}

/* Connects to the first address that accepts.  Otherwise returns NULL and sets `problem`. */
static mongoc_stream_t *
connect_to_any(Network *network, const struct addrinfo *addresses, int timeout_ms,
               const char **problem)
{
    int error = EMFILE;

    for (const struct addrinfo *address = addresses; address && AcquireExternalFD();
         address = address->ai_next)
    {
        int opened = socket(address->ai_family, SOCK_STREAM, 0);

        if (opened < 0)
        {
            error = errno;
            ReleaseExternalFD();
            continue;
        }
        error = connect_socket(network, opened, address, timeout_ms);
        if (error == 0)
            return wrap_socket(network, opened);
        close_socket(opened);
    }
    *problem = strerror(error);
    return NULL;
}

static mongoc_stream_t *
connect_to_host(Network *network, const mongoc_host_list_t *host, int timeout_ms,
                const char **problem)
{
    const struct addrinfo hints = {.ai_family = host->family, .ai_socktype = SOCK_STREAM};
    struct addrinfo *addresses;
    mongoc_stream_t *stream;
    char port[sizeof("65535")];
    int status;

    snprintf(port, sizeof(port), "%u", host->port);
    status = getaddrinfo(host->host, port, &hints, &addresses);
    if (status != 0)
    {
        *problem = gai_strerror(status);
        return NULL;
    }
    stream = connect_to_any(network, addresses, timeout_ms, problem);
    freeaddrinfo(addresses);
    return stream;
}

static mongoc_stream_t *
connect_to_path(Network *network, const char *path, int timeout_ms, const char **problem)
{
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    const struct addrinfo address = {
        .ai_family = AF_UNIX, .ai_addr = (struct sockaddr *) &name, .ai_addrlen = sizeof(name)};

    if (strlcpy(name.sun_path, path, sizeof(name.sun_path)) >= sizeof(name.sun_path))
    {
        *problem = strerror(ENAMETOOLONG);
        return NULL;
    }
    return connect_to_any(network, &address, timeout_ms, problem);
}

/*
 * Privileges were checked against the URI's hosts, so we must not connect to any other socket path
 * that a replica set advertises.
 */
static bool
is_host_in_uri(const mongoc_uri_t *uri, const mongoc_host_list_t *host)
{
    for (const mongoc_host_list_t *named = mongoc_uri_get_hosts(uri); named; named = named->next)
        if (strcmp(named->host_and_port, host->host_and_port) == 0)
            return true;
    return false;
}

static mongoc_stream_t *
add_tls(mongoc_stream_t *plain, const mongoc_uri_t *uri, const char *host, const char **problem)
{
    bool insecure = mongoc_uri_get_option_as_bool(uri, MONGOC_URI_TLSINSECURE, false);
    mongoc_ssl_opt_t options = {
        .pem_file = mongoc_uri_get_option_as_utf8(uri, MONGOC_URI_TLSCERTIFICATEKEYFILE, NULL),
        /* With no password at all, OpenSSL would ask the terminal for one. */
        .pem_pwd = mongoc_uri_get_option_as_utf8(uri, MONGOC_URI_TLSCERTIFICATEKEYFILEPASSWORD, ""),
        .ca_file = mongoc_uri_get_option_as_utf8(uri, MONGOC_URI_TLSCAFILE, NULL),
        .weak_cert_validation =
            mongoc_uri_get_option_as_bool(uri, MONGOC_URI_TLSALLOWINVALIDCERTIFICATES, insecure),
        .allow_invalid_hostname =
            mongoc_uri_get_option_as_bool(uri, MONGOC_URI_TLSALLOWINVALIDHOSTNAMES, insecure)};
    mongoc_stream_t *secure = mongoc_stream_tls_new_with_hostname(plain, host, &options, true);

    if (secure == NULL)
    {
        mongoc_stream_destroy(plain);
        *problem = "could not load the files of tlsCAFile or tlsCertificateKeyFile";
    }
    return secure;
}

/*
 * The driver leaves the handshake to the creator of a stream.  Without this call OpenSSL would
 * still do it on the first write, but nothing would check the certificate's host name.
 */
static bool
tls_handshake(Network *network, mongoc_stream_t *stream, const char *host, int timeout_ms,
              bson_error_t *error)
{
    int64 socket_timeout_ms = network->socket_timeout_ms;
    bool done;

    network->socket_timeout_ms = timeout_ms;
    done = mongoc_stream_tls_handshake_block(stream, host, timeout_ms, error);
    network->socket_timeout_ms = socket_timeout_ms;
    return done;
}

mongoc_stream_t *
open_socket_stream(const mongoc_uri_t *uri, const mongoc_host_list_t *host, void *network,
                   bson_error_t *error)
{
    int timeout_ms = mongoc_uri_get_option_as_int32(uri, MONGOC_URI_CONNECTTIMEOUTMS, 0);
    bool is_secure = mongoc_uri_get_tls(uri);
    const char *problem = "not attempted";
    mongoc_stream_t *stream = NULL;
    bson_error_t refusal = {0};

    if (!is_stopped(network))
    {
        if (host->family != AF_UNIX)
            stream = connect_to_host(network, host, timeout_ms, &problem);
        else if (is_host_in_uri(uri, host))
            stream = connect_to_path(network, host->host, timeout_ms, &problem);
    }
    if (stream != NULL && is_secure)
        stream = add_tls(stream, uri, host->host, &problem);
    if (stream != NULL && is_secure &&
        !tls_handshake(network, stream, host->host, timeout_ms, &refusal))
    {
        mongoc_stream_destroy(stream);
        stream = NULL;
        problem = refusal.message;
    }
    if (stream == NULL)
        bson_set_error(error, MONGOC_ERROR_STREAM, MONGOC_ERROR_STREAM_CONNECT, "%s: %s",
                       host->host_and_port, problem);
    return stream;
}
