"""Constants in the WHERE of a join, which polymorphic associations need."""

import pytest

from orion_links import Links, the_one

SCHEMA = """
CREATE EXTENSION citext;
CREATE TYPE sort AS ENUM ('Item', 'Post', 'Note');
CREATE TABLE items (id int PRIMARY KEY, title text, sold bool, price numeric(4, 1), fee money);
CREATE TABLE notes (id int PRIMARY KEY, item_id int, item_type varchar(6), title text,
                    as_enum sort, as_citext citext, as_char char(6),
                    as_int smallint, as_bool bool, tags text[], fee money);
CREATE TABLE covers (id int PRIMARY KEY, owner_id int, owner_type text, "true" int,
                     UNIQUE (owner_type, owner_id));
CREATE TABLE people (id int PRIMARY KEY, alive bool);
CREATE TABLE credits (item_id int REFERENCES items, person_id int REFERENCES people, role text,
                      PRIMARY KEY (item_id, person_id, role));
INSERT INTO items VALUES (1, 'lamp', true, 1.3, 1), (2, 'desk', false, 2, 2),
                         (3, 'vase', NULL, 3, 3);
INSERT INTO notes
SELECT id, item_id, type, title, type::sort, type, type,
       CASE type WHEN 'Item' THEN 7 ELSE -8 END, type = 'Item', '{}', item_id
FROM (VALUES (11, 1, 'Item', 'a'), (12, 1, 'Post', 'b'), (13, 2, 'Item', 'c'), (14, 1, 'Item', 'd'),
             (15, 98, 'Item', 'e'), (16, 99, 'Post', 'f'), (17, 3, NULL, 'g'),
             (18, 11, 'Note', 'h')) v (id, item_id, type, title);
INSERT INTO covers VALUES (21, 1, 'Item', 2), (22, 1, 'it''s', 3), (23, 2, 'Post', NULL);
INSERT INTO people VALUES (31, true), (32, false);
INSERT INTO credits VALUES (1, 31, 'maker'), (1, 32, 'maker'), (1, 32, 'buyer'), (2, 31, 'buyer');
"""

ITEM = "ADD REF notes::item? TO items WHERE item_id = id AND item_type = 'Item' "
NOTES = "ADD REF items::notes* TO notes WHERE id = item_id AND item_type = 'Item' "
MERGED = "MERGE ENTITY items, covers INTO items WHERE id = id "
ITEM_OF_NOTE = {11: 1, 13: 2, 14: 1}
NOTES_OF_ITEM = {1: [11, 14], 2: [13]}


@pytest.fixture
def plan(database):
    return Links(database).only("items", "notes", "covers")


def filled(plan, script, field):
    """The field's values by id, without the nulls and the empty arrays."""
    plan.adapt(script)
    return {key: value for key, value in plan.field(*field.split(".")).items() if value}


def test_a_constant_is_compared_as_the_column_compares(plan):
    conditions = [
        "item_type = 'Item'",
        "'Item' = notes.item_type",
        "notes::as_enum = 'Item'",
        "as_citext = 'ITEM'",
        "as_char = 'Item '",
        "as_int = 7",
        "as_int = '07'",
        "as_bool = TRUE",
    ]
    for n, condition in enumerate(conditions):
        plan.adapt(
            f"ADD REF notes::r{n} TO items WHERE {condition} AND item_id = id "
            f"ADD REF items::r{n} TO notes WHERE id = item_id AND {condition}"
        )
    for collection, expected in [("notes", ITEM_OF_NOTE), ("items", NOTES_OF_ITEM)]:
        documents = plan.documents(collection)
        for n, condition in enumerate(conditions):
            assert {d["id"]: d[f"r{n}"] for d in documents if d[f"r{n}"]} == expected, condition


def test_a_constant_is_compared_in_the_columns_collation(db, icu):
    db.execute("""
        CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TABLE items (id int PRIMARY KEY);
        CREATE TABLE notes (id int PRIMARY KEY, item_id int, item_type text COLLATE loose);
        INSERT INTO items VALUES (1);
        INSERT INTO notes VALUES (11, 1, 'ITEM'), (12, 1, 'Post')
    """)
    plan = Links(db).plan()
    plan.adapt(ITEM + NOTES)
    assert [note["item"] for note in plan.documents("notes")] == [1, None]
    assert [item["notes"] for item in plan.documents("items")] == [[11]]


