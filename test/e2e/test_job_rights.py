"""A job has the rights of its caller, shows only to its owner, and tells no password."""

import psycopg
import pytest

from harness.server import wait_until
from job_tools import (
    all_documents,
    await_job,
    await_loading,
    last_job,
    make_role,
    make_shop,
    shop_documents,
    stalled_inserts,
)
from manual import code_block, code_blocks


def make_migrator(db, options="LOGIN"):
    """A role with the manual's GRANTs, and no others."""
    role = make_role(db, options)
    db.execute(code_block("operations.md", "pgsql", "GRANT EXECUTE").replace("migrator", role))
    db.execute(f"CREATE USER MAPPING FOR {role} SERVER atlas")
    return role


@pytest.fixture
def shop(db, mongo):
    make_shop(db)
    db.execute(
        f"CREATE SERVER atlas FOREIGN DATA WRAPPER uschema_mongodb OPTIONS (uri '{mongo.uri}')"
    )
    return db


def test_the_manuals_grants_are_enough(shop, mongo):
    shop.reconnect(user=make_migrator(shop))

    shop.migrate("atlas", workers=2)

    assert all_documents(mongo) == shop_documents(shop)
    assert last_job(shop)["state"] == "done"
    assert shop.value("SELECT sum(documents) FROM uschema.progress") == 30


def test_the_manuals_grants_leave_out_no_routine(shop):
    closed = shop.column(
        """SELECT proname FROM pg_proc
           WHERE probin LIKE '%%uschema_migrate'
             AND NOT has_function_privilege(%s, oid, 'EXECUTE')""",
        make_migrator(shop),
    )
    # PostgreSQL calls these itself, without checking the caller's privileges.
    assert sorted(closed) == [
        "accept_old_signatures",
        "try_aggregate_result",
        "try_aggregate_row",
        "uschema_mongodb_validator",
    ]


def test_a_role_with_the_manuals_grants_can_follow_the_tutorial(music, make_mongo):
    targets = {name: make_mongo() for name in ("atlas", "rehearsal")}
    for name, target in targets.items():
        options = f"OPTIONS (uri '{target.uri}')"
        music.execute(f"CREATE SERVER {name} FOREIGN DATA WRAPPER uschema_mongodb {options}")
    role = make_migrator(music)
    music.execute(f"GRANT USAGE ON FOREIGN SERVER rehearsal TO {role}")
    music.execute(f"CREATE USER MAPPING FOR {role} SERVER rehearsal")
    creation, *steps = code_blocks("tutorial.md", "sql")
    assert creation == "CREATE EXTENSION uschema_migrate;\n"

    script = "".join(steps).replace("mongodb://localhost/", "").replace("'music'", "'atlas'")
    music.psql(f"SET SESSION AUTHORIZATION {role};\n{script}")

    assert targets["atlas"].db.users.count_documents({}) == 20


def test_a_role_without_grants_can_start_nothing(shop):
    shop.reconnect(user=make_role(shop))

    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        shop.migrate("atlas")
    assert shop.rows("SELECT * FROM uschema.jobs") == []


def test_workers_read_as_the_current_role_even_if_it_cannot_log_in(shop, mongo):
    role = make_migrator(shop, "NOLOGIN")
    shop.execute(f"""
        CREATE VIEW reader AS SELECT current_user::text AS name;
        CREATE VIEW reader_too AS TABLE reader;
        GRANT SELECT ON reader, reader_too TO {role};
        SET ROLE {role};
        SELECT uschema_plan('public', include => ARRAY['reader*'])""")

    shop.migrate("atlas", workers=2)

    assert [mongo.documents(name)[0]["name"] for name in mongo.collections()] == [role, role]


def test_a_view_cannot_take_a_worker_back_to_the_role_that_logged_in(shop, mongo):
    role = make_migrator(shop, "NOLOGIN")
    shop.execute(f"""
        CREATE VIEW resetting AS SELECT set_config('role', 'none', false);
        GRANT SELECT ON resetting TO {role};
        SET ROLE {role};
        SELECT uschema_plan('public', include => ARRAY['resetting'])""")

    with pytest.raises(psycopg.errors.InsufficientPrivilege, match='parameter "role"'):
        shop.migrate("atlas")


@pytest.mark.parametrize(
    "restriction",
    [
        "REVOKE SELECT ON address FROM {role}",
        "ALTER TABLE address ENABLE ROW LEVEL SECURITY; CREATE POLICY few ON address USING (n < 5)",
    ],
)
def test_rows_that_the_caller_cannot_see_are_an_error(shop, mongo, restriction):
    role = make_migrator(shop)
    migrator = shop.connect(user=role)
    migrator.execute("SELECT uschema_plan('public')")
    shop.execute(restriction.format(role=role))

    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="address"):
        migrator.execute("CALL uschema_migrate('public', 'atlas')")
    assert mongo.collections() == []


def test_a_search_path_cannot_replace_what_a_job_calls(shop, mongo):
    role = make_migrator(shop)
    expected = shop_documents(shop)
    shop.execute(f"""
        CREATE SCHEMA shadow AUTHORIZATION {role};
        ALTER ROLE {role} SET search_path = shadow, public, pg_catalog""")
    migrator = shop.connect(user=role)
    migrator.execute("""
        CREATE FUNCTION shadow.clock_timestamp() RETURNS timestamptz
            LANGUAGE plpgsql AS 'BEGIN RAISE ''called as %'', current_user; END';
        CREATE FUNCTION shadow.equal(bigint, bigint) RETURNS boolean
            LANGUAGE plpgsql AS 'BEGIN RAISE ''called as %'', current_user; END';
        CREATE OPERATOR shadow.= (LEFTARG = bigint, RIGHTARG = bigint, FUNCTION = shadow.equal);
        CREATE TABLE shadow.product (id int, title text)""")

    migrator.execute("CALL uschema_migrate('public', 'atlas', workers => 2)")

    assert all_documents(mongo) == expected


