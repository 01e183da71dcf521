"""CALL uschema_migrate: its arguments, its refusals, and what it reports."""

import re

import psycopg
import pytest
from bson import decode_all

from harness.server import free_port, wait_until
from job_tools import (
    all_documents,
    await_job,
    await_loading,
    last_job,
    make_shop,
    migrate_in_thread,
    shop_documents,
    stalled_inserts,
    workers,
)

OVERSIZED = "UPDATE customer SET name = repeat('x', 17 * 1024 * 1024) WHERE id = 7"


@pytest.fixture
def shop(db):
    return make_shop(db)


def assert_untouched(db):
    assert db.value("SELECT count(*) FROM uschema.plans") == 0
    assert db.value("SELECT count(*) FROM uschema.jobs") == 0


def test_plans_a_schema_and_migrates_it(shop, mongo):
    shop.migrate(mongo.uri)

    assert all_documents(mongo) == shop_documents(shop)
    job = last_job(shop)
    assert (job["plan"], job["state"], job["error"]) == ("public", "done", None)
    assert (job["source_rows"], job["documents"], job["rejected"]) == (50, 30, 0)
    assert job["started"] < job["finished"]
    assert job["workers"] == 1
    assert workers(shop) == []


def test_reports_each_collection_and_a_total(shop, mongo):
    shop.migrate(mongo.uri)

    lines = [notice.message for notice in shop.notices if not re.match(r"\d+%", notice.message)]
    assert lines[-3].startswith("customer: 20 documents from 40 rows")
    assert lines[-2].startswith("product: 10 documents from 10 rows")
    assert "30 documents from 50 rows" in lines[-1]


def test_progress_keeps_the_totals(shop, folder):
    shop.migrate(f"file://{folder}")

    sizes = {path.stem: path.stat().st_size for path in folder.glob("*.bson")}
    assert shop.rows(
        """SELECT collection, rows_done, rows_total, documents, bytes, eta = '0'
           FROM uschema.progress ORDER BY 1"""
    ) == [
        ("customer", 40, 40, 20, sizes["customer"], True),
        ("product", 10, 10, 10, sizes["product"], True),
    ]
    assert decode_all((folder / "product.bson").read_bytes()) == shop_documents(shop)["product"]


def test_warns_of_a_table_that_is_newer_than_the_plan(shop, mongo):
    shop.execute("SELECT uschema_plan('public'); CREATE TABLE latecomer (id int)")

    shop.migrate(mongo.uri)

    [warning] = [notice.message for notice in shop.notices if notice.severity == "WARNING"]
    assert "latecomer" in warning


def test_runs_from_a_do_block(shop, mongo):
    shop.execute(f"""DO $$ BEGIN
        INSERT INTO product VALUES (11, 'not committed before the call');
        CALL uschema_migrate('public', '{mongo.uri}');
        CALL uschema_migrate('public', '{mongo.uri}', if_exists => 'replace');
    END $$""")

    assert all_documents(mongo) == shop_documents(shop)
    assert shop.column("SELECT state FROM uschema.jobs") == ["done", "done"]


@pytest.mark.parametrize(
    "wrapper",
    [
        "BEGIN; {}",
        "SELECT 1; {}",
        "DO $$ BEGIN {}; EXCEPTION WHEN division_by_zero THEN NULL; END $$",
    ],
)
def test_refuses_a_transaction_block(shop, mongo, wrapper):
    with pytest.raises(psycopg.errors.ActiveSqlTransaction, match="transaction block"):
        shop.execute(wrapper.format(f"CALL uschema_migrate('public', '{mongo.uri}')"))
    shop.reconnect()

    assert_untouched(shop)
    assert mongo.collections() == []


def test_refuses_an_unknown_plan(shop, mongo):
    with pytest.raises(psycopg.Error, match="nowhere"):
        shop.migrate(mongo.uri, plan="nowhere")
    assert_untouched(shop)


@pytest.mark.parametrize("target", ["mongodb://", "mongodb://127.0.0.1:port/x", "file://", ""])
def test_refuses_a_malformed_target(shop, target):
    with pytest.raises(psycopg.Error) as error:
        shop.migrate(target)
    assert error.value.sqlstate[:2] in ("22", "42")
    assert_untouched(shop)


