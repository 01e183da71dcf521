"""A column whose ids are those of several tables gets a reference for each type, or none."""

import re

from advice import follow_advice, migrated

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


def references(advice):
    """For each table, the target of each of its new references and the constant in the join."""
    found = {}
    pattern = r"^ADD REF (\w+)::\S+ TO (\w+) WHERE \S+ = id(?: AND \S+ = (.*))?$"
    for table, target, constant in re.findall(pattern, advice, re.M):
        found.setdefault(table, {})[target] = constant
    return found


def test_a_pair_is_never_joined_without_its_type(db):
    advice = advise(db, PAIRS + ORDINARY)
    posts = {"post": "'Post'", "photo": "'Photo'"}
    assert references(advice) == {
        "t0": {"items": "'Item'", "shops": "'Shop'"},
        "t1": {"items": "'Item'"},
        "t2": {"items": "'item'", "shops": "'shop'"},
        "t3": {"shops": "'shop'"},
        "t5": {"shops": "'Shop'"},
        "t6": {"items": "'items'", "shops": "'shops'"},
        "t8": {"django_content_type": ""},
        "t9": {"django_content_type": ""},
        "t10": {"items": "'item'", "shops": "'shop'"},
        "t11": {"items": r"'App\\Models\\Item'", "shops": r"'App\\Models\\Shop'"},
        **dict.fromkeys(["t12", "t13", "t14"], posts),
        **{f"t{len(PAIRS) + n}": {"items": ""} for n in range(len(ORDINARY))},
    }
    assert re.findall(r"^// t(\d+)::\S+ stays a plain field", advice, re.M) == list("4789")
    db.execute("SELECT uschema_plan('public')")
    db.execute("SELECT uschema_adapt('public', %s)", advice)
    assert db.value("SELECT uschema_advise('public')").startswith("// Nothing to advise")


def test_each_row_refers_to_its_own_type_and_unknown_types_keep_their_values(db, mongo):
    db.execute("""
        CREATE TABLE users (id int PRIMARY KEY);
        CREATE TABLE blog_posts (id int PRIMARY KEY);
        CREATE TABLE notes (id int PRIMARY KEY, notable_type text, notable_id int);
        INSERT INTO users VALUES (1);
        INSERT INTO blog_posts VALUES (1);
        INSERT INTO notes VALUES (1, 'User', 1), (2, 'Blog::Post', 1), (3, 'AdminUser', 1),
                                 (4, E'it''s\\n\\\\User', 1), (5, 'User', 9)""")
    assert "also for the 1 type that no table was found for" in follow_advice(db)
    assert [tuple(note.values()) for note in migrated(db, mongo)["notes"]] == [
        (1, "User", 1, None, 1, None),
        (2, "Blog::Post", 1, 1, None, None),
        (3, "AdminUser", 1, None, None, None),
        (4, "it's\n\\User", 1, None, None, 1),
        (5, "User", 9, None, None, None),
    ]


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
    assert references(advice) == {"remark": {"shops": "", "post": "'Post'", "photo": "'Photo'"}}
    assert "ADD REF remark::parent_post? TO post WHERE parent_id = id AND" in advice
