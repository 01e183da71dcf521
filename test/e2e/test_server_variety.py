"""Servers that throttle, ask for an API version, limit names, or hold a namesake database."""

import pytest

from harness.server import HOST
from job_tools import failpoint
from small_shop import SMALL_BATCHES, assert_migrated, create_shop, error_of, verify
from wire_proxy import WireProxy


@pytest.fixture
def shop(db):
    return create_shop(db)


def failing(mongo, commands, mode, **how):
    how |= {"failCommands": commands, "appName": "uschema_migrate"}
    return failpoint(mongo.server, "failCommand", mode, **how)


def merged(*codes):
    """As mongos reports the errors that several shards gave for one write."""
    causes = [{"index": 0, "code": code, "errmsg": "from a shard"} for code in codes]
    error = {"code": 65, "errmsg": "multiple errors for op", "errInfo": {"causedBy": causes}}
    return {"writeConcernError": error}


PASSING = {
    "temporarily unavailable": {"errorCode": 365},
    "rate limit": {"errorCode": 462, "errorLabels": ["SystemOverloadedError"]},
    "request rate": {"errorCode": 16500},
    "only a label of overload": {"errorCode": 8000, "errorLabels": ["SystemOverloadedError"]},
    "only a label to retry": {"errorCode": 8000, "errorLabels": ["RetryableWriteError"]},
    "merged": merged(91, 365),
    "merged as text": {"writeConcernError": {"code": 64, "errmsg": "Multiple errors reported ::"}},
}


@pytest.mark.parametrize("how", PASSING.values(), ids=PASSING)
def test_an_insert_that_fails_twice_is_retried(shop, mongo, how):
    with failing(mongo, ["insert"], {"times": 2}, **how) as await_hit:
        shop.migrate(mongo.uri, **SMALL_BATCHES)
        await_hit()
    assert_migrated(shop, mongo)


@pytest.mark.parametrize("command", ["listCollections", "createIndexes", "renameCollection"])
def test_other_commands_heed_labels_too(shop, mongo, command):
    with failing(mongo, [command], {"times": 2}, **PASSING["only a label of overload"]):
        shop.migrate(mongo.uri)
    assert_migrated(shop, mongo)


def test_merged_errors_with_a_lasting_one_are_not_retried(shop, mongo):
    with failing(mongo, ["insert"], {"times": 1}, **merged(91, 14031)):
        assert "could not insert" in error_of(shop.migrate, mongo.uri).message_primary


def test_an_overload_that_lasts_is_named(shop, mongo):
    shop.execute("SET uschema.retry_timeout = '100ms'")
    with failing(mongo, ["insert"], "alwaysOn", errorCode=365):
        error = error_of(shop.migrate, mongo.uri)
    assert (error.sqlstate, "overloaded" in error.message_hint) == ("53000", True)


@pytest.mark.parametrize("auth", [None, ("root", "secret")])
def test_a_server_that_requires_an_api_version(shop, start_mongod, auth):
    server = start_mongod(auth=auth)
    mongo = server.new_database()
    server.command("setParameter", requireApiVersion=True)
    shop.execute("SET uschema.retry_timeout = 0")

    shop.migrate(mongo.uri)
    shop.migrate(mongo.uri, resume=True)
    assert verify(shop, mongo.uri)["item"] == (200, 200, 0, 0, 0, None)
    if auth:
        assert error_of(verify, shop, mongo.uri.replace("secret", "wrong")).sqlstate == "28P01"

    # The test's own client declares no version, and a restart forgets the parameter.
    server.kill()
    server.start()
    assert_migrated(shop, mongo)


def test_a_database_in_another_letter_case(shop, make_mongo):
    existing = make_mongo("Namesake")
    existing.db.memo.insert_one({})

    error = error_of(shop.migrate, existing.server.uri("namesake"))

    assert error.sqlstate == "42P04"
    assert '"namesake" differs only in letter case from "Namesake"' in error.message_primary
    assert shop.rows("SELECT * FROM uschema.jobs") == []


def test_a_user_mapping_serves_a_named_mechanism(shop, start_mongod):
    """The user may not list the databases, so a namesake has to be found in another way."""
    server = start_mongod(auth=("root", "secret"))
    roles = [{"role": "readWrite", "db": name} for name in ("shop", "other")]
    server.command("createUser", "ann", pwd="p@ss/word", roles=roles)
    server.client.Other.memo.insert_one({})
    address = f"{HOST}:{server.port}"
    uris = [
        f"mongodb://{address}/shop?authMechanism=SCRAM-SHA-256&authSource=admin",
        f"mongodb://someone@{address}/shop?authSource=admin&AUTHMECHANISM=SCRAM-SHA-1",
        f"mongodb://ann@{address}/other?authSource=admin&authMechanism=SCRAM-SHA-256&w=1",
    ]
    for number, uri in enumerate(uris):
        shop.execute(f"""
            CREATE SERVER s{number} FOREIGN DATA WRAPPER uschema_mongodb OPTIONS (uri '{uri}');
            CREATE USER MAPPING FOR PUBLIC SERVER s{number}
                OPTIONS (username 'ann', password 'p@ss/word')""")

    assert "letter case" in error_of(shop.migrate, "s2").message_primary
    assert shop.rows("SELECT * FROM uschema.jobs") == []

    shop.migrate("s0")
    shop.migrate("s1", if_exists="replace")
    assert_migrated(shop, server.new_database("shop"))
    assert [notice for notice in shop.notices if notice.severity == "WARNING"] == []


@pytest.mark.parametrize("database_bytes", [13, 50, 63])
def test_a_name_that_fits_in_95_bytes_fits_while_it_is_staged(
    db, make_mongo, cleanup, database_bytes
):
    mongo = make_mongo("d" * database_bytes)
    proxy = WireProxy(mongo)
    cleanup.callback(proxy.close)
    names = ["t", "é" * 15 + "a", "é" * 15 + "b", "a.b.c.d.e.f.g.h.i.j.k.l.m.n.o.p"]
    for number, name in enumerate(names):
        db.execute(f'CREATE TABLE "{name}" AS SELECT {number} AS n')

    db.migrate(proxy.uri())

    used = {
        command[verb]
        for verb in ("insert", "create", "collMod", "delete", "aggregate")
        for command in proxy.sent(verb)
    }
    assert len(used) > len(names)
    assert max(len(f"{mongo.name}.{name}".encode()) for name in used) <= 95
    assert sorted(d["n"] for name in mongo.collections() for d in mongo.documents(name)) == [
        0,
        1,
        2,
        3,
    ]
