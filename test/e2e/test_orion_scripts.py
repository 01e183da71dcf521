"""Orion scripts as people write and save them, and on plans other than the usual."""

import psycopg
import pytest

import orion_shop

shop, shop_database = orion_shop.shop, orion_shop.shop_database

SCRIPT = """Tidy operations
USING Shop:1
// The comment ends with its line.
RENAME tag::label TO "título"
CARD REF product::tags TO *
"""


def test_published_scripts_parse(shop, sample_path):
    paths = sorted(sample_path("orion").glob("*.orion"))
    assert paths
    for path in paths:
        # All of a script is parsed before its first operation, which here is always refused.
        with pytest.raises(psycopg.errors.FeatureNotSupported, match="no variations"):
            shop.adapt("DELVAR ENTITY tag::1\n" + path.read_text())


@pytest.mark.parametrize(
    "script",
    [
        "\ufeff" + SCRIPT.replace("\n", "\r\n"),
        SCRIPT.replace("\n", "\r"),
        SCRIPT.replace(" ", "\u00a0"),
        SCRIPT.lower(),
        SCRIPT.replace('"título"', "título"),
        SCRIPT.replace("í", "\\u00ed"),
        SCRIPT.replace("tag::label", '^TAG(1, v 2) /* : */ :: "Label"'),
        SCRIPT.replace("CARD", "\ufeffMore OPERATIONS SCRIPT MODE EBlock 2 { MULT") + "}",
    ],
)
def test_spellings_of_one_script(shop, script):
    shop.adapt(script)
    assert [tag["título"] for tag in shop.documents("tag")] == ["new", "red", "unused"]
    assert [product["tags"] for product in shop.documents("product")] == [[501, 502], [502], []]


def test_keywords_and_odd_characters_as_names(db):
    db.execute(
        """CREATE TABLE entity (mode int PRIMARY KEY, "to" text, "a""b\\c" text, operations int);
           INSERT INTO entity VALUES (1, 'x', 'y', 2);
           SELECT uschema_plan('public')"""
    )
    db.execute(
        "SELECT uschema_adapt('public', %s)",
        r"""RENAME entity::to TO where  RENAME Entity::"a\"b\\c" TO "'); DROP --"
            DELETE entity::operations  RENAME ENTITY entity TO operations
            ADD ATTR operations::"x""y": String("'); DROP TABLE entity; --")""",
    )
    assert db.value("SELECT uschema_preview('public', 'operations')") == {
        "_id": 1,
        "mode": 1,
        "where": "x",
        "'); DROP --": "y",
        'x"y': "'); DROP TABLE entity; --",
    }


def test_values_without_a_parent_stay(db):
    db.execute(
        """CREATE TABLE parent (id int PRIMARY KEY);
           CREATE TABLE child (id int PRIMARY KEY, parent_id int NOT NULL);
           INSERT INTO parent VALUES (1);
           INSERT INTO child VALUES (10, 1), (11, 2);
           ALTER TABLE child ADD FOREIGN KEY (parent_id) REFERENCES parent NOT VALID"""
    )
    for script in [
        "FLIP REF child::parent_id",
        "FLIP REF child::parent_id  MORPH REF parent::children TO children",
        "MORPH REF child::parent_id TO parent",
        "DEMOTE ATTR parent::id",
    ]:
        db.execute("SELECT uschema_plan('public')")
        db.execute("SELECT uschema_adapt('public', %s)", script)
        children = db.column("SELECT uschema_preview('public', 'child')")
        assert [child["parent_id"] for child in children] == [1, 2], script
        db.execute("SELECT uschema_drop('public')")
