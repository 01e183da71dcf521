"""What was migrated comes back equal, in a database that knows only where the documents are."""

from datetime import UTC, datetime

import pytest
from psycopg import errors

import value_cases
from importing import (
    bring_back,
    column_types,
    constraints,
    contents,
    definition,
    in_schema,
    infer,
    load,
    row_texts,
    tables,
    warnings,
)

CATEGORIES = ["entities", "attributes", "primary keys", "foreign keys", "constraints", "data types"]

SHOP = """
CREATE TYPE size AS ENUM ('S', 'M', 'it''s `L`');
CREATE TABLE "Region; (x)" (
    "the ""id" serial PRIMARY KEY, "a.b" text COLLATE "C" UNIQUE, "$c" inet);
CREATE TABLE customer (
    region int NOT NULL REFERENCES "Region; (x)" ON UPDATE CASCADE ON DELETE RESTRICT,
    _id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    boss bigint REFERENCES customer ON DELETE SET NULL DEFERRABLE INITIALLY DEFERRED,
    shirt size NOT NULL DEFAULT 'M',
    sizes size[],
    since timestamptz(3) DEFAULT now(),
    net numeric(8,2) CHECK (net >= 0),
    gross numeric GENERATED ALWAYS AS (net * 2) STORED,
    CHECK (boss <> _id));
CREATE INDEX customer_since ON customer (region, since DESC);
CREATE TABLE passport (customer bigint PRIMARY KEY REFERENCES customer ON DELETE CASCADE);
CREATE TABLE visit (day date, n int, customer smallint REFERENCES customer, PRIMARY KEY (day, n));
CREATE TABLE remark (day date, n int, body text,
    FOREIGN KEY (n, day) REFERENCES visit (n, day) ON DELETE SET NULL (day));
CREATE TABLE bill (id int PRIMARY KEY, day date, n int,
    FOREIGN KEY (day, n) REFERENCES visit MATCH FULL ON DELETE SET DEFAULT (day, n));
CREATE TABLE coupon (code text NOT NULL UNIQUE, owner bigint REFERENCES customer DEFERRABLE);
CREATE TABLE nothing ();
INSERT INTO "Region; (x)" VALUES (DEFAULT, 'north', '::1'), (DEFAULT, NULL, NULL);
INSERT INTO customer (region, boss, sizes, net)
    VALUES (2, NULL, '{S,NULL}', 1.5), (1, 1, '{}', NULL);
INSERT INTO passport VALUES (2);
INSERT INTO visit VALUES ('2020-01-01', 1, 2), ('2020-01-01', 2, NULL);
INSERT INTO remark VALUES ('2020-01-01', 1, 'twin'), ('2020-01-01', 1, 'twin'), (NULL, 9, '');
INSERT INTO coupon VALUES ('a|b', 1), ('', 1);
INSERT INTO nothing SELECT FROM generate_series(1, 2);
"""


@pytest.fixture(params=["music", "tpcc", "northwind", "chinook"])
def source(request, sample):
    own = request.param in ("music", "tpcc")
    return request.getfixturevalue(request.param) if own else sample(request.param)


def scores(db, plan="public"):
    return {
        name: figures for name, *figures in db.rows("SELECT * FROM uschema_roundtrip(%s)", plan)
    }


@pytest.mark.parametrize("side", ["parent", "child"])
def test_a_sample_comes_back_equal(source, db, mongo, side):
    source.execute("SELECT uschema_plan('public', one_to_many => %s)", side)
    assert scores(source) == {category: [1, 1, 1] for category in CATEGORIES}
    source.migrate(mongo.uri)

    tree = bring_back(db, mongo.uri)

    rows = contents(source)
    assert definition(db) == definition(source)
    assert contents(db) == rows
    assert "note:" not in tree
    assert warnings(db) == []
    assert db.rows("SELECT state, source_rows, rejected FROM uschema.jobs") == [
        ("done", sum(map(len, rows.values())), 0)
    ]


