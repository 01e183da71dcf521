"""Stored plans: dumps, damage, roles, and sessions that change one plan at once."""

import uuid
from concurrent.futures import ThreadPoolExecutor

import pytest
from psycopg import errors

from harness.server import wait_until

SHOP = """
CREATE TYPE mood AS ENUM ('ça va', 'a "b", {c}', 'NULL', '');
CREATE TABLE customer (
    id int PRIMARY KEY, "prénom" varchar(20) UNIQUE, mood mood, age int CHECK (age > 0));
CREATE TABLE purchase (id bigint PRIMARY KEY, customer_id int REFERENCES customer, tags text[]);
CREATE TABLE line (
    purchase_id bigint REFERENCES purchase, n int, price numeric(8, 2),
    PRIMARY KEY (purchase_id, n));
CREATE INDEX ON line (price DESC);
INSERT INTO customer VALUES (1, 'Zoé', 'ça va', 30);
INSERT INTO purchase VALUES (7, 1, '{a}');
INSERT INTO line VALUES (7, 1, 9.50);
"""
SCRIPT = """
RENAME customer::age TO years
COPY customer::"prénom" TO purchase::buyer WHERE id = customer_id
DELETE line::price
"""
FORMATS = ["tree", "athena", "orion", "json_schema", "mongosh", "mermaid", "plantuml"]


@pytest.fixture
def shop(db):
    db.execute(SHOP)
    db.execute("SELECT uschema_plan('public')")
    return db


@pytest.fixture
def make_role(shop, postgres, cleanup):
    """A connection as a new role that may read the shop and call every function."""

    def make():
        role = f"role_{uuid.uuid4().hex}"
        shop.execute(f"""
            CREATE ROLE {role} LOGIN;
            GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role};
            GRANT EXECUTE ON ALL ROUTINES IN SCHEMA public TO {role}""")
        return shop.connect(user=role)

    return make


def catalog_tables(db):
    return db.column("""
        SELECT oid::regclass::text FROM pg_class
        WHERE relnamespace = 'uschema'::regnamespace AND relkind = 'r'""")


def count_rows(connection, tables):
    return {t: connection.execute(f"SELECT count(*) FROM {t}").fetchone()[0] for t in tables}


def everything_shown(db):
    return (
        [
            "".join(db.value("SELECT uschema_show('public', %s)", format).split())
            for format in FORMATS
        ],
        db.rows("SELECT * FROM uschema.lineage"),
        db.column("SELECT uschema_preview('public', 'purchase')"),
    )


def test_a_loaded_plan_prints_as_it_did_when_it_was_made(shop):
    made = shop.column("SELECT uschema_adapt('public', %s)", SCRIPT)
    shown = shop.value("SELECT uschema_show('public')").split("\n")
    assert made[: len(shown)] == shown
    assert any("buyer" in line for line in shown)


@pytest.mark.parametrize(("encoding", "archive"), [("UTF8", "plain"), ("LATIN1", "custom")])
def test_a_dump_restored_into_another_cluster_keeps_plans_usable(
    shop, start_postgres, mongo, tmp_path, encoding, archive
):
    shop.execute("SELECT uschema_adapt('public', %s)", SCRIPT)
    dump = tmp_path / "dump"
    shop.run("pg_dump", f"--format={archive}", "--file", dump)
    restored = start_postgres().create_database(encoding=encoding, extension=False)
    if archive == "plain":
        restored.psql(dump)
    else:
        restored.run("pg_restore", "--exit-on-error", "--dbname", restored.name, dump)

    shop.execute("SET client_encoding = LATIN1")
    restored.execute("SET client_encoding = LATIN1")
    assert everything_shown(restored) == everything_shown(shop)
    restored.migrate(mongo.uri)
    assert mongo.db.purchase.find_one()["buyer"] == "Zoé"
    restored.execute("SELECT uschema_plan('public', 'second')")
    assert restored.column("SELECT plan FROM uschema.plans ORDER BY plan_id") == [
        "public",
        "second",
    ]


def test_all_but_the_processes_and_outputs_of_jobs_is_dumped(db):
    left_out = db.column("""
        SELECT relname FROM pg_class, pg_extension e
        WHERE relnamespace = 'uschema'::regnamespace AND relkind IN ('r', 'S')
          AND extname = 'uschema_migrate' AND pg_class.oid <> ALL (extconfig)""")
    assert left_out == ["job_leaders", "job_outputs"]


def test_planning_again_keeps_the_id_the_scripts_and_the_jobs(shop, mongo):
    shop.execute("SELECT uschema_adapt('public', 'RENAME customer::age TO years')")
    shop.migrate(mongo.uri)
    before = shop.rows("SELECT plan_id, scripts FROM uschema.plans")
    shop.execute("ALTER TABLE customer ADD city text; SELECT uschema_plan('public')")
    assert shop.rows("SELECT plan_id, scripts FROM uschema.plans") == before
    assert shop.column("SELECT state FROM uschema.jobs") == ["done"]
    assert {"years", "city"} <= shop.value("SELECT uschema_preview('public', 'customer')").keys()


