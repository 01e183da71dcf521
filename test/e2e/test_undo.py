"""uschema_undo leaves the plan that there was before the last script."""

import psycopg
import pytest

import orion_shop
import test_upgrade
from importing import constraints, infer, load
from orion_shop import Shop

shop, shop_database = orion_shop.shop, orion_shop.shop_database
old, release = test_upgrade.old, test_upgrade.release

SCRIPTS = [
    "MORPH REF customer::purchases TO purchases  RENAME ENTITY tag TO label",
    "MERGE ENTITY product, stock INTO ware WHERE sku = code",
    "DEMOTE ATTR courier::id\n\n  DELETE *::id  CAST ATTR brand::name TO Integer",
]


def state(db, plan="public"):
    formats = ["tree", "athena", "orion", "json_schema", "sql"]
    return [
        [db.value("SELECT uschema_show(%s, %s)", plan, format) for format in formats],
        db.rows("SELECT * FROM uschema.lineage l WHERE plan = %s ORDER BY l", plan),
    ]


def undo(db, plan="public"):
    return db.column("SELECT uschema_undo(%s)", plan)


def test_each_call_takes_back_one_script(shop):
    history = []
    for script in SCRIPTS:
        history.append((state(shop.db), shop.all_documents()))
        shop.adapt(script)
    shop.db.notices.clear()

    printed = undo(shop.db)
    assert printed[:4] == [
        "Took back script 3:",
        "    DEMOTE ATTR courier::id",
        "    DELETE *::id  CAST ATTR brand::name TO Integer",
        "",
    ]
    assert shop.db.notices == []
    assert (state(shop.db), shop.all_documents()) == history.pop()
    assert "2 added (product, stock), 1 removed (ware)" in "".join(undo(shop.db))
    assert (state(shop.db), shop.all_documents()) == history.pop()
    assert "1 renamed (label → tag)" in "".join(undo(shop.db))
    assert (state(shop.db), shop.all_documents()) == history.pop()
    with pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState, match="no script to undo"):
        undo(shop.db)


def test_it_is_transactional_and_waits_for_other_changes(shop):
    shop.adapt(SCRIPTS[0])
    adapted = state(shop.db)
    other = shop.db.connect(options="-c lock_timeout=20")
    with shop.db.conn.transaction(force_rollback=True):
        undo(shop.db)
        with pytest.raises(psycopg.errors.LockNotAvailable):
            other.execute("SELECT uschema_adapt('public', 'DELETE brand::name')")
    assert state(shop.db) == adapted


def test_it_needs_the_privileges_of_an_adapt(db):
    role = f"{db.name}_planner"
    db.execute(f"""
        CREATE TABLE t (id int PRIMARY KEY, n int); CREATE ROLE {role}; GRANT SELECT ON t TO {role};
        GRANT EXECUTE ON FUNCTION uschema_plan(text, text, text[], text[], text, text, text, text),
            uschema_adapt TO {role};
        SET ROLE {role}; SELECT uschema_plan('public'), uschema_adapt('public', 'DELETE t::n')""")
    for change, refusal in [
        ("SELECT", "for function uschema_undo"),
        (f"RESET ROLE; GRANT EXECUTE ON FUNCTION uschema_undo TO {role}", "belongs to role"),
        (f"REVOKE SELECT ON t FROM {role}; SET ROLE {role}", "for table t"),
    ]:
        db.execute(change)
        with pytest.raises(psycopg.errors.InsufficientPrivilege, match=refusal):
            undo(db)
    db.execute(f"RESET ROLE; DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.mark.parametrize("change", ["ALTER TABLE b DROP m, DROP n", "DROP TABLE b"])
def test_it_is_the_way_out_of_scripts_that_no_longer_replay(db, change):
    db.execute("CREATE TABLE a (id int PRIMARY KEY, n int); CREATE TABLE b (m int, n int)")
    plan = Shop(db).plan()
    for script in ["RENAME a::n TO kept", "CAST ATTR b::m TO String", "DELETE b::n"]:
        plan.adapt(script)
    db.execute(f"{change}; INSERT INTO a VALUES (1, 2)")

    for _ in range(2):
        with pytest.raises(psycopg.Error) as raised:
            db.execute("SELECT uschema_plan('public')")
        assert "uschema_undo('public')" in raised.value.diag.context
        assert "no longer matches its tables" in "".join(undo(db))
    db.execute("SELECT uschema_plan('public')")
    assert plan.documents("a") == [{"_id": 1, "id": 1, "kept": 2}]


def fill_with_indexes(mongo):
    mongo.db.user.insert_many([{"_id": 1, "mail": "a", "nick": "b", "age": 1}, {"_id": 2}])
    mongo.db.user.create_index("mail", unique=True, sparse=True)
    mongo.db.user.create_index("nick", unique=True)


def test_it_needs_no_source_for_an_inferred_plan(db, mongo, music, make_mongo):
    fill_with_indexes(mongo)
    migrated = make_mongo()
    music.migrate(migrated.uri)
    for source, script in [
        (migrated, "DELETE song::title  RENAME ENTITY app_user TO people"),
        (mongo, "DELETE user::mail, nick"),
    ]:
        infer(db, source.uri)
        inferred = state(db, "back")
        db.execute("SELECT uschema_adapt('back', %s)", script)
        undo(db, "back")
        assert state(db, "back") == inferred
    load(db, mongo.uri)
    assert constraints(db, "user") == {
        "PRIMARY KEY (_id)",
        "UNIQUE (mail)",
        "UNIQUE NULLS NOT DISTINCT (nick)",
    }


@test_upgrade.pytestmark
def test_it_takes_back_the_scripts_of_the_last_release(old, mongo):
    old.execute(orion_shop.SCHEMA)
    fill_with_indexes(mongo)
    infer(old, mongo.uri)
    old.execute("SELECT uschema_adapt('back', 'DELETE user::age, mail')")
    plan = Shop(old)
    old.execute("SELECT uschema_plan('public')")
    plan.adapt(SCRIPTS[0])
    documents = plan.all_documents()
    plan.adapt(SCRIPTS[1])

    test_upgrade.upgrade(old)
    undo(old)
    assert plan.all_documents() == documents
    undo(old, "back")
    load(old, mongo.uri)
    assert constraints(old, "user") == {"PRIMARY KEY (_id)", "UNIQUE (mail)", "UNIQUE (nick)"}
    assert old.column('SELECT age FROM "user" ORDER BY _id') == [1, None]
