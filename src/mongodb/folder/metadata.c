/*
 * Writes and reads the metadata of mongodump, which is one document of Extended JSON:
 * {"options": {...}, "indexes": [...], "collectionName": "...", "type": "collection"}.
 */
#include "postgres.h"

#include <fcntl.h>

#include "utils/json.h"

#include "datum/utf8.h"
#include "mongodb/bson_lookup.h"
#include "mongodb/folder/file_stream.h"
#include "mongodb/folder/files.h"
#include "mongodb/folder/metadata.h"
#include "mongodb/render/render.h"

#define ID_INDEX "\"v\": 2, \"key\": {\"_id\": 1}, \"name\": \"_id_\""

static void
append_options(StringInfo json, const Target *target, const Collection *collection)
{
    const JobOptions *options = &target->options;

    appendStringInfoChar(json, '{');
    if (options->clustered)
        appendStringInfo(json, "\"clusteredIndex\": {" ID_INDEX ", \"unique\": true}%s",
                         options->validators ? ", " : "");
    if (options->validators)
        appendStringInfo(json, "\"validator\": %s", render_validator(target->plan, collection));
    appendStringInfoChar(json, '}');
}

/* A clustered collection has no separate index on _id. */
static void
append_indexes(StringInfo json, const Target *target, const Collection *collection)
{
    bool has_more = target->options.indexes && collection->indexes != NIL;
    const char *more = has_more ? render_indexes(target->plan, collection) : "[]";

    if (target->options.clustered)
        appendStringInfoString(json, more);
    else
        appendStringInfo(json, "[{" ID_INDEX "}%s%s", has_more ? ", " : "", strchr(more, '[') + 1);
}

void
write_metadata(const char *path, const Target *target, const Collection *collection)
{
    StringInfoData json;
    const char *utf8;
    OpenFile *file;

    initStringInfo(&json);
    appendStringInfoString(&json, "{\"options\": ");
    append_options(&json, target, collection);
    appendStringInfoString(&json, ", \"indexes\": ");
    append_indexes(&json, target, collection);
    appendStringInfoString(&json, ", \"collectionName\": ");
    escape_json(&json, collection->element.name);
    appendStringInfoString(&json, ", \"type\": \"collection\"}\n");
    utf8 = name_to_utf8(json.data);

    file = open_file(path, O_WRONLY | O_CREAT | O_TRUNC);
    write_file(file, utf8, strlen(utf8));
    close_file(file);
}

const char *
read_metadata(const char *path, StoredCollection *collection)
{
    const char *metadata = read_json_file(path);
    const char *type = "collection";
    bson_iter_t found;

    collection->options = document_at(metadata, "options");
    collection->indexes = documents_at(metadata, "indexes");
    if (find_value(metadata, "collectionName", &found) && BSON_ITER_HOLDS_UTF8(&found))
    {
        uint32 length;
        const char *utf8 = bson_iter_utf8(&found, &length);
        StringInfo name = makeStringInfo();

        if (length > 0 && append_from_utf8(name, utf8, (int) length))
            collection->name = name->data;
    }

    /* Two fields can give the type.  If they disagree, the later one wins. */
    for (bson_iter_t field = iterate_document(metadata); bson_iter_next(&field);)
    {
        if (strcmp(bson_iter_key(&field), "options") == 0 && find_member(&field, "viewOn", &found))
            type = "view";
        else if (strcmp(bson_iter_key(&field), "type") == 0 && BSON_ITER_HOLDS_UTF8(&field))
            type = as_string(&field);
    }
    return type;
}