def test_odd_names_stay_text(db, mongo):
    plan, table = "it's %s \\ \"", "x\"; SELECT '%n"
    db.execute("""
        CREATE TABLE "x""; SELECT '%n" (id text PRIMARY KEY, body text);
        INSERT INTO "x""; SELECT '%n" VALUES ('a', ''), ('"]\\', repeat('x', 17000000))""")
    db.execute("SELECT uschema_plan('public', %s)", plan)

    db.migrate(mongo.uri, plan=plan, on_error="skip")

    assert db.rows("SELECT plan, collection FROM uschema.progress") == [(plan, table)]
    assert db.rows("SELECT source_table, key FROM uschema.rejects") == [(table, '(id)=("]\\)')]
    assert mongo.documents(table) == [{"_id": "a", "id": "a", "body": ""}]


def test_a_role_sees_and_stops_only_its_own_jobs(shop, mongo):
    shop.execute("UPDATE product SET title = NULL; UPDATE address SET street = NULL")
    shop.execute("UPDATE customer SET name = repeat('x', 17000000) WHERE id = 1")
    owner, other = shop.connect(user=make_migrator(shop)), shop.connect(user=make_migrator(shop))

    def visible(connection):
        sources = ("uschema.jobs", "uschema.progress", "uschema_live_progress()", "uschema.rejects")
        return [connection.execute(f"SELECT count(*) FROM {s}").fetchone()[0] for s in sources]

    with stalled_inserts(mongo.server):
        owner.execute("CALL uschema_migrate('public', 'atlas', on_error => 'skip', wait => false)")
        assert visible(owner) == visible(shop) == [1, 2, 2, 0]
        assert visible(other) == [0, 0, 0, 0]
        with pytest.raises(psycopg.errors.UndefinedObject):
            other.execute("SELECT uschema_cancel('public')")

    assert await_job(shop)["state"] == "done"
    assert visible(owner) == [1, 2, 0, 2]
    assert visible(other) == [0, 0, 0, 0]
    with pytest.raises(psycopg.errors.InsufficientPrivilege):
        owner.execute("UPDATE uschema.job_records SET outcome = NULL")


def test_a_password_is_in_no_table_message_log_or_activity(db, start_mongod):
    password = "correct-horse-battery"
    mongo = start_mongod(auth=("loader", password)).new_database()
    make_shop(db, 12000)

    with stalled_inserts(mongo.server):
        db.migrate(mongo.uri, workers=2, wait=False)
        activity = await_loading(db, 2)
        db.execute("SELECT uschema_cancel('public')")
    with pytest.raises(psycopg.errors.InvalidParameterValue):
        db.execute(f"CALL uschema_migrate('public', '{mongo.uri}', workers => 0)")
    db.execute("UPDATE customer SET name = repeat('x', 17000000) WHERE id = 1")
    with pytest.raises(psycopg.errors.ProgramLimitExceeded):
        db.execute(f"CALL uschema_migrate('public', '{mongo.uri}')")
    call = f"CALL uschema_migrate('public', '{mongo.uri}', on_error => 'skip')"
    db.execute(f"DO $$ BEGIN {call}; END $$")

    assert db.column("SELECT state FROM uschema.jobs ORDER BY job") == [
        "cancelled",
        "failed",
        "done",
    ]
    dump = db.run("pg_dump")
    assert str(mongo.server.port) in dump
    for text in (dump, activity, db.notices, db.server.unchecked_log()):
        assert password not in str(text)


def plan_a_view_that_runs(db, body):
    db.execute(f"""
        CREATE FUNCTION meddle() RETURNS bigint LANGUAGE plpgsql AS $$BEGIN {body}; END$$;
        CREATE VIEW v AS SELECT meddle() FROM generate_series(1, 3);
        SELECT uschema_plan('public', include => '{{v}}')""")


def test_a_view_cannot_close_the_cursor_that_reads_it(db):
    plan_a_view_that_runs(db, "EXECUTE 'CLOSE ALL'; RETURN 1")
    with pytest.raises(psycopg.errors.InvalidCursorState):
        db.execute("SELECT uschema_preview('public', 'v')")


def test_a_view_cannot_find_the_cursor_that_reads_it(db):
    plan_a_view_that_runs(db, "RETURN (SELECT count(*) FROM pg_cursors)")
    assert [row["meddle"] for row in db.column("SELECT uschema_preview('public', 'v')")] == [0] * 3


def test_a_view_that_traps_every_error_cannot_keep_its_worker(db, folder):
    trap = "BEGIN PERFORM pg_sleep(1000); EXCEPTION WHEN query_canceled THEN NULL; END"
    plan_a_view_that_runs(db, f"LOOP {trap}; END LOOP")
    leader = "FROM pg_stat_activity WHERE backend_type = 'uschema leader' AND datname = %s"
    db.migrate(f"file://{folder}", wait=False)
    wait_until(lambda: db.rows(f"SELECT 1 {leader} AND wait_event = 'PgSleep'", db.name))

    wait_until(lambda: not db.rows(f"SELECT pg_terminate_backend(pid) {leader}", db.name))

    wait_until(lambda: db.value("SELECT state FROM uschema.jobs") == "failed")
