"""uschema_advise on the design of documents: what it embeds, collapses and leaves alone."""

import pytest
from pymongo.errors import WriteError

from advice import POINTER, collections, follow_advice, indexes, losses, migrated, operations, plan
from manual import code_block

KEY = "id int PRIMARY KEY"
TIMES = "created_at timestamp, updated_at timestamp"


def owned_by(table, column):
    return f"{column} int NOT NULL REFERENCES {table} ON DELETE CASCADE"


SHOP = f"""
    CREATE TABLE countries ({KEY});
    CREATE TABLE buyers ({KEY}, country_id int REFERENCES countries);
    CREATE TABLE addresses ({KEY}, {owned_by("buyers", "buyer_id")}, street text);
    CREATE TABLE passport ({KEY}, {owned_by("buyers", "buyer_id")} UNIQUE, code text UNIQUE);
    CREATE TABLE goods ({KEY}, added date);
    CREATE INDEX ON goods (added, id);
    CREATE TABLE labels ({KEY} CHECK (id > 0));
    CREATE TABLE goods_labels ({KEY}, {owned_by("labels", "label_id")},
                               {owned_by("goods", "good_id")}, UNIQUE (good_id, label_id));
    CREATE TABLE friendships (buyer_id int REFERENCES buyers, friend_id int REFERENCES buyers);
    CREATE TABLE carts ({KEY}, {owned_by("buyers", "buyer_id")});
    CREATE TABLE cart_lines ({KEY}, {owned_by("carts", "cart_id")}, {owned_by("goods", "good_id")},
                             quantity int);
    CREATE TABLE cart_events ({owned_by("carts", "cart_id")}, n int, PRIMARY KEY (cart_id, n));
"""
ROWS = """
    INSERT INTO countries VALUES (1);
    INSERT INTO buyers VALUES (1, 1), (2, NULL);
    INSERT INTO addresses VALUES (3, 1, 'High');
    INSERT INTO passport VALUES (4, 1, 'X');
    INSERT INTO goods VALUES (5), (6);
    INSERT INTO labels VALUES (7);
    INSERT INTO goods_labels VALUES (1, 7, 5), (2, 7, 6);
    INSERT INTO friendships VALUES (1, 2), (1, 2);
    INSERT INTO carts VALUES (8, 1), (9, 2);
    INSERT INTO cart_lines VALUES (10, 8, 5, 1), (11, 8, 6, 2);
    INSERT INTO cart_events VALUES (8, 1);
"""
DOCUMENTS = {
    "countries": [{"_id": 1}],
    "buyers": [
        {
            "_id": 1,
            "country_id": 1,
            "friends": [2, 2],
            "addresses": [{"_id": 3, "street": "High"}],
            "passport": {"_id": 4, "code": "X"},
        },
        {"_id": 2, "country_id": None, "friends": [], "addresses": [], "passport": None},
    ],
    "goods": [{"_id": 5, "added": None, "labels": [7]}, {"_id": 6, "added": None, "labels": [7]}],
    "labels": [{"_id": 7}],
    "carts": [
        {
            "_id": 8,
            "buyer_id": 1,
            "cart_lines": [
                {"_id": 10, "good_id": 5, "quantity": 1},
                {"_id": 11, "good_id": 6, "quantity": 2},
            ],
        },
        {"_id": 9, "buyer_id": 2, "cart_lines": []},
    ],
    "cart_events": [{"_id": "8|1", "cart_id": 8, "n": 1}],
}


