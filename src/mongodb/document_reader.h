/*
 * The Reader of MongoDB collections and dumps.
 */
#ifndef USCHEMA_MONGODB_DOCUMENT_READER_H
#define USCHEMA_MONGODB_DOCUMENT_READER_H

#include "model/reader.h"
#include "mongodb/document_stream.h"

/* Without a database, it can only be asked whether it could follow a plan's recipes. */
extern Reader *document_reader(DocumentSource *database);

#endif