@pytest.mark.parametrize(
    "options", ["nulls => 'keep'", "nulls => 'omit', field_case => 'camel', timestamps => 'string'"]
)
def test_every_kind_of_column_and_key_comes_back(make_db, folder, options):
    source, db = make_db(), make_db()
    source.execute(SHOP)
    source.execute(f"SELECT uschema_plan('public', {options})")
    assert scores(source) == {category: [1, 1, 1] for category in CATEGORIES}
    source.migrate(f"file://{folder}")

    bring_back(db, f"file://{folder}")
    load(db, f"file://{folder}", if_exists="replace")

    assert definition(db) == definition(source)
    assert contents(db) == contents(source)
    assert db.value("INSERT INTO customer (region) VALUES (1) RETURNING _id") == 3
    assert db.value('INSERT INTO "Region; (x)" DEFAULT VALUES RETURNING "the ""id"') == 3


def test_the_ddl_of_either_direction_runs(make_db, mongo):
    source, forward, back = make_db(), make_db(), make_db()
    source.execute(SHOP)
    source.migrate(mongo.uri)
    infer(back, mongo.uri)

    forward.execute(SHOP.split(";")[0])
    forward.execute(source.value("SELECT uschema_show('public', 'sql')"))
    back.execute(back.value("SELECT uschema_show('back', 'sql')"))

    assert definition(forward) == definition(source)
    assert definition(back) == definition(source)


def test_the_measure_falls_with_a_deleted_column_and_not_with_a_new_name(db):
    db.execute("CREATE TABLE t (id int PRIMARY KEY, a text NOT NULL, b text, c date)")
    db.execute("SELECT uschema_plan('public')")
    db.execute("SELECT uschema_adapt('public', 'RENAME t::b TO bee RENAME ENTITY t TO u')")
    assert scores(db) == {category: [1, 1, 1] for category in CATEGORIES}

    db.execute("SELECT uschema_adapt('public', 'DELETE u::a CAST ATTR u::c TO String')")

    measured = {name: [float(f) for f in figures] for name, figures in scores(db).items()}
    assert measured["entities"] == measured["primary keys"] == [1, 1, 1]
    assert measured["attributes"] == pytest.approx([1, 3 / 4, 6 / 7], abs=1e-4)
    assert measured["constraints"] == pytest.approx([1, 1 / 2, 2 / 3], abs=1e-4)
    assert measured["data types"] == pytest.approx([2 / 3, 2 / 4, 4 / 7], abs=1e-4)


def is_changed_by_migrating(kind, text):
    """An array loses its lower bounds, and a date's -infinity becomes the year 1."""
    return "]={" in text or ("date" in kind and "-infinity" in text)


def test_a_value_of_every_type_comes_back(make_db, mongo):
    source, db = make_db(), make_db()
    for database in (source, db):
        database.execute(value_cases.TYPES)
    source.execute("CREATE SCHEMA s")
    kinds = [kind for kind in value_cases.CASES if "json" not in kind]
    for number, kind in enumerate(kinds):
        source.execute(f"CREATE TABLE s.t{number} (v {kind})")
        for text, *_ in [*value_cases.CASES[kind], (None,)]:
            if not is_changed_by_migrating(kind, text or ""):
                source.execute(f"INSERT INTO s.t{number} VALUES (%s)", text)
        if kind == "numeric":  # Decimal128 may have no room for a number's trailing zeros
            source.execute(f"UPDATE s.t{number} SET v = trim_scale(v) WHERE scale(v) > 30")
    source.execute("SELECT uschema_plan('s', timestamps => 'string')")
    source.migrate(mongo.uri, "s")

    bring_back(db, mongo.uri, "s")

    assert definition(db, "s") == definition(source, "s")
    assert contents(db, "s") == contents(source, "s")


def test_json_comes_back_equal_and_tells_its_null_from_sqls(db, mongo):
    db.execute("CREATE TABLE t (id serial PRIMARY KEY, b jsonb, j json)")
    for text, stored in [*value_cases.JSON_VALUES, (None, None)]:
        if stored != text or text is None:  # not a number that had to become a string
            db.execute("INSERT INTO t (b, j) VALUES (%s, %s)", text, text)
    db.migrate(mongo.uri)

    bring_back(db, mongo.uri, "copy")

    query = "SELECT id, b, j::jsonb FROM t EXCEPT SELECT id, b, j::jsonb FROM copy.t"
    assert db.rows(query) == []


