"""The extension documents itself, works in any schema, and leaves nothing behind."""

import pytest

from harness.datasets import load_music
from harness.server import wait_until

OTHER_CLIENTS = """
    SELECT count(*) FROM pg_stat_activity
    WHERE datname = current_database() AND backend_type = 'client backend'
    AND pid <> pg_backend_pid()
"""
MEMBERS = """
    FROM pg_depend d
    JOIN pg_extension e ON e.oid = d.refobjid AND e.extname = 'uschema_migrate'
    CROSS JOIN pg_identify_object(d.classid, d.objid, 0) o
    WHERE d.refclassid = 'pg_extension'::regclass AND d.deptype = 'e'
"""


def catalog_sizes(db):
    """The number of rows in each system catalog of this database."""
    catalogs = db.column(
        "SELECT relname FROM pg_class WHERE relnamespace = 'pg_catalog'::regnamespace"
        " AND relkind = 'r' AND NOT relisshared AND relname <> 'pg_statistic'"
    )
    return {name: db.value(f"SELECT count(*) FROM {name}") for name in catalogs}


def test_every_routine_table_and_view_has_a_comment(db):
    comments = db.rows(f"""
        SELECT o.identity, obj_description(d.objid, d.classid::regclass::name) {MEMBERS}
        AND o.type IN ('function', 'procedure', 'table', 'view', 'schema', 'foreign-data wrapper')
    """)
    assert "uschema.lineage" in dict(comments)
    assert [identity for identity, comment in comments if not comment] == []


def test_no_routine_is_open_to_everyone(db):
    routines = db.rows(f"""
        SELECT o.identity, has_function_privilege('public', d.objid, 'EXECUTE') {MEMBERS}
        AND d.classid = 'pg_proc'::regclass
    """)
    assert routines
    assert [identity for identity, is_open in routines if is_open] == []


@pytest.mark.parametrize("schema", ["tools", '"Odd name; é"', "uschema", "pg_catalog"])
def test_works_in_a_schema_off_the_search_path(make_music, mongo, schema):
    db = make_music(extension=False)
    if schema != "pg_catalog":
        db.execute(f"CREATE SCHEMA {schema}")
    db.execute(f"CREATE EXTENSION uschema_migrate SCHEMA {schema}")
    db.execute("SET search_path = ''")

    assert "playlist_songs" in str(db.column(f"SELECT {schema}.uschema_plan('public')"))
    db.execute(f"SELECT {schema}.uschema_adapt('public', 'RENAME song::title TO heading')")
    db.execute(f"SELECT {schema}.uschema_check('public')")
    db.execute(f"CALL {schema}.uschema_migrate('public', %s)", mongo.uri)
    assert mongo.db.song.count_documents({"heading": {"$type": "string"}}) == 100
    faults = f"SELECT sum(missing + extra + different) FROM {schema}.uschema_verify('public', %s)"
    assert db.value(faults, mongo.uri) == 0
    assert db.column("SELECT state FROM uschema.jobs") == ["done"]
    assert db.rows("SELECT * FROM uschema.lineage")
    db.execute("SELECT * FROM uschema.progress")
    db.execute(f"SELECT {schema}.uschema_drop('public')")


def test_drop_extension_leaves_nothing(make_db, mongo):
    db = make_db(extension=False)
    load_music(db)
    # The backend of psql drops its temporary objects only after psql has exited.
    wait_until(lambda: db.value(OTHER_CLIENTS) == 0)
    before = catalog_sizes(db)

    db.execute("CREATE EXTENSION uschema_migrate")
    db.migrate(mongo.uri)
    db.execute("DROP EXTENSION uschema_migrate")
    assert catalog_sizes(db) == before

    # The same session can start over, with nothing remembered from the old tables.
    db.execute("CREATE EXTENSION uschema_migrate")
    db.migrate(mongo.uri, if_exists="replace")
    assert db.column("SELECT state FROM uschema.jobs") == ["done"]


def test_a_dump_restored_into_another_cluster_keeps_its_plans(music, start_postgres, mongo):
    music.execute("SELECT uschema_plan('public')")
    music.execute("SELECT uschema_adapt('public', 'RENAME song::title TO heading')")
    music.migrate(mongo.uri)

    restored = start_postgres().create_database(extension=False)
    restored.psql(music.run("pg_dump"))

    tree = "SELECT uschema_show('public')"
    assert restored.value(tree) == music.value(tree)
    restored.migrate(mongo.uri, if_exists="replace")
    assert mongo.db.song.count_documents({"heading": {"$type": "string"}}) == 100
    assert restored.column("SELECT state FROM uschema.jobs")[-1] == "done"
