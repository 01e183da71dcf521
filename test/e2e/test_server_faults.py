"""Faults between the job and MongoDB leave no duplicate and no gap."""

import threading

import pytest

from harness.mongodb import REPLICA_SET
from harness.server import HOST, wait_until
from job_tools import in_thread
from small_shop import (
    SMALL_BATCHES,
    assert_migrated,
    create_shop,
    error_of,
    fail_from,
    staged,
    verify,
)
from wire_proxy import DROP_REPLY, DROP_REQUEST, PASS, SWALLOW_REPLY, WireProxy

COMMANDS = ["insert", "create", "collMod", "createIndexes", "delete", "aggregate"]
COMMANDS += ["listCollections", "listDatabases", "renameCollection"]


@pytest.fixture
def shop(db):
    return create_shop(db)


@pytest.fixture
def make_proxy(cleanup):
    def make(mongo):
        proxy = WireProxy(mongo)
        cleanup.callback(proxy.close)
        return proxy

    return make


@pytest.fixture
def proxy(make_proxy, mongo):
    return make_proxy(mongo)


@pytest.fixture
def fail_command(mongod, cleanup):
    def fail(name, mode, server=mongod, **how):
        data = {"failCommands": [name], "appName": "uschema_migrate", **how}
        server.command("configureFailPoint", "failCommand", mode=mode, data=data)

    cleanup.callback(mongod.command, "configureFailPoint", "failCommand", mode="off")
    return fail


def assert_job_ends_well(shop):
    wait_until(lambda: shop.value("SELECT state <> 'running' FROM uschema.jobs"), "the job")
    assert shop.rows("SELECT state, error FROM uschema.jobs") == [("done", None)]


def inserted(proxy, collection):
    batches = [insert for insert in proxy.sent("insert") if insert["insert"].endswith(collection)]
    return sorted(document["_id"] for batch in batches for document in batch["documents"])


@pytest.mark.parametrize("fault", [DROP_REQUEST, DROP_REPLY])
def test_each_command_survives_a_broken_connection(shop, mongo, proxy, fault):
    for command in COMMANDS:
        proxy.at(command, 2 if command in ("insert", "renameCollection") else 1, fault)
        shop.migrate(proxy.uri(), **SMALL_BATCHES)
        assert len(proxy.sent(command)) > 1, command
        assert_migrated(shop, mongo)
        mongo.drop()


def test_every_other_reply_to_an_insert_is_lost(shop, mongo, proxy):
    proxy.rule = lambda name, nth: DROP_REPLY if name == "insert" and nth % 2 else PASS
    shop.migrate(proxy.uri(), batch_size=50, workers=2)
    assert_migrated(shop, mongo)


@pytest.mark.parametrize("command", ["insert", "createIndexes"])
def test_a_reply_never_comes(shop, mongo, proxy, command):
    proxy.at(command, 1, SWALLOW_REPLY)
    shop.migrate(proxy.uri(socketTimeoutMS=1000), **SMALL_BATCHES)
    assert_migrated(shop, mongo)


@pytest.mark.parametrize(
    "how",
    [
        {"errorCode": 10107},
        {"errorCode": 11600},
        {"writeConcernError": {"code": 91, "errmsg": "Replication is being shut down"}},
    ],
    ids=["not primary", "shutdown", "write concern"],
)
def test_passing_errors_are_retried(shop, mongo, fail_command, how):
    fail_command("insert", {"times": 3}, **how)
    shop.migrate(mongo.uri, **SMALL_BATCHES)
    assert_migrated(shop, mongo)


def test_a_lasting_error_is_not_retried_and_spares_existing_data(shop, mongo, proxy, fail_command):
    mongo.db.item.insert_one({"_id": "old"})
    fail_command("createIndexes", "alwaysOn", errorCode=14031)  # OutOfDiskSpace
    error = error_of(shop.migrate, proxy.uri(), if_exists="replace", workers=1)
    assert "could not build the indexes of collection" in error.message_primary
    assert "failCommand" in error.message_detail
    assert len(proxy.sent("createIndexes")) == 1
    assert mongo.documents("item") == [{"_id": "old"}]
    assert sorted(set(mongo.collections()) - set(staged(mongo))) == ["item"]


def test_mongod_is_killed_and_comes_back(shop, start_mongod, make_proxy):
    server = start_mongod("--journalCommitInterval=500")
    mongo = server.new_database()
    proxy = make_proxy(mongo)
    proxy.at("insert", 8, server.kill)
    shop.migrate(proxy.uri(), wait=False, **SMALL_BATCHES)
    wait_until(lambda: server.process is None, "the eighth insert")
    server.start()
    assert_job_ends_well(shop)

    # Done means durable: nothing is left for the journal to catch up with.
    server.kill()
    server.start()
    assert_migrated(shop, mongo)