def test_types_that_the_database_lacks_have_stand_ins(make_db, mongo):
    source, db = make_db(), make_db()
    source.execute(value_cases.TYPES)
    source.execute(
        """CREATE DOMAIN temper AS mood;
        CREATE TABLE t (a small_price DEFAULT 1, b citext DEFAULT 'x', c hstore, d part,
                        e textrange, f temper DEFAULT 'sad', g citext[]);
        INSERT INTO t VALUES (2.5, 'Hi', 'k=>v', '(1,e,)', '[a,b)', 'très bien', '{A}')"""
    )
    source.migrate(mongo.uri)

    tree = bring_back(db, mongo.uri)

    assert list(column_types(db, "t").values()) == [
        *("numeric(6,2)", "text", "jsonb", "jsonb", "jsonb", "mood", "text[]")
    ]
    bounds = value_cases.interval("a", "b")
    assert db.rows("SELECT * FROM t") == [
        (2.5, "Hi", {"k": "v"}, {"cost": 1, "é": "e"}, bounds, "très bien", ["A"])
    ]
    assert db.rows("INSERT INTO t DEFAULT VALUES RETURNING a, b, f") == [(1, "x", "sad")]
    assert 'column "b" becomes text: this database has no type public.citext' in tree


def test_pagila_comes_back_with_every_row(sample, db, mongo):
    source = sample("pagila")
    source.execute("SELECT uschema_plan('public', timestamps => 'string')")
    source.migrate(mongo.uri)

    bring_back(db, mongo.uri)

    assert len(tables(db)) == 15
    assert contents(db) == {table: row_texts(source, "public", table) for table in tables(db)}


def test_an_adapted_plan_comes_back_in_its_new_shape(db, mongo):
    db.execute(
        """CREATE TABLE shop (id int PRIMARY KEY, street text, city text);
        CREATE TABLE sale (id int PRIMARY KEY, shop_id int NOT NULL REFERENCES shop, sum int);
        INSERT INTO shop VALUES (1, 'High', 'York'), (2, NULL, 'Hull');
        INSERT INTO sale VALUES (7, 1, 70), (8, 1, 80);
        SELECT uschema_plan('public');
        SELECT uschema_adapt('public',
            'MORPH REF shop::sales TO sales NEST shop::street, city TO address')"""
    )
    db.migrate(mongo.uri)

    bring_back(db, mongo.uri, "copy")

    assert contents(db, "copy") == {
        "sale": ["(7,1,70)", "(8,1,80)"],
        "shop": ["(1)", "(2)"],
        "shop_address": ["(1,High,York)", "(2,,Hull)"],
    }


BANDS = """
CREATE TABLE band (id int PRIMARY KEY, name text NOT NULL);
CREATE TABLE fan (band int REFERENCES band, name text);
CREATE TABLE gig (id int PRIMARY KEY, band int REFERENCES band);
CREATE TABLE song (gig int REFERENCES gig, n int, title text, PRIMARY KEY (gig, n));
INSERT INTO band VALUES (1, 'A'), (2, 'B');
INSERT INTO fan VALUES (2, 'Flo');
INSERT INTO gig VALUES (7, 2);
INSERT INTO song VALUES (7, 5, 'Hey');
SELECT uschema_plan('public')
"""
FANS = "SELECT band.name, fan.name FROM fan JOIN band ON band = band."


@pytest.mark.parametrize(
    ("script", "query", "row"),
    [
        ("DEMOTE ATTR band::id", FANS + "_id", ("B", "Flo")),
        ("PROMOTE ATTR band::name", FANS + "_id", ("B", "Flo")),
        ("PROMOTE ATTR band::name DEMOTE ATTR band::id", FANS + "name", ("B", "Flo")),
        ("CAST REF band::gigs TO String", "TABLE gig", (7, 2)),
        ("MULT REF fan::band TO +", "TABLE fan", ([2], "Flo")),
        ("NEST song::n, title TO part", "TABLE song_part", (7, 1, 5, "Hey")),
    ],
)
def test_rows_stay_linked_after_a_script_changed_their_keys(db, mongo, script, query, row):
    db.execute(BANDS)
    db.execute("SELECT uschema_adapt('public', %s)", script)
    db.migrate(mongo.uri)
    db.notices.clear()

    bring_back(db, mongo.uri, "copy")

    assert in_schema(db, "copy", query) == [row]
    assert warnings(db) == []


