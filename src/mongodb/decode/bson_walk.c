/*
 * The parts of walking BSON that are not worth inlining.
 */
#include "postgres.h"

#include "mongodb/decode/bson_walk.h"
#include "mongodb/well_formed.h"

int
uncommon_value_size(uint8 type, const char *bytes)
{
    size_t pattern;

    switch (type)
    {
        case BSON_TYPE_BINARY:
            return 5 + load_int32(bytes);
        case BSON_TYPE_DBPOINTER:
            return 4 + load_int32(bytes) + OBJECT_ID_BYTES;
        case BSON_TYPE_CODEWSCOPE:
            return load_int32(bytes);
        case BSON_TYPE_REGEX:
            pattern = strlen(bytes) + 1;
            return (int) (pattern + strlen(bytes + pattern) + 1);
        default:
            return 0;
    }
}

BsonValue
document_value(const char *bytes)
{
    if (bytes == NULL)
        return (BsonValue){0};
    return (BsonValue){
        .type = BSON_TYPE_DOCUMENT, .size = load_int32(bytes), .name = "", .bytes = bytes};
}

bool
read_document(DocumentStream *stream, const char *collection, BsonValue *document)
{
    size_t size;
    const char *bytes = stream->next(stream, &size);

    if (bytes != NULL && !is_well_formed(bytes, size))
        ereport(
            ERROR, errcode(ERRCODE_BAD_COPY_FILE_FORMAT),
            errmsg("a document of collection \"%s\" is corrupt", collection),
            errdetail("Its bytes are not BSON, or are nested more than %d deep.", MAX_STORED_DEPTH),
            errhint("Dump the collection again, or check it with MongoDB's validate command."));
    *document = document_value(bytes);
    return bytes != NULL;
}

BsonValue
find_field(const BsonValue *document, const char *name)
{
    if (document->type != BSON_TYPE_DOCUMENT)
        return (BsonValue){0};
    for_each_element (field, document)
    {
        if (strcmp(field.name, name) == 0)
            return field;
    }
    return (BsonValue){0};
}

const char *
bson_type_name(uint8 type)
{
    static const char *const names[] = {
        [BSON_TYPE_DOUBLE] = "double",
        [BSON_TYPE_UTF8] = "string",
        [BSON_TYPE_DOCUMENT] = "object",
        [BSON_TYPE_ARRAY] = "array",
        [BSON_TYPE_BINARY] = "binData",
        [BSON_TYPE_UNDEFINED] = "undefined",
        [BSON_TYPE_OID] = "objectId",
        [BSON_TYPE_BOOL] = "bool",
        [BSON_TYPE_DATE_TIME] = "date",
        [BSON_TYPE_NULL] = "null",
        [BSON_TYPE_REGEX] = "regex",
        [BSON_TYPE_DBPOINTER] = "dbPointer",
        [BSON_TYPE_CODE] = "javascript",
        [BSON_TYPE_SYMBOL] = "symbol",
        [BSON_TYPE_CODEWSCOPE] = "javascriptWithScope",
        [BSON_TYPE_INT32] = "int",
        [BSON_TYPE_TIMESTAMP] = "timestamp",
        [BSON_TYPE_INT64] = "long",
        [BSON_TYPE_DECIMAL128] = "decimal",
    };

    if (type != BSON_TYPE_EOD && type < lengthof(names))
        return names[type];
    return type == BSON_TYPE_MAXKEY ? "maxKey" : "minKey";
}