def test_refuses_an_unreachable_server(shop):
    with pytest.raises(psycopg.Error) as error:
        shop.migrate(f"mongodb://127.0.0.1:{free_port()}/shop?serverSelectionTimeoutMS=200")
    assert error.value.sqlstate.startswith("08")
    assert_untouched(shop)


def test_refuses_an_existing_collection_unless_told_to_replace(shop, mongo):
    mongo.db.product.insert_one({"_id": "old"})
    mongo.db.other.insert_one({"_id": "kept"})

    for arguments in ({}, {"resume": True}, {"wait": False}):
        with pytest.raises(psycopg.Error, match="product"):
            shop.migrate(mongo.uri, **arguments)
    assert_untouched(shop)
    assert all_documents(mongo) == {"other": [{"_id": "kept"}], "product": [{"_id": "old"}]}

    shop.migrate(mongo.uri, if_exists="replace")
    assert all_documents(mongo) == shop_documents(shop) | {"other": [{"_id": "kept"}]}


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("if_exists", "append"),
        ("workers", 0),
        ("workers", 1000),
        ("batch_size", 0),
        ("on_error", "ignore"),
        ("format", "csv"),
        ("format", "json"),
        ("wait", None),
        ("clustered", None),
    ],
)
def test_refuses_a_bad_argument(shop, mongo, name, value):
    with pytest.raises(psycopg.DataError, match=name):
        shop.migrate(mongo.uri, **{name: value})
    assert_untouched(shop)


def test_options_reach_the_target(shop, mongo):
    def inserts():
        return mongo.server.command("serverStatus")["metrics"]["commands"]["insert"]["total"]

    before = inserts()
    shop.migrate(mongo.uri, batch_size=1, validators=False, indexes=False, clustered=True)

    assert inserts() - before >= 30
    assert all_documents(mongo) == shop_documents(shop)
    options = mongo.db.product.options()
    assert "clusteredIndex" in options
    assert "validator" not in options
    assert [index["key"] for index in mongo.db.product.list_indexes()] == [{"_id": 1}]


def test_a_bad_row_reaches_the_caller_whole_and_leaves_old_data(shop, mongo):
    mongo.db.customer.insert_one({"_id": "old"})
    shop.execute(OVERSIZED)

    with pytest.raises(psycopg.errors.ProgramLimitExceeded) as error:
        shop.migrate(mongo.uri, if_exists="replace", workers=2)

    assert "(id)=(7)" in str(error.value)
    assert error.value.diag.message_hint
    job = last_job(shop)
    assert job["state"] == "failed"
    assert error.value.diag.message_primary in job["error"]
    assert mongo.documents("customer") == [{"_id": "old"}]
    assert "product" not in mongo.collections()
    assert workers(shop) == []


def test_skipped_rows_are_rejects(shop, mongo):
    expected = shop_documents(shop)
    del expected["customer"][6]
    shop.execute(OVERSIZED)
    shop.execute("INSERT INTO address SELECT 7, n, 'far' FROM generate_series(100, 5099) n")

    shop.migrate(mongo.uri, on_error="skip", workers=2)

    assert all_documents(mongo) == expected
    assert shop.rows(
        "SELECT source_table, count(DISTINCT key) FROM uschema.rejects GROUP BY 1 ORDER BY 1"
    ) == [("address", 5001), ("customer", 1)]
    job = last_job(shop)
    assert (job["state"], job["source_rows"], job["rejected"]) == ("done", 5050, 5002)
    assert shop.notices[-1].severity == "WARNING"
    assert "5,002 rows" in shop.notices[-1].message


def test_changed_values_are_counted_over_all_workers(db, mongo):
    db.execute("""
        CREATE TABLE event (id int PRIMARY KEY, at timestamp);
        INSERT INTO event SELECT i, timestamp '2020-01-01' + (i % 2) * interval '1 microsecond'
        FROM generate_series(1, 20000) i;
        ANALYZE event""")

    db.migrate(mongo.uri, workers=3)

    assert db.rows("SELECT source, collection, path, count FROM uschema.changed_values") == [
        ("event.at", "event", "at", 10000)
    ]
    assert db.notices[-1].severity == "WARNING"
    assert db.notices[-1].message.startswith("10,000 values of event.at ")


