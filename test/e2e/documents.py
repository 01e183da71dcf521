"""Reading documents back, and comparing them so that BSON types count."""

import json

import bson
from bson import json_util
from bson.binary import UuidRepresentation
from bson.codec_options import CodecOptions, DatetimeConversion

READING = {
    "uuid_representation": UuidRepresentation.STANDARD,
    "datetime_conversion": DatetimeConversion.DATETIME_AUTO,
}
CODEC = CodecOptions(**READING)
CANONICAL = json_util.CANONICAL_JSON_OPTIONS.with_options(**READING)


def typed(value):
    """A text that differs wherever a type, a value or the order of keys does."""
    return json_util.dumps(value, json_options=CANONICAL, ensure_ascii=False)


def read_file(path):
    """The documents of a .bson or .jsonl file, in the file's order."""
    if path.suffix == ".bson":
        return bson.decode_all(path.read_bytes(), CODEC)
    lines = path.read_bytes().splitlines()
    return [json_util.loads(line.decode(), json_options=CANONICAL) for line in lines]


def invalid_documents(mongo):
    """The documents that fail their collection's validator, which every collection must have."""
    return [
        (collection["name"], document)
        for collection in mongo.db.list_collections()
        for document in mongo.db[collection["name"]].find(
            {"$nor": [collection["options"]["validator"]]}
        )
    ]


def database_state(mongo):
    """Each collection's validator, indexes and documents. The tools reorder a validator's keys."""

    def unordered(value):
        return json.loads(json_util.dumps(value))

    return {
        collection["name"]: (
            [unordered(collection["options"].get(key)) for key in ("validator", "clusteredIndex")],
            unordered(mongo.db[collection["name"]].index_information()),
            typed(mongo.documents(collection["name"])),
        )
        for collection in mongo.db.list_collections()
    }
