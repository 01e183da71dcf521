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
        SCRIPT.replace('"título"', "título\u200b").replace(" ", "\u3000"),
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


@pytest.mark.parametrize("name", ["\u201ctitle\u201d", "title\u2019", "^\u2018title"])
def test_curly_quotes_never_become_part_of_a_name(shop, name):
    with pytest.raises(psycopg.errors.SyntaxError):
        shop.adapt(f"RENAME tag::label TO {name}")


def test_a_hint_lists_the_links_of_a_wide_table(db):
    columns = ", ".join(f"c{n} int" for n in range(20))
    db.execute(f"""CREATE TABLE wide (id int PRIMARY KEY, {columns});
                   CREATE TABLE part (id int PRIMARY KEY, wide_id int REFERENCES wide);
                   SELECT uschema_plan('public')""")
    with pytest.raises(psycopg.errors.UndefinedColumn, match='It has: "parts", "id"'):
        db.execute("SELECT uschema_adapt('public', 'FLIP REF wide::children')")
    db.execute("SELECT uschema_adapt('public', 'DELETE part::wide_id')")
    assert db.notices[-1].message == "part::wide_id is not a field: wide::parts holds that link"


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
    ]:
        db.execute("SELECT uschema_plan('public')")
        db.execute("SELECT uschema_adapt('public', %s)", script)
        children = db.column("SELECT uschema_preview('public', 'child')")
        assert [child["parent_id"] for child in children] == [1, 2], script
        db.execute("SELECT uschema_drop('public')")


def test_names_as_the_tree_shows_them(db):
    db.execute(
        """CREATE TABLE "a$b" (id int PRIMARY KEY, "unit.price" int, list_price int);
           INSERT INTO "a$b" VALUES (1, 2, 3);
           SELECT uschema_plan('public', field_case => 'camel');
           SELECT uschema_adapt('public', 'NEST a_b::unitPrice, LISTPRICE TO all_prices')"""
    )
    assert db.value("SELECT uschema_preview('public', 'a_b')") == {
        "_id": 1,
        "id": 1,
        "allPrices": {"unitPrice": 2, "listPrice": 3},
    }


def test_deleting_an_entity_tells_what_goes_with_it(shop):
    shop.adapt("DELETE ENTITY address")
    assert '"note" is embedded in "address"' in shop.notices()


def test_an_inferred_plan(db, mongo):
    mongo.db.pet.insert_many(
        [
            {"_id": 1, "name": "rex", "age": 3, "home": {"town": "oslo"}, "secret": "x"},
            {"_id": 2, "name": "tom", "age": None, "home": {"town": "rome"}, "secret": "y"},
        ]
    )
    db.execute("SELECT uschema_infer(%s, 'pets')", mongo.uri)
    with pytest.raises(psycopg.errors.FeatureNotSupported):
        db.execute(
            "SELECT uschema_adapt('pets', 'COPY pet::age TO pet::other WHERE name = secret')"
        )
    db.execute(
        """SELECT uschema_adapt('pets', $$
               RENAME ENTITY pet TO animal  RENAME animal::name TO called  DELETE animal::secret
               UNION ENTITY animal  CAST ATTR animal::age TO String  UNNEST animal::home
               ADD ATTR animal::legs: Integer(4)$$)"""
    )
    db.execute("CALL uschema_import('pets', %s, 'back')", mongo.uri)
    assert db.rows("SELECT called, age, town, legs FROM back.animal ORDER BY 1") == [
        ("rex", "3", "oslo", 4),
        ("tom", "0", "rome", 4),
    ]
    assert "secret" not in db.dicts("TABLE back.animal")[0]


def test_unnest_says_when_a_subtype_leaves_no_trace(db):
    db.execute("""
        CREATE TABLE person (id int PRIMARY KEY);
        CREATE TABLE admin (id int PRIMARY KEY REFERENCES person);
        INSERT INTO person VALUES (1), (2);
        INSERT INTO admin VALUES (2);
        SELECT uschema_plan('public'), uschema_plan('public', 'kept')""")
    db.execute("SELECT uschema_adapt('public', 'UNNEST person::admin')")
    notice = db.notices.pop()
    assert "person::admin" in notice.message

    remedy = notice.hint.removeprefix("To keep the distinction, first ").removesuffix(".")
    db.execute("SELECT uschema_adapt('kept', %s)", f"{remedy} UNNEST person::admin")
    people = db.column("SELECT uschema_preview('kept', 'person')")
    assert [person["present"] for person in people] == [None, True]
