"""Which indexes a collection gets, and how ADD INDEX and DELETE INDEX change that."""

import pytest

from harness.mongo_tools import run_tool
from importing import definition, infer, load, warnings
from small_shop import error_of
from test_unique_rules import adapt, findings, refuses

SHOP = """
    CREATE TABLE buyers (id int PRIMARY KEY, login text UNIQUE, land int, joined date,
                         score numeric, tags text[], data jsonb);
    CREATE INDEX by_land ON buyers (land DESC);
    CREATE INDEX by_land_and_day ON buyers (land, joined);
    CREATE INDEX by_day_and_id ON buyers (joined, id);
    CREATE TABLE homes (buyer_id int REFERENCES buyers, n int, town text,
                        PRIMARY KEY (buyer_id, n));
    CREATE TABLE carts (id int PRIMARY KEY, buyer_id int REFERENCES buyers);
    INSERT INTO buyers VALUES (1, 'a', 1, NULL, 1.0, '{x,x}'), (2, 'b', 1, NULL, 1.00, '{}'),
                              (3, NULL, 2, NULL, NULL, '{}');
    INSERT INTO homes VALUES (1, 1, 'Ely'), (1, 2, 'Ely'), (2, 1, 'Rye'), (2, 2, 'Ely');
    INSERT INTO carts VALUES (1, 1), (2, 1);
    SELECT uschema_plan('public')"""


def keys(collection):
    """As in a script, with "!" after a unique one."""
    return {
        ", ".join(f"{field} {way}".removesuffix(" 1") for field, way in index["key"].items())
        + "!" * index.get("unique", False)
        for index in collection.list_indexes()
        if index["name"] != "_id_"
    }


def test_only_indexes_that_serve_something_are_built(db, mongo):
    db.execute(SHOP)
    db.migrate(mongo.uri)
    assert keys(mongo.db.buyers) == {"id!", "login!", "land, joined", "joined, id", "carts"}

    adapt(db, "DELETE *::id")
    db.migrate(mongo.uri, if_exists="replace")
    assert keys(mongo.db.buyers) == {"login!", "land, joined", "joined, _id", "carts"}
    assert keys(mongo.db.carts) == set()


def test_positions_in_arrays_are_not_indexed(music, mongo):
    music.migrate(mongo.uri)
    assert keys(mongo.db.app_user) == {"user_id!", "name!", "playlists.playlist_id"}


def test_a_rule_beyond_the_limit_of_indexes_is_a_warning(db):
    db.execute("CREATE TABLE t (n int); CREATE INDEX ON t (n DESC)")
    db.execute("".join(f"CREATE UNIQUE INDEX r{i:02} ON t (n) WHERE n > {i};" for i in range(64)))
    assert list(findings(db)) == ["r63"]


def test_a_script_adds_and_deletes_indexes(db, mongo):
    db.execute(SHOP)
    adapt(
        db,
        """ADD INDEX buyers::land, homes.town DESC   ADD INDEX buyers::land
           ADD INDEX buyers::tags UNIQUE             ADD INDEX buyers::score DESC, _id
           DELETE INDEX buyers::carts   DELETE INDEX buyers::login   DELETE INDEX *::id
           DELETE INDEX buyers::by_day_and_id
           NEST buyers::score TO rank""",
    )
    [notice] = [notice.message for notice in db.notices if "unique rule" in notice.message]
    assert "buyers_login_key" in notice
    assert set(findings(db)) == {"buyers_login_key"}
    assert "land, homes.town DESC" in db.value("SELECT uschema_show('public', 'indexes')")

    db.execute("SELECT uschema_plan('public')")
    db.migrate(mongo.uri)

    expected = {"land, homes.town -1", "land", "tags!", "rank.score -1, _id", "land, joined"}
    assert keys(mongo.db.buyers) == expected
    assert keys(mongo.db.carts) == set()
    assert refuses(mongo.db.buyers, tags=["y", "x"])


def test_what_cannot_be_built_or_deleted_is_an_error(db):
    columns = [f"c{i}" for i in range(64)]
    db.execute(f"CREATE TABLE wide ({' int, '.join(columns)} int); {SHOP}")
    for script, sqlstate, words in [
        ("ADD INDEX buyers::tags, homes.town", "0A000", "more than one of its fields"),
        (f"ADD INDEX wide::{', '.join(columns[:33])}", "0A000", "more than 32 fields"),
        (" ".join(f"ADD INDEX wide::{name}" for name in columns), "0A000", "at most 64 indexes"),
        ("ADD INDEX buyers::data UNIQUE", "0A000", "data is not a plain value"),
        ("ADD INDEX buyers::_id", "0A000", "always has an index on _id"),
        ("ADD INDEX carts::buyer_id", "0A000", "FLIP REF buyers::carts"),
        ("ADD INDEX buyers::land, land DESC", "42701", "twice"),
        ("ADD INDEX buyers::lnad", "42703", "lnad"),
        ("DELETE INDEX buyers::score", "42704", "by_land_and_day (land, joined)"),
    ]:
        error = error_of(adapt, db, script)
        assert error.sqlstate == sqlstate, script
        assert words in f"{error.message_primary} {error.message_hint}", script