def test_acknowledged_documents_vanish(shop, mongo, proxy):
    def forget(name, nth):
        if name == "insert" and len(inserted(proxy, "item")) == 100:
            mongo.db[proxy.commands[-1]["insert"]].delete_many({"_id": {"$in": [3, 70]}})

    proxy.rule = forget
    shop.migrate(proxy.uri(), **SMALL_BATCHES)
    assert_migrated(shop, mongo)
    assert inserted(proxy, "item") == sorted([*range(1, 201), 3, 70])
    assert shop.rows("SELECT source_rows, documents FROM uschema.jobs") == [(270, 270)]


def test_a_large_collection_is_scanned_only_when_its_count_is_in_doubt(db, mongo, proxy):
    db.execute("CREATE TABLE many AS SELECT generate_series(1, 3000) AS n")
    wait_until(lambda: mongo.server.command("serverStatus")["uptime"] > 3, "a settled server")
    db.migrate(proxy.uri())
    assert (len(proxy.sent("count")), len(proxy.sent("aggregate"))) == (1, 0)

    proxy.at("count", 1, lambda: mongo.db[staged(mongo)[0]].delete_one({}))
    db.migrate(proxy.uri(), if_exists="replace")
    assert sorted(row["n"] for row in mongo.documents("many")) == list(range(1, 3001))

    proxy.at("count", 1, DROP_REPLY)
    db.migrate(proxy.uri(), if_exists="replace")
    assert sum("$count" in scan["pipeline"][0] for scan in proxy.sent("aggregate")) == 1


def test_the_primary_steps_down(shop, start_mongod, fail_command):
    first = start_mongod(replica_set=True)
    second = start_mongod(f"--replSet={REPLICA_SET}", "--oplogSize=100")
    config = first.command("replSetGetConfig")["config"]
    config["members"].append({"_id": 1, "host": f"{HOST}:{second.port}"})
    config["settings"]["heartbeatIntervalMillis"] = 200
    first.command("replSetReconfig", config | {"version": config["version"] + 1})
    wait_until(lambda: len(first.command("hello")["hosts"]) == 2, "a second member")
    wait_until(lambda: second.command("hello")["secondary"], "a secondary")
    wait_until(lambda: first.command("replSetGetStatus")["votingMembersCount"] == 2, "its vote")

    mongo = first.new_database()
    fail_command("insert", {"skip": 3}, first, blockConnection=True, blockTimeMS=1000)
    shop.migrate(first.uri(mongo.name, replicaSet=REPLICA_SET), wait=False, **SMALL_BATCHES)
    wait_until(lambda: staged(mongo), "the load to begin")
    first.command("replSetStepDown", 60, secondaryCatchUpPeriodSecs=30)

    assert_job_ends_well(shop)
    assert second.command("hello")["isWritablePrimary"]
    assert_migrated(shop, second.new_database(mongo.name))


@pytest.mark.parametrize(
    ("options", "of_inserts", "at_the_end"),
    [
        ({}, None, {"w": "majority", "j": True}),
        ({"w": 0}, {"w": 1}, {"w": "majority", "j": True}),
        ({"w": 1, "journal": "true"}, {"w": 1, "j": True}, {"w": "majority", "j": True}),
        (
            {"w": "majority", "wtimeoutMS": 9000},
            {"w": "majority", "wtimeout": 9000},
            {"w": "majority", "j": True, "wtimeout": 9000},
        ),
    ],
)
def test_write_concern(shop, proxy, options, of_inserts, at_the_end):
    shop.migrate(proxy.uri(**options))
    assert [insert.get("writeConcern") for insert in proxy.sent("insert")] == [of_inserts] * 3
    assert proxy.commands[-1]["writeConcern"] == at_the_end


def test_resume_writes_only_what_is_not_right(shop, mongo, proxy):
    fail_from(proxy, shop, "renameCollection", 1)
    shop.execute(
        """
        DELETE FROM item WHERE id = 3;
        UPDATE item SET name = 'item 3' WHERE id = 4;
        UPDATE item SET sizes[2] = 0 WHERE id = 5;
        INSERT INTO item VALUES (999, 'item 4', '{}');
        UPDATE visit SET door = 9 WHERE door = 1;
        """
    )
    shop.migrate(proxy.uri(), resume=True)
    assert_migrated(shop, mongo)
    assert inserted(proxy, "item") == [4, 5, 999]
    assert inserted(proxy, "shelf") == []


def test_resume_in_the_middle_of_a_load(shop, mongo, proxy):
    fail_from(proxy, shop, "insert", 7)
    kept = sum(mongo.db[name].count_documents({}) for name in staged(mongo))
    shop.migrate(proxy.uri(), resume=True)
    assert_migrated(shop, mongo)
    assert 0 < kept < 270
    assert sum(len(insert["documents"]) for insert in proxy.sent("insert")) == 270 - kept