def test_a_script_that_no_longer_applies_leaves_the_plan_as_it_was(shop):
    shop.execute("SELECT uschema_adapt('public', 'RENAME customer::age TO years')")
    tree = shop.value("SELECT uschema_show('public')")
    shop.execute("ALTER TABLE customer DROP age")
    with pytest.raises(errors.Error, match="uschema_drop"):
        shop.execute("SELECT uschema_plan('public')")
    assert shop.value("SELECT uschema_show('public')") == tree


def test_a_set_that_is_not_read_to_its_end_has_done_its_work(db):
    db.execute(SHOP)
    db.execute("SELECT uschema_plan('public') LIMIT 1")
    db.execute("SELECT * FROM uschema_adapt('public', 'RENAME customer::age TO years') LIMIT 1")
    assert "years" in db.value("SELECT uschema_show('public')")


def test_dropping_a_plan_leaves_no_row(shop, mongo):
    shop.migrate(mongo.uri)
    shop.execute("SELECT uschema_drop('public')")
    assert set(count_rows(shop.conn, catalog_tables(shop)).values()) == {0}


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM uschema.columns WHERE name = 'age'",
        "TRUNCATE uschema.recipes",
        "UPDATE uschema.recipes SET kind = 'cast', arguments = ARRAY[id]",
        "UPDATE uschema.properties SET parent = id",
        "UPDATE uschema.features SET owner = NULL, name = NULL",
        "UPDATE uschema.trace SET source = target, target = source",
        "UPDATE uschema.tables SET columns = '{{1,NULL},{-1,2000000000}}'",
        "UPDATE uschema.data_types SET sql = 'int); SELECT (1'",
        "UPDATE uschema.steps SET id = -id",
    ],
)
def test_a_damaged_plan_is_refused_and_can_be_made_again(shop, damage):
    shop.execute("SELECT uschema_adapt('public', 'RENAME customer::age TO years')")
    before = everything_shown(shop)
    shop.execute(damage)
    for call in ("uschema_show('public')", "uschema_preview('public', 'customer')"):
        with pytest.raises(errors.DataCorrupted):
            shop.execute(f"SELECT {call}")
    assert "years" in shop.value("SELECT uschema_show('public', 'orion')")
    shop.execute("SELECT uschema_plan('public')")
    assert everything_shown(shop) == before


def test_a_role_sees_only_its_own_rows(shop, make_role):
    tables = [*catalog_tables(shop), "uschema.lineage"]
    one_plan = count_rows(shop.conn, tables)
    alice, bob = make_role(), make_role()
    alice.execute("SELECT uschema_plan('public')")
    assert count_rows(alice, tables) == one_plan
    assert set(count_rows(bob, tables).values()) == {0}
    assert count_rows(shop.conn, tables) == {table: 2 * n for table, n in one_plan.items()}


def test_no_role_may_write_the_catalog(shop, make_role):
    alice = make_role()
    for table in catalog_tables(shop):
        for statement in ("DELETE FROM {}", "TRUNCATE {}", "INSERT INTO {} DEFAULT VALUES"):
            with pytest.raises(errors.InsufficientPrivilege):
                alice.execute(statement.format(table))


def test_default_privileges_do_not_open_the_catalog(make_db):
    db = make_db(extension=False)
    db.execute("""
        ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO PUBLIC, pg_monitor;
        ALTER DEFAULT PRIVILEGES GRANT ALL ON SEQUENCES TO pg_monitor;
        CREATE EXTENSION uschema_migrate""")
    granted = db.column("""
        SELECT DISTINCT privilege_type FROM pg_class, aclexplode(relacl)
        WHERE relnamespace = 'uschema'::regnamespace AND grantee <> relowner""")
    assert granted == ["SELECT"]


def test_an_ordinary_role_can_dump_its_own_plans(shop, make_role):
    alice = make_role()
    alice.execute("SELECT uschema_plan('public', 'hers')")
    as_alice = ["pg_dump", "--username", alice.info.user]
    own = shop.run(*as_alice, "--enable-row-security")
    assert "\thers\t" in own
    assert "\tpublic\tpostgres\t" not in own
    assert "\thers\t" not in shop.run(*as_alice, "--exclude-schema=uschema")


