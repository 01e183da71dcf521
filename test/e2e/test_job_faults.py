"""Jobs that are stopped or broken say so, leave no worker, and can be resumed."""

import itertools
import os
import signal
from contextlib import contextmanager

import psycopg
import pytest
from bson import decode_all

from harness.server import wait_until
from job_tools import (
    all_documents,
    await_job,
    await_loading,
    failpoint,
    last_job,
    make_shop,
    migrate_in_thread,
    shop_documents,
    stalled_inserts,
    workers,
)

CUSTOMERS = 12000

CHANGES = """
    UPDATE customer SET name = 'changed' WHERE id % 1000 = 1;
    DELETE FROM address WHERE customer_id % 1000 = 2;
    DELETE FROM customer WHERE id % 1000 = 2;
    INSERT INTO customer VALUES (0, 'new');
    UPDATE address SET customer_id = 0 WHERE n = 3;
"""

# Far less than any timeout of the driver, which would end a wait that ignored the request.
PROMPTLY = 8


def stalled_after_some_inserts(mongod):
    return failpoint(mongod, "hangDuringBatchInsert", mode={"skip": 20})


def resume_after_changes(db, mongo):
    db.execute(CHANGES)
    db.migrate(mongo.uri, resume=True)

    assert all_documents(mongo) == shop_documents(db)
    assert last_job(db)["state"] == "done"


@pytest.mark.parametrize("victim", ["uschema leader", "uschema worker"])
def test_a_terminated_worker_fails_the_job(db, mongo, victim):
    make_shop(db, CUSTOMERS)
    with stalled_after_some_inserts(mongo.server) as await_stall:
        _, call = migrate_in_thread(db, mongo.uri, ", workers => 2, batch_size => 100")
        await_stall()
        [pid] = [w["pid"] for w in await_loading(db, 2) if w["backend_type"] == victim]
        db.execute("SELECT pg_terminate_backend(%s)", pid)
        with pytest.raises(psycopg.errors.AdminShutdown):
            call.result(PROMPTLY)

    assert workers(db) == []
    assert last_job(db)["state"] == "failed"
    assert "terminated" in last_job(db)["error"]
    assert "customer" not in mongo.collections()
    resume_after_changes(db, mongo)


@pytest.mark.expects_crash
def test_a_job_is_failed_after_a_crash(start_postgres, mongo):
    server = start_postgres(synchronous_commit="on")
    db = make_shop(server.create_database(), CUSTOMERS)
    with stalled_after_some_inserts(mongo.server) as await_stall:
        db.migrate(mongo.uri, workers=2, batch_size=100, wait=False)
        await_stall()
        os.kill(last_job(db)["pid"], signal.SIGKILL)
        wait_until(lambda: "reinitializing" in server.log() and server.is_ready(), "the recovery")
    db.reconnect()

    assert last_job(db)["state"] == "failed"
    assert "crashed" in last_job(db)["error"]
    assert db.value("SELECT uschema_cancel('public')") is False
    resume_after_changes(db, mongo)
    assert db.column("SELECT state FROM uschema.jobs ORDER BY job") == ["failed", "done"]


def test_an_outage_that_outlasts_the_retries_fails_the_job(db, start_mongod):
    make_shop(db, CUSTOMERS)
    mongod = start_mongod()
    mongo = mongod.new_database()
    db.execute("SET uschema.retry_timeout = '500ms'")
    mongod.command("configureFailPoint", "hangDuringBatchInsert", mode={"skip": 20})
    db.migrate(mongo.uri, workers=2, batch_size=100, wait=False)
    mongod.command("waitForFailPoint", "hangDuringBatchInsert", timesEntered=1, maxTimeMS=60000)

    mongod.kill()

    job = await_job(db)
    assert job["state"] == "failed"
    assert str(mongod.port) in job["error"]
    mongod.start()
    resume_after_changes(db, mongo)


def test_resuming_a_finished_job_brings_it_up_to_date(db, mongo):
    make_shop(db)
    db.migrate(mongo.uri)

    resume_after_changes(db, mongo)