@pytest.fixture
def family(make_db, mongo):
    source = make_db()
    source.execute(
        """CREATE TABLE parent (id int PRIMARY KEY);
        CREATE TABLE child (id int PRIMARY KEY, parent int NOT NULL REFERENCES parent);
        CREATE TABLE letter (child int REFERENCES child);
        INSERT INTO parent VALUES (1), (2);
        INSERT INTO child VALUES (10, 1), (11, 1), (20, 2);
        INSERT INTO letter VALUES (10)"""
    )
    source.migrate(mongo.uri)
    return mongo


@pytest.mark.parametrize(
    ("item", "reason"),
    [(99, "99, which is not the _id of any row"), (10, "duplicates an earlier item")],
)
def test_an_item_that_no_child_can_keep_is_a_row_error(db, family, item, reason):
    family.db.parent.update_one({"_id": 2}, {"$push": {"children": item}})
    infer(db, family.uri)

    with pytest.raises(errors.ForeignKeyViolation, match=reason):
        load(db, family.uri)
    assert tables(db) == []

    load(db, family.uri, on_error="skip")
    assert row_texts(db, "public", "child") == ["(10,1)", "(11,1)", "(20,2)"]
    [(table, key, why)] = db.rows("SELECT source_table, key, reason FROM uschema.rejects")
    assert (table, key) == ("parent", "(id)=(2)")
    assert reason in why
    assert db.value("SELECT rejected FROM uschema.jobs WHERE state = 'done'") == 1


def test_rows_that_break_a_declared_constraint_stop_the_import_or_are_kept(db, family):
    family.db.letter.update_one({}, {"$set": {"child": 99}})
    infer(db, family.uri)
    with pytest.raises(errors.ForeignKeyViolation, match="letter_child_fkey"):
        load(db, family.uri)

    family.db.parent.delete_one({"_id": 2})
    with pytest.raises(errors.NotNullViolation, match='"parent" of table "child"'):
        load(db, family.uri)
    assert tables(db) == []

    load(db, family.uri, on_error="skip")
    assert contents(db)["child"] == ["(10,1)", "(11,1)", "(20,)"]
    assert constraints(db, "letter") == {"FOREIGN KEY (child) REFERENCES child(id) NOT VALID"}
    assert len(warnings(db)) == 2


def test_what_was_added_in_mongodb_comes_too(db, family):
    family.db.command("collMod", "child", validationLevel="off")
    family.db.child.update_one({"_id": 11}, {"$set": {"nick": "El", "pets": [{"kind": "cat"}]}})
    family.db.child.create_index("nick", unique=True, sparse=True)

    bring_back(db, family.uri)

    assert contents(db)["child"] == ["(10,1,)", "(11,1,El)", "(20,2,)"]
    assert contents(db)["child_pets"] == ["(11,1,cat)"]
    assert "UNIQUE (nick)" in constraints(db, "child")


KEYS = """
CREATE TABLE number (k int PRIMARY KEY);
CREATE TABLE word (k text PRIMARY KEY);
CREATE TABLE pair (k text, day date, n int, PRIMARY KEY (k, day, n));
CREATE TABLE keyless (k int);
INSERT INTO number VALUES (1);
INSERT INTO word VALUES ('a|b');
INSERT INTO pair VALUES ('a|b', '2020-01-01', 1);
INSERT INTO keyless VALUES (1)
"""


def test_an_id_that_is_not_its_key_is_not_dropped(db, mongo):
    db.execute(KEYS)
    db.migrate(mongo.uri)
    assert "_id" not in infer(db, mongo.uri)
    day = datetime(2020, 1, 1, tzinfo=UTC)
    added = {
        "number": {"_id": 3, "k": 4},
        "word": {"_id": "mine", "k": "b"},
        "pair": {"_id": "b|2020-01-01|1", "k": "b", "day": day, "n": 12},
        "keyless": {"_id": "mine", "k": 2},
    }
    for name, document in added.items():
        mongo.db[name].insert_one(document, bypass_document_validation=True)

    load(db, mongo.uri, "stale", on_error="skip")
    assert contents(db, "stale") == contents(db)
    query = "SELECT source_table FROM uschema.rejects WHERE reason ~ 'differs from the key'"
    assert set(db.column(query)) == set(added)

    bring_back(db, mongo.uri, "copy")
    for name, document in added.items():
        assert document["_id"] in db.column(f"SELECT _id FROM copy.{name}")