@pytest.mark.parametrize("one_to_many", ["parent", "child"])
def test_a_shop_gets_the_same_documents_under_both_settings(db, mongo, one_to_many):
    db.execute(SHOP)
    plan(db, one_to_many=one_to_many)
    while_empty = db.value("SELECT uschema_advise('public')")
    db.execute(ROWS)
    assert plan(db, one_to_many=one_to_many)[-1] == POINTER
    script = follow_advice(db, one_to_many=one_to_many)

    assert operations(script) == operations(while_empty)
    assert migrated(db, mongo) == DOCUMENTS
    assert indexes(mongo, "goods") == {("labels",): False, ("added", "_id"): False}
    assert indexes(mongo, "buyers")[("passport.code",)]
    assert indexes(mongo, "labels") == {}
    with pytest.raises(WriteError):
        mongo.db.labels.insert_one({"_id": 0})
    for loss in ("own id is left out", "$addToSet", "in the array twice", "cart_lines_pkey"):
        assert loss in script


# A parent, a child, the child's other columns, and whether it is embedded. Every key cascades.
FAMILIES = [
    ("recipes", "widgets", "size int", True),
    ("invoices", "invoice_lines", "shipped_at timestamp, created_at timestamp", True),
    ("surveys", "fields", TIMES, True),
    ("customers", "phone_numbers", "", True),
    ("customers", "orders", "total int", False),
    ("customers", "gadgets", "", False),
    ("customers", "customer_photos", "", False),
    ("teams", "team_settings", "", True),
    ("teams", "items", "", False),
    ("machines", "machine_logs", "", False),
    ("machines", "machineauditlog", "", False),
    ("machines", "machine_line_history", "", False),
    ("machines", "wartungen", "datum date", False),
    ("machines", "knocks", "created_at timestamp", False),
    ("machines", "pokes", "customer_id int REFERENCES customers", False),
    ("machines", "employees", "", False),
    ("machines", "cogs", "", False),
    ("machines", "machine_cogs", "", True),
    ("printers", "catalogs", "", True),
    ("printers", "printer_variants", "sku text UNIQUE", False),
    ("printers", "trays", "slot int, UNIQUE (parent_id, slot)", True),
    (
        "customers",
        "alerts",
        "day int NOT NULL CHECK (day BETWEEN 1 AND 7), UNIQUE (parent_id, day)",
        True,
    ),
]


def test_only_children_that_are_owned_and_bounded_are_embedded(db):
    parents = {parent for parent, *_ in FAMILIES}
    for parent in parents:
        db.execute(f"CREATE TABLE {parent} ({KEY})")
    for parent, child, columns, _ in FAMILIES:
        columns = ", ".join(filter(None, [KEY, owned_by(parent, "parent_id"), columns]))
        db.execute(f"CREATE TABLE {child} ({columns})")
    db.execute(f"""
        CREATE TABLE optional ({KEY}, recipe_id int REFERENCES recipes ON DELETE CASCADE);
        CREATE TABLE restricted ({KEY}, recipe_id int NOT NULL REFERENCES recipes);
        CREATE TABLE shared ({KEY}, {owned_by("recipes", "a")}, {owned_by("surveys", "b")}, n int);
        CREATE TABLE line_items ({KEY}, {owned_by("printers", "printer_id")}, n int,
                                 invoice_id int REFERENCES invoices);
        CREATE TABLE numerous ({KEY}, {owned_by("surveys", "survey_id")});
        CREATE TABLE bulky ({KEY}, {owned_by("surveys", "survey_id")}, body text);
        CREATE TABLE cited ({KEY}, {owned_by("invoices", "invoice_id")});
        CREATE TABLE citing ({KEY}, cited_id int);
        INSERT INTO surveys VALUES (1);
        INSERT INTO numerous SELECT generate_series(1, 101), 1;
        INSERT INTO bulky VALUES (1, 1, repeat('x', 200000))""")
    script = follow_advice(db)
    assert collections(db) == {
        *parents,
        *(child for _, child, _, is_embedded in FAMILIES if not is_embedded),
        *("optional", "restricted", "shared", "line_items", "numerous", "bulky", "cited", "citing"),
    }
    assert "MongoDB could not enforce printer_variants_sku_key inside an array" in script
    assert "no index enforces trays_pkey and trays_parent_id_slot_key, so" in script