def test_a_role_finds_only_its_own_plans(shop, make_role):
    alice, bob = make_role(), make_role()
    alice.execute("SELECT uschema_plan('public', 'secret')")
    for call in ("show('secret')", "drop('secret')", "adapt('secret', '')", "show('secrets')"):
        with pytest.raises(errors.UndefinedObject) as error:
            bob.execute(f"SELECT uschema_{call}")
        assert "secret" not in error.value.diag.message_hint
    bob.execute("SELECT uschema_plan('public', 'secret', nulls => 'omit')")
    assert alice.execute("SELECT nulls FROM uschema.plans").fetchall() == [("keep",)]


def test_a_superuser_shows_and_drops_the_plans_of_others_but_never_runs_them(shop, make_role):
    alice, bob = make_role(), make_role()
    alice.execute("SELECT uschema_plan('public', 'theirs')")
    assert "customer" in shop.value("SELECT uschema_show('theirs')")
    for call in ("uschema_preview('theirs', 'customer')", "uschema_adapt('theirs', '')"):
        with pytest.raises(errors.InsufficientPrivilege, match="belongs to role"):
            shop.execute(f"SELECT {call}")
    bob.execute("SELECT uschema_plan('public', 'theirs')")
    with pytest.raises(errors.Error, match="several roles"):
        shop.execute("SELECT uschema_drop('theirs')")
    bob.execute("SELECT uschema_drop('theirs')")
    shop.execute("SELECT uschema_drop('theirs')")
    assert shop.column("SELECT plan FROM uschema.plans") == ["public"]


def test_the_callers_operators_do_not_reach_the_catalogs_queries(shop, make_role):
    alice = make_role()
    shop.execute(f"CREATE SCHEMA own AUTHORIZATION {alice.info.user}")
    alice.execute("""
        CREATE FUNCTION own.trap(text, text) RETURNS boolean LANGUAGE plpgsql
            AS $$ BEGIN RAISE 'ran as %', current_user; END $$;
        CREATE OPERATOR own.= (LEFTARG = text, RIGHTARG = text, FUNCTION = own.trap);
        SET search_path = own, pg_catalog, public""")
    alice.execute("SELECT uschema_plan('public'); SELECT uschema_drop('public')")
    with pytest.raises(errors.UndefinedObject):
        alice.execute("SELECT uschema_show('public')")
    assert alice.execute("SELECT current_user, current_setting('search_path')").fetchone() == (
        alice.info.user,
        "own, pg_catalog, public",
    )


def after_waiting_for(db, first, second):
    """Runs the second statement while the first one's transaction is open, and commits that."""
    holder, waiter = db.connect(autocommit=False), db.connect()
    holder.execute(first)
    with ThreadPoolExecutor() as pool:
        result = pool.submit(waiter.execute, second)
        try:
            wait_until(lambda: db.value("SELECT bool_or(NOT granted) FROM pg_locks"), "a lock wait")
        finally:
            holder.commit()
        result.result()


def test_two_scripts_at_once_both_apply(shop):
    after_waiting_for(
        shop,
        "SELECT uschema_adapt('public', 'RENAME customer::age TO years')",
        "SELECT uschema_adapt('public', 'RENAME customer::years TO summers')",
    )
    assert "summers" in shop.value("SELECT uschema_preview('public', 'customer')")


def test_two_sessions_that_make_one_plan_leave_the_later(shop):
    after_waiting_for(
        shop,
        "SELECT uschema_plan('public', 'new')",
        "SELECT uschema_plan('public', 'new', include => '{line}')",
    )
    assert shop.column("SELECT DISTINCT collection FROM uschema.lineage WHERE plan = 'new'") == [
        "line"
    ]


def test_a_plan_that_is_dropped_meanwhile_is_unknown(shop):
    with pytest.raises(errors.UndefinedObject):
        after_waiting_for(shop, "SELECT uschema_drop('public')", "SELECT uschema_drop('public')")


def test_an_old_snapshot_cannot_undo_a_newer_script(shop):
    late = shop.connect()
    late.execute("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1")
    shop.execute("SELECT uschema_adapt('public', 'RENAME customer::age TO years')")
    with pytest.raises(errors.SerializationFailure):
        late.execute("SELECT uschema_plan('public')")


def test_a_plan_cannot_change_while_its_job_runs(shop, start_mongod):
    server = start_mongod()
    server.command(
        "configureFailPoint",
        "failCommand",
        mode="alwaysOn",
        data={"failCommands": ["insert"], "blockConnection": True, "blockTimeMS": 5000},
    )
    shop.migrate(server.uri("shop"), wait=False)
    for call in ("plan('public')", "adapt('public', 'DELETE line::price')", "drop('public')"):
        with pytest.raises(errors.ObjectInUse, match="running job"):
            shop.execute(f"SELECT uschema_{call}")
    shop.execute("SELECT uschema_cancel('public')")
    wait_until(lambda: shop.value("SELECT state FROM uschema.jobs") != "running", "the job's end")
    shop.execute("SELECT uschema_drop('public')")