def test_a_comparison_starts_over_after_a_broken_connection(shop, mongo, proxy):
    """MongoDB's first batch has 101 documents, so each pass over `item` takes one getMore."""
    fail_from(proxy, shop, "renameCollection", 1)
    shop.execute("DELETE FROM item WHERE id = 3; UPDATE item SET sizes[2] = 0 WHERE id = 5")
    proxy.rule = lambda name, nth: DROP_REPLY if name == "getMore" and nth % 2 else PASS

    shop.migrate(proxy.uri(), resume=True)

    assert_migrated(shop, mongo)
    assert (len(proxy.sent("getMore")), inserted(proxy, "item")) == (4, [5])
    mongo.db.item.delete_one({"_id": 1})
    assert verify(shop, proxy.uri())["item"] == (199, 198, 1, 0, 0, "missing: 1")
    proxy.rule = lambda name, nth: DROP_REQUEST if name == "getMore" else PASS
    assert error_of(verify, shop, proxy.uri()).sqlstate == "08006"


def test_resume_after_the_plan_has_changed(shop, mongo, proxy):
    fail_from(proxy, shop, "renameCollection", 1)
    shop.execute("ALTER TABLE shelf ALTER label TYPE int USING id; SELECT uschema_plan('public')")
    shop.migrate(proxy.uri(), resume=True)
    assert_migrated(shop, mongo)
    assert mongo.db.shelf.count_documents(mongo.db.shelf.options()["validator"]) == 30


def test_resume_between_two_renames(shop, mongo, proxy):
    fail_from(proxy, shop, "renameCollection", 2)
    assert len(set(mongo.collections()) - set(staged(mongo))) == 1
    assert error_of(shop.migrate, proxy.uri()).sqlstate == "42P07"
    shop.execute("UPDATE item SET name = name || '!'; DELETE FROM shelf WHERE id > 20")
    shop.migrate(proxy.uri(), resume=True)
    assert_migrated(shop, mongo)


def test_resume_does_not_replace_what_it_never_wrote(shop, mongo, proxy):
    fail_from(proxy, shop, "insert", 2)
    mongo.db.shelf.insert_one({"_id": "theirs"})
    assert error_of(shop.migrate, proxy.uri(), resume=True).sqlstate == "42P07"
    assert mongo.documents("shelf") == [{"_id": "theirs"}]


def test_a_collection_that_appears_during_the_load_stops_every_rename(shop, mongo, proxy):
    proxy.at("insert", 2, lambda: mongo.db.visit.insert_one({"_id": "theirs"}))
    assert error_of(shop.migrate, proxy.uri()).sqlstate == "42P07"
    assert set(mongo.collections()) - set(staged(mongo)) == {"visit"}
    assert mongo.documents("visit") == [{"_id": "theirs"}]


def test_a_job_clears_its_own_plans_staging_and_no_other(shop, make_db, mongo, proxy):
    namesake = make_db()
    namesake.execute("CREATE TABLE memo AS SELECT 1 AS n")
    fail_from(proxy, namesake, "renameCollection", 1)
    mongo.db.bystander.insert_one({})
    others = mongo.collections()

    fail_from(proxy, shop, "insert", 4)
    shop.execute("DELETE FROM item WHERE id < 100")
    shop.migrate(mongo.uri, if_exists="replace")
    assert_migrated(shop, mongo, others)


@pytest.mark.parametrize("loses_replies", [False, True])
def test_two_rows_with_one_id_are_an_error(db, mongo, proxy, loses_replies):
    db.execute("CREATE TABLE era (day date PRIMARY KEY)")
    db.execute("INSERT INTO era VALUES ('0001-01-01'), ('-infinity'), ('2000-01-01')")
    if loses_replies:
        proxy.at("insert", 1, DROP_REPLY)
    error = error_of(db.migrate, proxy.uri())
    assert error.sqlstate == "23505"
    assert 'two documents of collection "era" have the _id {"$date"' in error.message_primary
    assert "era" not in mongo.collections()


@pytest.mark.parametrize("tls", [False, True])
def test_a_frozen_server_does_not_hold_up_a_cancel(shop, start_mongod, tls):
    """Each wait here would last a minute by itself."""
    server = start_mongod(tls=tls)
    uri = server.uri("frozen", connectTimeoutMS=60000, socketTimeoutMS=60000)

    def assert_cancelled():
        call = f"SET LOCAL statement_timeout = 300; SELECT uschema_verify('public', '{uri}')"
        assert error_of(in_thread(shop.execute, call).result, 30).sqlstate == "57014"

    shop.execute("SELECT uschema_plan('public')")
    data = {"failCommands": ["find"], "blockConnection": True, "blockTimeMS": 60000}
    server.command("configureFailPoint", "failCommand", mode="alwaysOn", data=data)
    assert_cancelled()
    server.pause()
    assert_cancelled()

    terminate = "SELECT pg_terminate_backend(%s)", [shop.conn.info.backend_pid]
    threading.Timer(0.3, shop.connect().execute, terminate).start()
    assert error_of(verify, shop, uri).sqlstate == "57P01"