@pytest.mark.parametrize(
    ("fields", "value"), [("score", "1.0"), ("land, homes.town", '1, "Ely"'), ("homes.n", "1")]
)
def test_check_foresees_a_scripted_unique_that_the_data_breaks(db, mongo, folder, fields, value):
    db.execute(SHOP)
    adapt(db, f"ADD INDEX buyers::{fields} UNIQUE")
    errors = db.column("SELECT message FROM uschema_check('public') WHERE severity = 'error'")
    assert value in errors[0]
    for target in (mongo.uri, f"file://{folder}"):
        assert error_of(db.migrate, target).sqlstate == "23505"

    db.execute("DELETE FROM homes WHERE buyer_id = 2; UPDATE buyers SET score = 2 WHERE id = 2")
    assert findings(db, "error") == {}
    db.migrate(mongo.uri)


def test_indexes_of_an_inferred_plan(db, mongo):
    mongo.db.people.insert_one({"_id": 1, "name": "a", "age": 3, "pets": [{"kind": "cat"}]})
    mongo.db.people.create_index("age")
    infer(db, mongo.uri)
    script = "ADD INDEX people::name, age DESC UNIQUE  ADD INDEX people::pets.kind"
    db.execute("SELECT uschema_adapt('back', %s)", f"{script}  DELETE INDEX people::age")
    error = error_of(db.execute, "SELECT uschema_adapt('back', 'ADD INDEX people::age, pets.kind')")
    assert "not columns of one table" in error.message_primary
    load(db, mongo.uri)
    made = {name: text for name, text in definition(db)["indexes"] if not name.endswith("pkey")}
    assert {name: text.split("btree ")[1] for name, text in made.items()} == {
        "people_name_age_key": "(name, age)",
        "people_pets_kind_idx": "(kind)",
    }


SHAPES = {
    "POINT(2 3)": True,
    "POLYGON((0 0, 4 0, 4 0, 4 4, 0 4, 0 0), (1 1, 1 2, 2 1, 1 1))": True,
    "POLYGON((0 0, 4 0, 4 4, 0 4, 0 0), (0 0, 1 2, 2 1, 0 0))": True,
    "POLYGON((179 0, -179 0, -179 1, 179 1, 179 0))": True,
    "LINESTRING(0 0, 1 1, 1 0, 0 1)": True,
    "POLYGON((0 0, 0.0001 0.0001, 0.0001 0, 0 0.0001, 0 0))": False,
    "POLYGON((0 0, 2 0, 1 1, 2 2, 0 2, 1 1, 0 0))": False,
    "POLYGON((0 0, 4 0, 4 4, 0 0), (8 8, 8 9, 9 8, 8 8))": False,
    "GEOMETRYCOLLECTION(POINT(1 1), MULTILINESTRING((1 1, 1 1)))": False,
}


def test_a_spatial_index_becomes_2dsphere_where_mongodb_takes_the_shapes(
    db, add_extension, mongo, make_mongo, folder
):
    add_extension(db, "postgis")
    names = [f"g{i}" for i in range(len(SHAPES))]
    db.execute(f"""
        CREATE TABLE t (id int PRIMARY KEY, spot geography,
                        {", ".join(f"{name} geometry(Geometry, 4326)" for name in names)});
        {"".join(f"CREATE INDEX {name} ON t USING gist ({name});" for name in names)}
        INSERT INTO t VALUES (1, 'POINT(1 1)', {", ".join(f"'SRID=4326;{s}'" for s in SHAPES)});
        INSERT INTO t (id) VALUES (2);
        SELECT uschema_plan('public')""")
    adapt(db, f"CAST ATTR t::spot, {', '.join(names)} TO GeoJSON  ADD INDEX t::id, spot")
    refused = {name for name, fits in zip(names, SHAPES.values(), strict=True) if not fits}
    assert set(findings(db)) == refused

    restored = make_mongo()
    db.migrate(mongo.uri)
    db.migrate(f"file://{folder}")
    run_tool("mongorestore", f"--uri={restored.uri}", "--stopOnError", f"--dir={folder}")
    db.migrate(restored.uri, if_exists="replace")

    assert sorted(text.split('"')[1] for text in warnings(db)) == sorted(3 * [*refused])
    built = {f"{name} 2dsphere" for name in {*names} - refused}
    assert keys(mongo.db.t) == keys(restored.db.t) == {"id!", "id, spot 2dsphere", *built}