def test_a_join_table_is_kept_if_an_array_would_lose_more_than_it_says(db, mongo):
    ends = "post_id int NOT NULL REFERENCES posts, tag_id int NOT NULL REFERENCES tags"
    db.execute(f"""
        CREATE TABLE posts ({KEY}); INSERT INTO posts SELECT generate_series(1, 1001);
        CREATE TABLE tags ({KEY}); INSERT INTO tags SELECT generate_series(1, 1001);
        CREATE TABLE taggings ({KEY}, {ends}, {TIMES});
        CREATE TABLE posts_tags (post_id int, tag_id int);
        INSERT INTO taggings VALUES (1, 1, 2);
        INSERT INTO posts_tags VALUES (1, 3);

        CREATE TABLE weighted ({ends}, weight int);
        CREATE TABLE dated ({ends}, created_at timestamp);
        CREATE TABLE post_likes ({ends});
        CREATE TABLE duels ({KEY}, {ends});
        CREATE TABLE covers ({KEY}, {ends}, UNIQUE (post_id));
        CREATE TABLE dangling (post_id int, tag_id int REFERENCES tags);
        CREATE TABLE crowded ({ends});
        INSERT INTO dangling VALUES (1, NULL);
        INSERT INTO crowded SELECT id, 1 FROM posts UNION SELECT 1, id FROM tags""")
    script = follow_advice(db)
    assert collections(db) == {"posts", "tags", "weighted", "dated", "post_likes", "duels"} | {
        *("covers", "dangling", "crowded")
    }
    assert script.count("THIS LOSES DATA") == 1
    assert [n.message for n in db.notices if n.severity == "WARNING"] == [
        "the advice leaves created_at and updated_at of taggings out of the migration"
    ]
    assert db.value("SELECT uschema_preview('public', 'posts', 1)") == {
        "_id": 1,
        "taggings": [2],
        "posts_tags": [3],
    }


@pytest.mark.parametrize(
    ("script", "changes"),
    [
        ("DELETE *::id", {}),
        ("FLIP REF goods::cart_lines", {}),
        ("CAST ATTR *::id TO ObjectId", {}),
        ("FLIP REF carts::cart_lines", {"cart_lines"}),
        ("SORT goods::cart_lines BY quantity", {"cart_lines"}),
        ("RENAME goods::goods_labels TO stickers", {"goods_labels"}),
        ("RENAME carts::cart_events TO trail", {"cart_events"}),
        ("ADD REF labels::wares: feat by goods_labels* TO goods", {"goods_labels"}),
    ],
)
def test_what_the_user_scripted_stays(db, script, changes):
    db.execute(SHOP + ROWS + "SELECT uschema_plan('public')")
    db.execute("SELECT uschema_adapt('public', %s)", script)
    comments = [line for line in follow_advice(db).split("\n") if "your script" in line]
    assert collections(db) ^ set(DOCUMENTS) == set(changes)
    assert bool(comments) == bool(changes)


def test_a_key_stays_a_field_where_id_does_not_hold_it_or_the_user_named_it(db):
    db.execute(f"""
        CREATE TABLE plain ({KEY});
        CREATE TABLE other ({KEY});
        CREATE TABLE named ({KEY});
        CREATE TABLE pair (id int, n int, PRIMARY KEY (id, n));
        CREATE TABLE moment (at timestamptz PRIMARY KEY);
        SELECT uschema_plan('public'); SELECT uschema_adapt('public', 'RENAME named::id TO no')""")
    assert operations(follow_advice(db)) == ["DELETE other::id", "DELETE plain::id"]
    assert losses(db) == []


