"""Migrating through mongos: plain collections work, and no shard key or zone is ever dropped."""

import pytest
from bson import MaxKey, MinKey

from harness.cluster import SHARDS, ShardedCluster
from small_shop import assert_migrated, create_shop, error_of, staged, verify
from wire_proxy import DROP_REPLY, WireProxy


@pytest.fixture(scope="module")
def cluster():
    with ShardedCluster() as router:
        yield router


@pytest.fixture
def mongo(cluster):
    return cluster.new_database()


@pytest.fixture
def shop(db):
    return create_shop(db)


@pytest.fixture
def proxy(mongo, cleanup):
    proxy = WireProxy(mongo)
    cleanup.callback(proxy.close)
    return proxy


def shard(mongo, name):
    mongo.db[name].create_index({"_id": "hashed"})
    mongo.server.command("shardCollection", f"{mongo.name}.{name}", key={"_id": "hashed"})


def shard_key(mongo, name):
    return mongo.server.client.config.collections.find_one(f"{mongo.name}.{name}")["key"]


def test_migrate_verify_resume_and_replace(shop, mongo, proxy):
    shop.migrate(mongo.uri)
    assert_migrated(shop, mongo)
    assert verify(shop, mongo.uri)["item"] == (200, 200, 0, 0, 0, None)

    shop.execute("DELETE FROM item WHERE id > 100")
    proxy.at("renameCollection", 2, DROP_REPLY)
    shop.migrate(proxy.uri(), resume=True)
    assert_migrated(shop, mongo)

    shop.migrate(mongo.uri, if_exists="replace")
    assert_migrated(shop, mongo)
    assert [notice for notice in shop.notices if notice.severity == "WARNING"] == []

    error = error_of(shop.migrate, mongo.server.uri(mongo.name.upper()))
    assert "letter case" in error.message_primary


def test_a_sharded_collection_is_refused_before_the_load(shop, mongo):
    shard(mongo, "shelf")
    mongo.db.shelf.insert_many({"_id": n} for n in range(50))

    error = error_of(shop.migrate, mongo.uri, if_exists="replace")

    assert error.sqlstate == "0A000"
    assert error.message_primary.startswith('collection "shelf"')
    assert error.message_primary.endswith("is sharded")
    assert shop.rows("SELECT * FROM uschema.jobs") == []
    assert mongo.collections() == ["shelf"]
    assert (shard_key(mongo, "shelf"), len(mongo.documents("shelf"))) == ({"_id": "hashed"}, 50)


def test_zones_are_refused_even_before_their_collection_exists(shop, mongo):
    mongo.server.command("addShardToZone", SHARDS[1], zone="north")
    bounds = {"min": {"door": MinKey()}, "max": {"door": MaxKey()}}
    mongo.server.command("updateZoneKeyRange", f"{mongo.name}.visit", zone="north", **bounds)

    error = error_of(shop.migrate, mongo.uri)

    assert (error.sqlstate, error.message_primary.endswith("has zones")) == ("0A000", True)
    assert mongo.collections() == []


@pytest.mark.parametrize("moment", ["insert", "renameCollection"])
def test_a_collection_that_is_sharded_during_the_job_is_kept(shop, mongo, proxy, moment):
    mongo.db.visit.insert_one({"_id": "old"})
    proxy.at(moment, 1, lambda: shard(mongo, "visit"))

    assert error_of(shop.migrate, proxy.uri(), if_exists="replace").sqlstate == "0A000"

    assert shard_key(mongo, "visit") == {"_id": "hashed"}
    assert mongo.documents("visit") == [{"_id": "old"}]
    assert len(staged(mongo)) == (3 if moment == "insert" else 1)
