"""What a user has set on a collection is named in a WARNING before a job replaces it."""

import json
import math

import pytest
from bson import json_util

from harness.paths import ROOT
from job_tools import await_job, stalled_inserts
from small_shop import assert_migrated, create_shop, error_of, staged
from wire_proxy import WireProxy

# The table whose metadata file, as version 0.1.0 wrote it, lies beside this module.
GOODS = """
    CREATE TABLE goods (
        id bigint PRIMARY KEY, price numeric CHECK (price > 0), weight float8 UNIQUE,
        stock int NOT NULL CHECK (stock >= 0), sizes bigint[],
        grade smallint CHECK (grade IN (1, 2)), ratio real, code numeric(6, 2) UNIQUE,
        name varchar(20) NOT NULL);
    INSERT INTO goods VALUES (1, 2, 3, 4, '{5}', 1, 0.5, 7, 'a');
"""
FIRST_RELEASE = ROOT / "test/fixtures/goods_0.1.0.metadata.json"


@pytest.fixture
def shop(db):
    return create_shop(db)


def warnings(db):
    found = [notice for notice in db.notices if notice.severity == "WARNING"]
    db.notices.clear()
    return found


def dropped(db):
    """What each WARNING says is dropped, after the collection's name."""
    messages = [warning.message for warning in warnings(db)]
    return sorted(
        message.removeprefix("replacing collection ").replace(" drops its", "")
        for message in messages
    )


def test_options_and_indexes_are_named_before_the_load(shop, mongo):
    mongo.db.create_collection("item", collation={"locale": "en", "strength": 2})
    mongo.db.create_collection("shelf", capped=True, size=4096, validator={"n": {"$gt": 0}})
    mongo.db.shelf.create_index("label", name="by_label")
    mongo.db.create_collection(
        "visit",
        clusteredIndex={"key": {"_id": 1}, "unique": True},
        expireAfterSeconds=60,
        changeStreamPreAndPostImages={"enabled": True},
    )

    with stalled_inserts(mongo.server):
        shop.migrate(mongo.uri, if_exists="replace", wait=False)
        assert any('"strength":2' in notice.detail for notice in shop.notices)
        assert dropped(shop) == [
            '"item" option "collation"',
            '"shelf" index "by_label"',
            '"shelf" option "capped"',
            '"shelf" option "size"',
            '"shelf" option "validator"',
            '"visit" option "changeStreamPreAndPostImages"',
            '"visit" option "clusteredIndex"',
            '"visit" option "expireAfterSeconds"',
        ]

    assert await_job(shop)["state"] == "done"
    assert_migrated(shop, mongo)
    assert list(mongo.db.item.options()) == ["validator", "validationLevel", "validationAction"]


@pytest.mark.parametrize("how", [{"resume": True}, {"if_exists": "replace"}])
def test_changes_to_what_a_job_wrote(shop, mongo, how):
    shop.migrate(mongo.uri)
    mongo.db.visit.create_index("seen", name="expiry", expireAfterSeconds=1)
    mongo.db.command("collMod", "visit", validationLevel="moderate", validationAction="warn")
    mongo.db.command("collMod", "item", index={"name": "item_name_key", "hidden": True})
    validator = mongo.db.shelf.options()["validator"]
    del validator["$jsonSchema"]["properties"]["label"]
    mongo.db.command("collMod", "shelf", validator=validator)

    shop.migrate(mongo.uri, **how)

    assert dropped(shop) == [
        '"item" hidden index "item_name_key"',
        '"shelf" option "validator"',
        '"visit" TTL index "expiry"',
        '"visit" option "validationAction"',
        '"visit" option "validationLevel"',
    ]
    assert "expiry" not in mongo.db.visit.index_information()


def test_what_a_job_wrote_is_replaced_in_silence_whatever_has_changed(shop, mongo):
    shop.migrate(mongo.uri, clustered=True)
    mongo.db.command("collMod", "item", changeStreamPreAndPostImages={"enabled": False})
    shop.execute("ALTER TABLE item DROP CONSTRAINT item_name_key, ALTER id TYPE text")
    shop.execute("SELECT uschema_plan('public')")
    shop.migrate(mongo.uri, if_exists="replace")
    shop.migrate(mongo.uri, if_exists="replace", validators=False, indexes=False)
    assert warnings(shop) == []


def test_the_position_of_a_sequence_is_no_setting(db, mongo):
    """A worker may have read a later position than the leader, which keeps the job's record."""
    db.execute("CREATE TABLE t (id serial PRIMARY KEY); SELECT setval('t_id_seq', 4711)")
    db.migrate(mongo.uri)
    written = json.dumps(mongo.db.t.options()["validator"])
    assert "4711" in written
    mongo.db.command("collMod", "t", validator=json.loads(written.replace("4711", "4712")))

    db.migrate(mongo.uri, if_exists="replace")

    assert warnings(db) == []