def test_the_next_job_clears_what_a_cancelled_one_staged(db, mongo):
    make_shop(db)
    with stalled_after_some_inserts(mongo.server) as await_stall:
        db.migrate(mongo.uri, batch_size=1, wait=False)
        await_stall()
        db.execute("SELECT uschema_cancel('public')")
    assert mongo.collections() != []

    db.migrate(mongo.uri)

    assert all_documents(mongo) == shop_documents(db)


@pytest.fixture
def freeze(mongo):
    """Runs `start`, and freezes mongod once the job's two workers are loading."""

    def freeze_during(db, start):
        with stalled_inserts(mongo.server) as await_stall:
            result = start()
            await_stall()
            await_loading(db, 2)
            mongo.server.pause()
            try:
                yield result
            finally:
                mongo.server.resume()

    return contextmanager(freeze_during)


@pytest.mark.parametrize("how", ["ctrl-c", "uschema_cancel", "pg_cancel_backend"])
def test_cancelling_stops_every_worker_while_mongodb_is_frozen(db, mongo, freeze, how):
    make_shop(db, CUSTOMERS)
    with freeze(db, lambda: migrate_in_thread(db, mongo.uri, ", workers => 2")) as (caller, call):
        if how == "ctrl-c":
            caller.cancel()
        elif how == "uschema_cancel":
            assert db.value("SELECT uschema_cancel('public')") is True
            assert last_job(db)["state"] == "cancelled"
        else:
            db.execute("SELECT pg_cancel_backend(%s)", workers(db)[1]["pid"])
        with pytest.raises(psycopg.errors.QueryCanceled):
            call.result(PROMPTLY)

        assert workers(db) == []
        assert last_job(db)["state"] == "cancelled"


def test_statement_timeout_stops_the_job(db, mongo):
    make_shop(db)
    db.execute("SELECT uschema_plan('public')")
    with stalled_inserts(mongo.server):
        timeout = 200
        while not db.rows("SELECT FROM uschema.jobs"):  # it may time out before there is one
            _, call = migrate_in_thread(db, mongo.uri, setup=f"SET statement_timeout = {timeout}")
            with pytest.raises(psycopg.errors.QueryCanceled, match="statement timeout"):
                call.result(timeout / 1000 + PROMPTLY)
            timeout *= 2

        assert workers(db) == []
        assert last_job(db)["state"] == "cancelled"


def test_the_end_of_a_waiting_session_stops_the_job(db, mongo, freeze):
    make_shop(db, CUSTOMERS)
    with freeze(db, lambda: migrate_in_thread(db, mongo.uri, ", workers => 2")) as (caller, _):
        db.execute("SELECT pg_terminate_backend(%s)", caller.info.backend_pid)
        wait_until(lambda: workers(db) == [], "the workers to end", PROMPTLY)

        assert last_job(db)["state"] == "failed"


def test_a_fast_shutdown_does_not_wait_for_mongodb(start_postgres, mongo, freeze):
    server = start_postgres()
    db = make_shop(server.create_database(), CUSTOMERS)
    with freeze(db, lambda: db.migrate(mongo.uri, workers=2, wait=False)):
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(PROMPTLY) == 0
    server.start()
    db.reconnect()

    assert last_job(db)["state"] == "failed"
    resume_after_changes(db, mongo)


def test_cancelling_with_no_job_says_so(db):
    make_shop(db).execute("SELECT uschema_plan('public')")

    assert db.value("SELECT uschema_cancel('public')") is False
    assert "no running job" in db.notices[-1].message


def test_a_cancel_at_any_moment_leaves_no_worker_and_no_running_job(db, folder):
    make_shop(db, CUSTOMERS).execute("SELECT uschema_plan('public')")
    caller = db.connect()
    call = f"CALL uschema_migrate('public', 'file://{folder}', 'replace', workers => 3)"

    for step in itertools.count():
        try:
            caller.execute(f"SET statement_timeout = {round(10 * 1.25**step)}")
            caller.execute(call)
            break
        except psycopg.errors.QueryCanceled:
            assert workers(db) == []
            assert set(db.column("SELECT state FROM uschema.jobs")) <= {"cancelled", "done"}

    assert decode_all((folder / "product.bson").read_bytes()) == shop_documents(db)["product"]
    assert len(decode_all((folder / "customer.bson").read_bytes())) == CUSTOMERS
