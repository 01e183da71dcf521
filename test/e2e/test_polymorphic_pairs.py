"""A column whose ids are those of several tables gets no reference to one of them."""

import re

TABLES = """
    CREATE TABLE items (id int PRIMARY KEY); INSERT INTO items VALUES (1);
    CREATE TABLE shops (id int PRIMARY KEY); INSERT INTO shops VALUES (1);
    CREATE TABLE objects (id int PRIMARY KEY); INSERT INTO objects VALUES (1);
    CREATE TABLE django_content_type (id int PRIMARY KEY);
    INSERT INTO django_content_type VALUES (1), (2);
    CREATE TABLE post (id int PRIMARY KEY);
    CREATE TABLE photo (id int PRIMARY KEY);
    CREATE TYPE owner AS ENUM ('item', 'shop')
"""

# The column of ids, the other column, and two values of that.
PAIRS = [
    ("item_id", "item_type text", "Item", "Shop"),
    ("item_id", "item_type text", "Item", "Item"),
    ("item_id", "item_kind owner", "item", "shop"),
    ('"itemId"', '"itemType" text', "shop", "b"),
    ("itemid", "itemtype int", 1, 2),
    ('"ItemID"', '"ItemClassName" text', "a", "Shop"),
    ("item_id", "item_table text", "items", "shops"),
    ("item_id", "item_kind_id int", 1, 2),
    ("object_id", "content_type_id int", 1, 2),
    ("target_object_id", "target_content_type_id int", 1, 2),
    ("item_id", "kind owner", "item", "shop"),
    ("item_id", "ref_type text", "App\\Models\\Item", "App\\Models\\Shop"),
    ("item_id", "type text", "Post", "Photo"),
    ("item_id", "item_resource text", "Post", "Photo"),
    ("item_id", "about text", "Post", "Photo"),
]

ORDINARY = [
    ("item_id", "type text", "item", "refund"),
    ("item_id", "item_name text", "Lamp", "Photo"),
    ("item_id", "item_type text", "admin", "member"),
    ("item_id", "payment_type text", "card", "cash"),
]


def advise(db, tables):
    db.execute(TABLES)
    for n, (ids, other, *values) in enumerate(tables):
        db.execute(f"CREATE TABLE t{n} ({ids} int, {other})")
        db.execute(f"INSERT INTO t{n} VALUES (1, '{values[0]}'), (1, '{values[1]}')")
    return db.value("SELECT uschema_advise('public')")


def test_a_pair_gets_a_comment_and_no_reference(db):
    advice = advise(db, PAIRS + ORDINARY)
    assert sorted(re.findall(r"^ADD REF (\S+)", advice, re.M)) == sorted(
        ["t8::content_type_id", "t9::target_content_type_id"]
        + [f"t{len(PAIRS) + n}::item_id" for n in range(len(ORDINARY))]
    )
    assert sorted(map(int, re.findall(r"^// t(\d+)::\S+ stays a plain field", advice, re.M))) == (
        list(range(len(PAIRS)))
    )
    db.execute("SELECT uschema_plan('public')")
    db.execute("SELECT uschema_adapt('public', %s)", advice)
    assert db.value("SELECT uschema_advise('public')").startswith("// Nothing to advise")


def test_a_script_that_joins_by_half_of_a_pair_gets_a_warning(db):
    advise(db, PAIRS[:1])
    db.execute("SELECT uschema_plan('public')")
    db.execute("SELECT uschema_adapt('public', 'ADD REF t0::item TO items WHERE item_id = id')")
    assert db.column("SELECT message FROM uschema_check('public') WHERE severity = 'warning'") == [
        "t0::item joins by t0.item_id and ignores the type column t0.item_type"
    ]


def test_a_column_of_table_names_speaks_of_the_vaguest_id(db):
    db.execute(TABLES)
    db.execute("""
        CREATE TABLE remark (id int PRIMARY KEY, shop_id int, parent_id int, type text);
        INSERT INTO remark VALUES (1, 1, 1, 'Post'), (2, 1, 1, 'Photo')
    """)
    advice = db.value("SELECT uschema_advise('public')")
    assert re.findall(r"^ADD REF (\S+)", advice, re.M) == ["remark::shop_id"]
    assert "remark::parent_id stays a plain field" in advice