@pytest.mark.parametrize(
    ("script", "field", "expected"),
    [
        (ITEM + "AND sold = false", "notes.item", {13: 2}),
        (ITEM + "AND items.title = 'lamp'", "notes.item", {11: 1, 14: 1}),
        (ITEM + "AND price = 1.25", "notes.item", {}),
        (ITEM + "FLIP REF notes::item", "items.notes", NOTES_OF_ITEM),
        (NOTES + "FLIP REF items::notes", "notes.items", ITEM_OF_NOTE),
        (NOTES + ITEM + "FLIP REF items::notes", "notes.item", ITEM_OF_NOTE),
        (
            "ADD REF items::c TO covers WHERE id = owner_id AND owner_type = 'it''s'",
            "items.c",
            {1: 22},
        ),
        ("ADD REF notes::x TO notes WHERE item_id = id AND 'a' = title", "notes.x", {18: 11}),
        ("ADD REF notes::x TO notes WHERE item_id = id AND title = 'a'", "notes.x", {}),
        ("ADD REF covers::i TO items WHERE true = id", "covers.i", {21: 2, 22: 3}),
        (
            "ADD REF notes::up TO notes WHERE item_id = id AND item_type = 'Note'",
            "notes.up",
            {18: 11},
        ),
        (
            "ADD REF notes::re TO notes WHERE id = item_id AND item_type = 'Note'",
            "notes.re",
            {11: [18]},
        ),
        (
            "COPY items::title TO notes::x WHERE id = item_id AND item_type = 'Item'",
            "notes.x",
            {11: "lamp", 13: "desk", 14: "lamp"},
        ),
        (
            "MOVE notes::title TO items::x WHERE item_id = id AND as_int = -8",
            "items.x",
            {1: "b", 3: "g"},
        ),
        (
            "COPY items::title TO covers::x WHERE items.id = 2",
            "covers.x",
            dict.fromkeys([21, 22, 23], "desk"),
        ),
    ],
)
def test_joins(plan, script, field, expected):
    assert filled(plan, script, field) == expected


def test_a_constant_in_a_junction(plan):
    plan.only("items", "people", "credits")
    through = "ADD REF items::{}: feat by credits* TO people WHERE "
    assert filled(plan, through.format("a") + "role = 'buyer'", "items.a") == {1: [32], 2: [31]}
    script = through.format("b") + "role = 'maker' AND alive = true AND sold = true"
    assert filled(plan, script, "items.b") == {1: [31]}


def test_embedding_migrates(plan, mongo):
    plan.adapt(NOTES + "MORPH REF items::notes (rmEntity) TO notes")
    plan.check_migration(mongo)
    stored = {item["_id"]: [note["id"] for note in item["notes"]] for item in mongo.db.items.find()}
    assert stored == NOTES_OF_ITEM | {3: []}
    assert the_one(plan.findings(), "5 rows of notes are left out")


@pytest.mark.parametrize(
    ("condition", "in_sql"),
    [
        ("id = item_id AND item_type = 'Item'", "i.id = item_id AND item_type = 'Item'"),
        ("id = id AND sold = true", "false"),
        ("fee = fee AND item_type = 'Item'", "i.id = item_id AND item_type = 'Item'"),
        ("items.id = 2", "i.id = 2"),
    ],
)
def test_merge_is_the_full_join(plan, condition, in_sql):
    plan.adapt(f"RENAME notes::title TO body  MERGE ENTITY items, notes INTO x WHERE {condition}")
    expected = plan.db.rows(
        f"SELECT i.title, n.title FROM items i LEFT JOIN notes n ON {in_sql} UNION ALL "
        f"SELECT NULL, n.title FROM notes n WHERE NOT EXISTS (SELECT FROM items i WHERE {in_sql})"
    )
    documents = plan.documents("x")
    assert sorted(((d["title"], d["body"]) for d in documents), key=str) == sorted(
        expected, key=str
    )
    assert len({str(d["_id"]) for d in documents}) == len(documents)


@pytest.mark.parametrize("script", [ITEM, NOTES, ITEM + MERGED])
def test_check_counts_only_the_rows_that_meet_the_constant(plan, script):
    plan.adapt(script)
    findings = [finding for finding in plan.findings() if "notes" in finding]
    assert len(findings) == 1
    assert findings[0].startswith("1 value of notes.item_id matches no row of items")
    assert "15" in findings[0]

    plan.adapt("DELETE notes::item_id")
    assert the_one(plan.findings(), "item_id is migrated only for the rows with item_type = 'Item'")


def test_a_join_without_the_type_column_is_told_to_add_it(plan):
    plan.adapt("ADD REF notes::item? TO items WHERE item_id = id AND sold = true")
    hints = plan.db.column("SELECT hint FROM uschema_check('public') WHERE message ~ 'ignores'")
    assert the_one(hints, "AND item_type = '...'")


def test_refusals(plan):
    for condition, sqlstate in [
        ("as_enum = 'Cart'", "22P02"),
        ("as_int = 1.5", "22P02"),
        ("as_int = 70000", "22003"),
        ("item_type = 'Too long'", "22001"),
        ("item_type = 7", "42804"),
        ("as_int = true", "42804"),
        ("tags = 'x'", "42804"),
        ("title = 'a'", "42702"),
        ("item_typo = 'Item'", "42703"),
        ('item_type = "Item"', "42703"),
        ("1 = 1", "42601"),
    ]:
        script = f"ADD REF notes::item? TO items WHERE item_id = id AND {condition}"
        assert plan.refusal(script).sqlstate == sqlstate, condition
    assert plan.refusal(ITEM.replace("::item?", "::item_id?")).sqlstate == "42701"