def test_an_index_that_the_user_built_for_the_plan(shop, mongo):
    shop.migrate(mongo.uri, indexes=False)
    mongo.db.item.create_index("name", name="mine", unique=True, background=True)
    shop.migrate(mongo.uri, if_exists="replace", indexes=False)
    assert dropped(shop) == ['"item" unique index "mine"']

    mongo.db.item.create_index("name", name="mine", unique=True, background=True)
    shop.migrate(mongo.uri, if_exists="replace")
    assert dropped(shop) == []


def first_release():
    return json_util.loads(FIRST_RELEASE.read_text())


def create_goods(mongo, metadata):
    mongo.drop()
    mongo.db.create_collection("goods", **metadata["options"])
    mongo.db.command("createIndexes", "goods", indexes=metadata["indexes"])


def test_what_the_first_release_wrote_is_replaced_in_silence(db, mongo, folder):
    metadata = first_release()
    filters = [index.get("partialFilterExpression") for index in metadata["indexes"]]
    assert math.isnan(filters[-1]["$or"][1]["weight"]["$eq"])
    db.execute(GOODS)
    for change in ("SELECT", "ALTER TABLE goods DROP name, ADD note text NOT NULL DEFAULT ''"):
        db.execute(f"{change}; SELECT uschema_plan('public')")
        create_goods(mongo, metadata)
        (folder / "goods.metadata.json").write_text(FIRST_RELEASE.read_text())
        db.migrate(mongo.uri, if_exists="replace")
        db.migrate(f"file://{folder}", if_exists="replace")
        assert warnings(db) == []


@pytest.mark.parametrize(
    "edit",
    [
        lambda validator, schema: validator.update(stock={"$lt": 9}),
        lambda validator, schema: schema.update(additionalProperties=False),
        lambda validator, schema: schema["required"].append("price"),
        lambda validator, schema: schema["required"].append("mine"),
        lambda validator, schema: schema["properties"].update(mine={"bsonType": "int"}),
        lambda validator, schema: schema["properties"]["stock"].update(minimum=5),
        lambda validator, schema: schema["properties"]["stock"].pop("minimum"),
        lambda validator, schema: schema["properties"]["name"].pop("maxLength"),
        lambda validator, schema: schema["properties"]["name"].update(bsonType=["string", "int"]),
    ],
)
def test_an_edited_validator_that_no_job_has_a_record_of(db, folder, edit):
    db.execute(GOODS)
    metadata = first_release()
    validator = metadata["options"]["validator"]
    edit(validator, validator["$jsonSchema"])
    text = json_util.dumps(metadata, json_options=json_util.CANONICAL_JSON_OPTIONS)
    (folder / "goods.metadata.json").write_text(text)

    db.migrate(f"file://{folder}", if_exists="replace")

    assert dropped(db) == ['"goods" option "validator"']


def test_a_smallint_that_the_first_release_left_unbounded_is_no_setting(db, folder):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, n smallint)")
    db.migrate(f"file://{folder}")
    path = folder / "t.metadata.json"
    metadata = json.loads(path.read_text())
    schema = metadata["options"]["validator"]["$jsonSchema"]["properties"]["n"]
    del schema["minimum"], schema["maximum"]
    path.write_text(json.dumps(metadata))

    db.migrate(f"file://{folder}", if_exists="replace")
    assert [notice for notice in db.notices if notice.severity == "WARNING"] == []


def test_a_setting_that_comes_during_the_load_stops_the_job(shop, mongo, cleanup):
    proxy = WireProxy(mongo)
    cleanup.callback(proxy.close)
    mongo.db.visit.insert_one({"_id": "old"})
    proxy.at("insert", 1, lambda: mongo.db.visit.create_index("door", name="late") and None)

    error = error_of(shop.migrate, proxy.uri(), if_exists="replace")

    assert (error.sqlstate, 'index "late"' in error.message_primary) == ("55000", True)
    assert set(mongo.collections()) - set(staged(mongo)) == {"visit"}
    assert "late" in mongo.db.visit.index_information()

    shop.migrate(mongo.uri, if_exists="replace", resume=True)
    assert dropped(shop) == ['"visit" index "late"']
    assert_migrated(shop, mongo)


def test_a_time_series_is_not_replaced(shop, mongo):
    mongo.db.create_collection("visit", timeseries={"timeField": "at"})
    assert error_of(shop.migrate, mongo.uri, if_exists="replace").sqlstate == "42809"


def test_the_metadata_in_a_folder(shop, folder):
    target = f"file://{folder}"
    shop.migrate(target, clustered=True)
    shop.migrate(target, if_exists="replace")
    assert warnings(shop) == []

    item = json.loads((folder / "item.metadata.json").read_text())
    item["options"]["collation"] = {"locale": "fr"}
    item["indexes"].append({"key": {"at": 1}, "name": "expiry", "expireAfterSeconds": 5})
    (folder / "item.metadata.json").write_text(json.dumps(item))
    (folder / "shelf.metadata.json").write_text('{"options": {"viewOn": "item"}, "type": "view"}')
    (folder / "visit.metadata.json").write_text('{"options": ')

    shop.migrate(target, if_exists="replace")

    assert dropped(shop) == [
        '"item" TTL index "expiry"',
        '"item" option "collation"',
        '"shelf" option "viewOn"',
        '"visit" metadata, which cannot be read',
    ]
