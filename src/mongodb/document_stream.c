/*
 * Chooses the DocumentSource for an endpoint.
 */
#include "postgres.h"

#include "mongodb/document_stream.h"

DocumentSource *
open_document_source(const Endpoint *endpoint)
{
    return endpoint->kind == ENDPOINT_FOLDER ? open_folder_source(endpoint)
                                             : open_server_source(endpoint);
}