def test_a_running_job_can_be_watched(db, mongo):
    make_shop(db, 20000)
    with stalled_inserts(mongo.server):
        _, call = migrate_in_thread(db, mongo.uri, ", workers => 2")
        leader, helper = await_loading(db, 2)

        assert (leader["backend_type"], helper["backend_type"]) == (
            "uschema leader",
            "uschema worker",
        )
        assert 'plan "public": loading "customer"' in leader["query"]
        assert (last_job(db)["state"], last_job(db)["pid"]) == ("running", leader["pid"])
        assert db.rows("SELECT collection, rows_total FROM uschema.progress ORDER BY 1") == [
            ("customer", 40000),
            ("product", 10),
        ]
        wait_until(lambda: any(re.match(r"\d+%: ", n.message) for n in db.notices), "a notice")
    call.result(60)

    assert last_job(db)["workers"] == 2


def test_a_plan_runs_one_job_at_a_time(shop, make_mongo):
    first, second = make_mongo(), make_mongo()
    with stalled_inserts(first.server):
        shop.migrate(first.uri, wait=False)
        with pytest.raises(psycopg.errors.ObjectInUse, match="running job"):
            shop.migrate(second.uri)
        with pytest.raises(psycopg.errors.ObjectInUse, match="running job"):
            shop.execute("SELECT uschema_drop('public')")
    assert await_job(shop)["state"] == "done"

    shop.execute("SELECT uschema_drop('public')")
    assert_untouched(shop)


def test_a_job_that_is_not_waited_for_outlives_its_connection(shop, mongo):
    with stalled_inserts(mongo.server):
        shop.migrate(mongo.uri, wait=False)
        shop.reconnect()
        assert last_job(shop)["state"] == "running"

    assert await_job(shop)["state"] == "done"
    assert all_documents(mongo) == shop_documents(shop)


def test_a_job_that_ends_during_a_transaction_does_not_look_dead(shop, mongo):
    observer = shop.connect()
    with stalled_inserts(mongo.server):
        shop.migrate(mongo.uri, wait=False)
        observer.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    wait_until(lambda: workers(shop) == [])

    assert observer.execute("SELECT state FROM uschema.jobs").fetchall() == [("running",)]
    assert last_job(shop)["state"] == "done"


def test_the_databases_settings_do_not_reach_the_job(shop, mongo):
    for setting in (
        "statement_timeout = 1",
        "lock_timeout = 1",
        "idle_in_transaction_session_timeout = 1",
        "default_transaction_read_only = on",
        "default_transaction_isolation = serializable",
        "client_encoding = LATIN1",
    ):
        shop.execute(f"ALTER DATABASE {shop.name} SET {setting}")

    shop.migrate(mongo.uri, workers=2)

    assert all_documents(mongo) == shop_documents(shop)


def test_a_workers_error_keeps_its_context(db, mongo):
    db.execute("""
        CREATE FUNCTION faulty() RETURNS int LANGUAGE plpgsql AS 'BEGIN RAISE $$no$$; END';
        CREATE VIEW report AS SELECT faulty();
        SELECT uschema_plan('public', include => '{report}')""")

    with pytest.raises(psycopg.errors.RaiseException) as error:
        db.migrate(mongo.uri)

    assert "faulty() line 1" in error.value.diag.context


def test_hundreds_of_changed_columns_do_not_bury_a_rarer_change(db, mongo):
    stamps = ", ".join(f"'2020-01-01 00:00:00.000001'::timestamp AS t{n}" for n in range(200))
    db.execute(f"CREATE TABLE wide AS SELECT {stamps}, 'infinity'::date AS until")

    db.migrate(mongo.uri)

    warnings = [notice.message for notice in db.notices if notice.severity == "WARNING"]
    assert len(warnings) == 2
    assert sum(w.startswith("200 values of 200 columns had micro") for w in warnings) == 1
    assert sum("wide.until" in w for w in warnings) == 1
    assert db.value("SELECT count(*) FROM uschema.changed_values") == 201
