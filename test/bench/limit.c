/*
 * limit.c
 *     The benchmark's limit: inserts ready-made documents with two libmongoc clients.
 *
 * Usage: limit URI FOLDER COLLECTION...
 *
 * Each client is a process that sends its half of every FOLDER/COLLECTION.bson in unordered bulks,
 * without the driver's validation. Nothing is read from a database and nothing is converted.
 */
#include <err.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <mongoc/mongoc.h>

#define CLIENTS 2
#define BATCH_BYTES (4 << 20)

static size_t
document_size(const uint8_t *document)
{
    uint32_t size;

    memcpy(&size, document, sizeof size);
    return BSON_UINT32_FROM_LE(size);
}

/* The first boundary between documents that is at or after `goal`. */
static const uint8_t *
boundary_after(const uint8_t *document, const uint8_t *goal)
{
    while (document < goal)
        document += document_size(document);
    return document;
}

static void
insert_batch(mongoc_collection_t *collection, const uint8_t *next, const uint8_t *end)
{
    bson_t *unordered = BCON_NEW("ordered", BCON_BOOL(false));
    bson_t *unchecked = BCON_NEW("validate", BCON_BOOL(false));
    mongoc_bulk_operation_t *bulk =
        mongoc_collection_create_bulk_operation_with_opts(collection, unordered);
    bson_error_t error;
    bson_t document;

    for (; next < end; next += document.len)
    {
        if (!bson_init_static(&document, next, document_size(next)))
            errx(1, "a document is corrupt");
        if (!mongoc_bulk_operation_insert_with_opts(bulk, &document, unchecked, &error))
            errx(1, "%s", error.message);
    }
    if (!mongoc_bulk_operation_execute(bulk, NULL, &error))
        errx(1, "%s", error.message);
    mongoc_bulk_operation_destroy(bulk);
    bson_destroy(unchecked);
    bson_destroy(unordered);
}

static void
insert_share(mongoc_collection_t *collection, const char *path, int share)
{
    int file = open(path, O_RDONLY);
    struct stat status;

    if (file < 0 || fstat(file, &status) != 0)
        err(1, "%s", path);

    uint8_t *start = mmap(NULL, status.st_size, PROT_READ, MAP_PRIVATE, file, 0);

    if (start == MAP_FAILED)
        err(1, "%s", path);

    const uint8_t *next = boundary_after(start, start + status.st_size * share / CLIENTS);
    const uint8_t *end = start + status.st_size * (share + 1) / CLIENTS;

    while (next < end)
    {
        const uint8_t *batch = next;

        next = boundary_after(batch, batch + BSON_MIN(BATCH_BYTES, end - batch));
        insert_batch(collection, batch, next);
    }
    munmap(start, status.st_size);
    close(file);
}

static void
run_client(const char *uri, const char *folder, char **names, int share)
{
    mongoc_init();

    mongoc_client_t *client = mongoc_client_new(uri);

    if (client == NULL)
        errx(1, "the URI is malformed");

    const char *database = mongoc_uri_get_database(mongoc_client_get_uri(client));

    for (; *names != NULL; names++)
    {
        mongoc_collection_t *collection = mongoc_client_get_collection(client, database, *names);
        char *path = bson_strdup_printf("%s/%s.bson", folder, *names);

        insert_share(collection, path, share);
        bson_free(path);
        mongoc_collection_destroy(collection);
    }
    mongoc_client_destroy(client);
    mongoc_cleanup();
}

int
main(int argc, char **argv)
{
    int succeeded = 0;
    int status;

    if (argc < 4)
        errx(2, "usage: limit URI FOLDER COLLECTION...");
    for (int share = 0; share < CLIENTS; share++)
    {
        if (fork() == 0)
        {
            run_client(argv[1], argv[2], argv + 3, share);
            return 0;
        }
    }
    while (wait(&status) > 0)
        succeeded += status == 0;
    return succeeded != CLIENTS;
}