def test_a_generated_value_that_was_changed_is_warned_of(db, mongo):
    db.execute("CREATE TABLE t (n int, twice int GENERATED ALWAYS AS (n * 2) STORED)")
    db.execute("INSERT INTO t VALUES (1), (2), (NULL)")
    db.migrate(mongo.uri)
    bring_back(db, mongo.uri, "same")
    assert warnings(db) == []
    mongo.db.t.update_one({"n": 1}, {"$set": {"twice": 4}})

    load(db, mongo.uri, "computed")
    assert warnings(db) == ['generated column "twice" of table "t" differs from the documents']

    db.execute("SELECT uschema_adapt('back', 'CAST ATTR t::twice TO String')")
    load(db, mongo.uri, "kept")
    assert row_texts(db, "kept", "t") == ["(,)", "(1,4)", "(2,4)"]


def test_children_that_are_gone_leave_their_ids_in_the_parent(db, family):
    family.db.child.drop()

    tree = bring_back(db, family.uri)

    assert contents(db) == {"letter": ["(10)"], "parent": ['(1,"{10,11}")', "(2,{20})"]}
    assert '"letter_child_fkey" is left out' in tree


def test_text_comes_back_in_another_encoding(make_db, mongo):
    source, db = make_db(), make_db(encoding="LATIN1")
    source.execute("""CREATE TABLE "año" ("né" char(3), j jsonb)""")
    source.execute("""INSERT INTO "año" VALUES ('éé', '{"ü": "ß"}'), ('€', NULL)""")
    source.migrate(mongo.uri)

    bring_back(db, mongo.uri, on_error="skip")

    assert db.rows('SELECT "né", j::text FROM "año"') == [("éé ", '{"ü": "ß"}')]
    assert "encoding lacks" in db.value("SELECT reason FROM uschema.rejects")


@pytest.mark.parametrize("one_to_many", ["parent", "child"])
def test_a_key_that_only_the_id_holds_comes_back_as_its_column(db, mongo, one_to_many):
    db.execute("""
        CREATE TABLE author (id bigserial PRIMARY KEY, name text);
        CREATE TABLE alias (author_id bigint REFERENCES author, n int, PRIMARY KEY (author_id, n));
        CREATE TABLE post (id uuid PRIMARY KEY, author_id bigint NOT NULL REFERENCES author);
        INSERT INTO author (name) VALUES ('a'), ('b'), ('gone'); DELETE FROM author WHERE id = 3;
        INSERT INTO alias VALUES (2, 1); INSERT INTO post VALUES (gen_random_uuid(), 2)""")
    db.execute("SELECT uschema_plan('public', one_to_many => %s)", one_to_many)
    db.execute("SELECT uschema_adapt('public', 'DELETE author::id DELETE post::id')")
    db.migrate(mongo.uri)
    assert "id" not in mongo.db.author.find_one()

    bring_back(db, mongo.uri, "back")

    for part, rows in definition(db).items():
        assert sorted(definition(db, "back")[part]) == sorted(rows)
    for table in ("author", "alias", "post"):
        assert db.dicts(f"TABLE back.{table} ORDER BY 1") == db.dicts(f"TABLE {table} ORDER BY 1")
    assert db.value("INSERT INTO back.author DEFAULT VALUES RETURNING id") == 4


def test_an_id_that_gets_a_column_has_the_type_of_its_key(db, mongo):
    db.execute("CREATE TABLE t (id bigint PRIMARY KEY); INSERT INTO t VALUES (1)")
    db.migrate(mongo.uri)
    mongo.db.t.insert_one({"_id": 3e9, "id": 10})

    bring_back(db, mongo.uri, "back")

    assert db.rows("SELECT id, _id::text, pg_typeof(_id)::text FROM back.t ORDER BY 1") == [
        (1, "1", "bigint"),
        (10, "3000000000", "bigint"),
    ]
