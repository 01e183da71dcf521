"""uschema_verify finds each kind of difference, and nothing else."""

import pytest
from bson import Int64

from small_shop import create_shop, verify

EQUAL = {
    "item": (200, 200, 0, 0, 0, None),
    "shelf": (30, 30, 0, 0, 0, None),
    "visit": (40, 40, 0, 0, 0, None),
}


@pytest.fixture
def shop(db, mongo):
    create_shop(db).migrate(mongo.uri, validators=False, indexes=False)
    return db


def test_one_of_each_kind(shop, mongo):
    assert verify(shop, mongo.uri) == EQUAL
    mongo.db.item.delete_one({"_id": 7})
    mongo.db.item.insert_many([{"_id": "stray"}, {"_id": 1000}])
    mongo.db.item.update_one({"_id": 150}, {"$set": {"sizes.1": 0}})
    *counts, examples = verify(shop, mongo.uri)["item"]
    assert counts == [200, 201, 1, 2, 1]
    assert examples in [
        f"missing: 7; extra: {extra}; different: 150"
        for extra in ('"stray", 1000', '1000, "stray"')
    ]


@pytest.mark.parametrize(
    ("document", "is_different"),
    [
        ({"sizes": [9, 10], "name": "item 9", "id": 9}, False),
        ({"id": 9, "name": "item 9", "sizes": [10, 9]}, True),
        ({"id": Int64(9), "name": "item 9", "sizes": [9, 10]}, True),
        ({"id": 9, "name": "item 9", "sizes": [9.0, 10]}, True),
        ({"id": 9, "name": "item 9", "sizes": {"0": 9, "1": 10}}, True),
        ({"id": 9, "name": "item 9", "sizes": [9, 10], "note": None}, True),
        ({"id": 9, "sizes": [9, 10]}, True),
    ],
)
def test_what_counts_as_different(shop, mongo, document, is_different):
    mongo.db.item.replace_one({"_id": 9}, document)
    assert verify(shop, mongo.uri)["item"][:5] == (200, 200, 0, 0, int(is_different))


def test_values_swapped_between_documents(shop, mongo):
    mongo.db.shelf.update_one({"_id": 1}, {"$set": {"label": "shelf 2"}})
    mongo.db.shelf.update_one({"_id": 2}, {"$set": {"label": "shelf 1"}})
    assert verify(shop, mongo.uri)["shelf"][:5] == (30, 30, 0, 0, 2)


def test_a_value_deep_in_an_array(music, mongo):
    music.migrate(mongo.uri)
    before = verify(music, mongo.uri)
    assert all(row[0] == row[1] > 0 and row[2:] == (0, 0, 0, None) for row in before.values())

    path = "playlists.1.playlist_songs.1.song_id"
    user = mongo.db.app_user.find_one({path: {"$exists": True}})
    song = user["playlists"][1]["playlist_songs"][0]["song_id"]
    assert mongo.db.app_user.update_one({"_id": user["_id"]}, {"$set": {path: song}}).modified_count
    after = verify(music, mongo.uri)
    *counts, examples = after.pop("app_user")
    assert counts[2:] == [0, 0, 1]
    assert str(user["_id"]) in examples
    assert after.items() < before.items()


def test_keyless_rows_compare_as_a_multiset(shop, mongo):
    shop.execute("UPDATE visit SET door = door")
    assert verify(shop, mongo.uri) == EQUAL

    mongo.db.visit.delete_one({"door": 1})
    mongo.db.visit.insert_many([{"door": 2}, {"door": 2}])
    *counts, examples = verify(shop, mongo.uri)["visit"]
    assert counts == [40, 41, 1, 2, 0]
    assert examples.replace(" ", "").startswith('missing:{"door":1};extra:{"$oid"')


def test_more_differences_than_fit_in_memory(shop, mongo):
    mongo.db.shelf.drop()
    shop.execute("INSERT INTO item SELECT n, n, '{}' FROM generate_series(1000, 20999) n")
    shop.execute("UPDATE item SET sizes = '{}' WHERE id <= 100; SET work_mem = '64kB'")
    result = verify(shop, mongo.uri)
    assert result["item"][:5] == (20200, 200, 20000, 0, 100)
    assert result["item"][5].count(", ") == 10
    assert result["shelf"][:5] == (30, 0, 30, 0, 0)


def test_rejected_rows_are_not_expected(db, mongo):
    db.execute("CREATE TABLE note (id int PRIMARY KEY, body json)")
    db.execute("""INSERT INTO note VALUES (1, '{"a": 1}'), (2, '{"a\\u0000": 1}')""")
    db.migrate(mongo.uri, on_error="skip")
    db.execute("CREATE TABLE later (id int PRIMARY KEY)")
    db.notices.clear()
    assert verify(db, mongo.uri) == {"note": (1, 1, 0, 0, 0, None)}
    newer, rejected = (notice.message for notice in db.notices if notice.severity == "WARNING")
    assert "later" in newer
    assert rejected.startswith('1 row of collection "note" cannot be stored')


@pytest.mark.parametrize("file_format", ["bson", "json"])
def test_a_folder(db, folder, file_format):
    create_shop(db).execute("CREATE TABLE odd AS SELECT 'inf'::float8 - 'inf'::float8 AS nan")
    db.migrate(f"file://{folder}", format=file_format)
    db.execute("UPDATE shelf SET label = NULL WHERE id = 4")
    assert verify(db, f"file://{folder}") == EQUAL | {
        "odd": (1, 1, 0, 0, 0, None),
        "shelf": (30, 30, 0, 0, 1, "different: 4"),
    }
