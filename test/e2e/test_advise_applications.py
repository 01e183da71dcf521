"""The advice for the databases of real frameworks and samples, migrated and compared with SQL."""

import sys

import pytest

from advice import collections, follow_advice, indexes, migrated
from harness.datasets import GENERATORS


def links(documents, array):
    return sorted((document["_id"], item) for document in documents for item in document[array])


def children(documents, array, field):
    return sorted((parent["_id"], child[field]) for parent in documents for child in parent[array])


def test_django(db, mongo):
    db.run(sys.executable, "-B", GENERATORS / "django_site/build.py")
    follow_advice(db)
    documents = migrated(db, mongo)

    assert set(documents) == {
        *("auth_user", "auth_group", "auth_permission"),
        *("django_admin_log", "django_content_type", "django_migrations", "django_session"),
        *("shop_category", "shop_tag", "shop_product", "shop_note"),
        *("shop_order", "shop_orderstatuslog"),
    }
    ada, bob = documents["auth_user"]
    lamp, bulb = documents["shop_product"]
    assert (ada["shop_profile"], bob["shop_profile"]) == ({"_id": 1, "bio": "Counts"}, None)
    assert (ada["auth_groups"], ada["auth_permissions"]) == ([1], [])
    assert lamp == {
        "_id": 1,
        "name": "Lamp",
        "category_id": 1,
        "shop_tags": [1],
        "shop_product_related": [bulb["_id"]],
        "shop_productimages": [{"_id": 1, "url": "/lamp.png"}],
    }
    assert children(documents["shop_order"], "shop_orderitems", "quantity") == [(1, 1), (1, 3)]
    notes = [(note["object_product"], note["object_order"]) for note in documents["shop_note"]]
    assert notes == [(2, None), (None, 1)]
    assert documents["django_admin_log"][0]["object_product"] == 2
    assert indexes(mongo, "auth_user")[("username",)]


def test_prisma(db, mongo):
    db.psql(GENERATORS / "prisma_blog.sql")
    follow_advice(db, one_to_many="child")
    db.execute("""
        INSERT INTO "User" VALUES ('u', 'u@example.org'), ('v', 'v@example.org'), ('w', '');
        INSERT INTO "Profile" VALUES (1, 'you', 'u');
        INSERT INTO "_Friends" VALUES ('u', 'v');
        INSERT INTO "Post" VALUES (2, 'Hello', 'u');
        INSERT INTO "PostImage" VALUES (3, '/a.png', 2);
        INSERT INTO "Category" VALUES (4, 'News');
        INSERT INTO "_CategoryToPost" VALUES (4, 2)""")
    documents = migrated(db, mongo)

    assert set(documents) == {"User", "Session", "Post", "Category"}
    assert documents["User"][0] == {
        "_id": "u",
        "email": "u@example.org",
        "Friends": ["v"],
        "Profile": {"_id": 1, "handle": "you"},
    }
    assert documents["Post"] == [
        {
            "_id": 2,
            "title": "Hello",
            "authorId": "u",
            "Categories": [4],
            "PostImages": [{"_id": 3, "url": "/a.png"}],
        }
    ]
    assert indexes(mongo, "User")[("Profile.handle",)]


def test_music(music, mongo):
    follow_advice(music)
    documents = migrated(music, mongo)
    assert set(documents) == {"app_user", "playlist", "song", "musical_style", "listening"}
    assert links(documents["song"], "musical_styles") == sorted(
        music.rows("SELECT song_id, style_id FROM song_style")
    )


# The tables that lose their collection: the parent, its array, and a column of the rows in it.
SAMPLES = {
    "chinook": {
        "invoice_line": ("invoice", "invoice_lines", "invoice_id", "track_id"),
        "playlist_track": ("track", "playlists", "track_id", "playlist_id"),
    },
    "northwind": {
        "order_details": ("orders", "order_details", "order_id", "product_id"),
        "employee_territories": ("territories", "employees", "territory_id", "employee_id"),
        "customer_customer_demo": ("customers", "customer_demographics", "customer_id", "1"),
    },
    "pagila": {
        "film_actor": ("film", "actors", "film_id", "actor_id"),
        "film_category": ("film", "categories", "film_id", "category_id"),
    },
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_keeps_every_row(sample, mongo, name):
    db = sample(name)
    db.execute("SELECT uschema_plan('public')")
    tables = collections(db)
    follow_advice(db)
    documents = migrated(db, mongo)

    assert tables - set(documents) == set(SAMPLES[name])
    for table in documents:
        assert len(documents[table]) == db.value(f"SELECT count(*) FROM {table}")
    for table, (parent, array, key, column) in SAMPLES[name].items():
        stored = [
            (document["_id"], item[column] if isinstance(item, dict) else item)
            for document in documents[parent]
            for item in document[array]
        ]
        assert sorted(stored) == sorted(db.rows(f"SELECT {key}, {column} FROM {table}"))


def test_danbooru_embeds_only_its_parts_and_keeps_its_unique_rules(sample):
    db = sample("danbooru")
    db.execute("SELECT uschema_plan('public', one_to_many => 'child')")
    unique_rules = "SELECT object FROM uschema_check('public') WHERE message LIKE '%%unique%%'"
    tables, lost_before = collections(db), set(db.column(unique_rules))
    assert "no index enforces artist_urls_pkey" in follow_advice(db)
    assert tables - collections(db) == {"artist_urls", "email_addresses", "media_metadata"}
    assert set(db.column(unique_rules)) - lost_before == {"artist_urls_pkey"}
