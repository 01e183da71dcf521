/*
 * A DocumentSink receives finished documents in batches.  There are sinks for a server, a file, a
 * preview and a comparison.
 */
#ifndef USCHEMA_MONGODB_SINK_H
#define USCHEMA_MONGODB_SINK_H

typedef struct DocumentSink DocumentSink;
struct DocumentSink
{
    /*
     * Takes `count` BSON documents of one collection, laid end to end, each with _id first.  The
     * bytes are reused after the call, and the current memory context is short-lived.
     */
    void (*write)(DocumentSink *sink, const char *documents, size_t size, int count);

    /* A batch is written once it reaches either bound, so it is under batch_bytes + 16 MiB. */
    size_t batch_bytes;
    int batch_documents;
};

#endif