def test_the_plan_points_to_the_advice_only_where_it_helps(db):
    db.execute("CREATE TABLE cell (x int, y int, PRIMARY KEY (x, y))")
    assert not any("uschema_advise" in line for line in plan(db))
    db.execute("""
        CREATE TABLE cell_log (x int, y int, n int, PRIMARY KEY (x, y, n),
                               FOREIGN KEY (x, y) REFERENCES cell)""")
    assert plan(db)[-1] == POINTER


def test_a_tenant_of_many_tables_takes_a_short_script(db):
    tables = [f"table_{n}" for n in range(150)]
    db.execute(f"CREATE TABLE hub ({KEY})")
    db.execute(";".join(f"CREATE TABLE {t} ({KEY}, {owned_by('hub', 'hub_id')})" for t in tables))
    assert len(follow_advice(db).split("\n")) < 40
    assert collections(db) == {"hub", *tables}
    assert db.column("SELECT path FROM uschema.lineage WHERE collection = 'hub'") == ["_id"]


def test_odd_names_stay_text(db):
    odd = ' \r\nDELETE ENTITY x */ ""\\ '
    parent, far = f'"p{odd}"', f'"f{odd}"'
    db.execute(f"""
        CREATE TABLE x ({KEY});
        CREATE TABLE {parent} ("k{odd}" int PRIMARY KEY);
        CREATE TABLE {far} ("*" int PRIMARY KEY);
        CREATE TABLE "c{odd}" ({KEY}, {owned_by(parent, f'"r{odd}"')}, n int,
                               CONSTRAINT "u{odd}" UNIQUE ("r{odd}", n));
        CREATE TABLE "e{odd}" ({KEY}, {owned_by(parent, "p")}, "t{odd}" date);
        CREATE TABLE "j{odd}" ({owned_by(parent, "a")}, {owned_by(far, "b")},
                               "updated{odd}" date)""")
    script = follow_advice(db, field_case="camel")
    assert "\r" not in script
    assert {name[0] for name in collections(db)} == set("xpfe")


def test_shapes_become_geojson_unless_a_row_would_be_rejected(db, mongo, add_extension):
    add_extension(db, "postgis", "gis")
    db.execute(f"""
        CREATE TABLE places ({KEY}, spot gis.geometry(Point, 4326), area gis.geography,
                             sketch gis.geometry);
        CREATE INDEX ON places USING gist (area);
        INSERT INTO places VALUES (1, 'SRID=4326;POINT(13 52)', 'POLYGON((0 0, 1 0, 1 1, 0 0))',
                                   'POINT(500 500)')""")
    assert "sketch stays text: the cast to GeoJSON failed" in follow_advice(db)
    [place] = migrated(db, mongo)["places"]
    assert place["spot"] == {"type": "Point", "coordinates": [13, 52]}
    assert place["area"] == {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}
    assert place["sketch"] == db.value("SELECT sketch::text FROM places")
    keys = [index["key"] for index in mongo.db.places.index_information().values()]
    assert sorted(keys) == [[("_id", 1)], [("area", "2dsphere")], [("spot", "2dsphere")]]


def test_vectors_become_arrays_of_numbers(db, add_extension):
    add_extension(db, "vector")
    db.execute("CREATE TABLE texts (v vector(2)); INSERT INTO texts VALUES ('[0.5, -2]')")
    assert plan(db)[-1] == POINTER
    follow_advice(db)
    assert db.value("SELECT uschema_preview('public', 'texts', 1)")["v"] == [0.5, -2]


def test_the_manual_shows_the_script_that_it_gets(db):
    db.execute(code_block("advice.md", "sql", "CREATE SCHEMA").split("SELECT uschema_advise")[0])
    script = db.value("SELECT uschema_advise('shop')")
    assert script == code_block("advice.md", "text", "FLIP REF")
    db.execute("SELECT uschema_adapt('shop', %s)", script)
    db.execute("SELECT uschema_adapt('shop', 'ADD INDEX carts::cart_lines._id UNIQUE')")
    assert "cart_lines._id" in db.value("SELECT uschema_show('shop', 'mongosh')")
