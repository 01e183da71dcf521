/*
 * The Reader of MongoDB collections and dumps.
 */
#ifndef USCHEMA_MONGODB_DOCUMENT_READER_H
#define USCHEMA_MONGODB_DOCUMENT_READER_H

#include "model/reader.h"
#include "mongodb/document_stream.h"

/* `database` may be NULL, in which case the Reader serves only for check_readable(). */
extern Reader *document_reader(DocumentDatabase *database);

#endif
