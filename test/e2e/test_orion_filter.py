"""FILTER leaves rows out wherever they are stored, and accounts for each of them."""

import pytest

import shaping
from orion_links import the_one
from shaping import Shop

shop = shaping.shop

OPEN = "FILTER buyers WHERE `closed_at IS NULL`"
GONE = """
    WITH RECURSIVE gone AS (
        SELECT id, email FROM buyers WHERE closed_at IS NOT NULL
        UNION SELECT b.id, b.email FROM buyers b JOIN gone ON b.inviter_id = gone.id)
"""
CLOSED = "(SELECT id FROM buyers WHERE closed_at IS NOT NULL)"


@pytest.mark.parametrize("one_to_many", ["parent", "child"])
def test_filtered_rows_go_with_what_they_embed_and_are_counted(shop, mongo, one_to_many):
    assert "where `closed_at IS NULL`" in shop.plan(OPEN, one_to_many)
    left_out = shop.count(f"{CLOSED} c", f"addresses WHERE buyer_id IN {CLOSED}")
    found = shop.findings()
    assert the_one(found, f"{left_out} of {shop.count('buyers', 'addresses')} rows are filtered")
    carts = shop.count(f"carts WHERE buyer_id IN {CLOSED}")
    assert the_one(found, f"carts.buyer_id refers to a filtered row of buyers in {carts} rows")
    assert not [text for text in found if "dangling" in text]

    assert shop.migrate(mongo) == (shop.all_rows(), 0, left_out)
    assert f"{left_out} filtered" in shop.told()
    assert [buyer["_id"] for buyer in mongo.documents("buyers")] == shop.db.column(
        "SELECT id FROM buyers WHERE closed_at IS NULL ORDER BY id"
    )
    assert len(mongo.documents("carts")) == 60
    if one_to_many == "parent":
        assert "carts.buyer_id refers to a filtered row" in shop.told()
        assert shop.field("countries", "buyers") == shop.expected(
            "SELECT country_id, array_agg(id ORDER BY id) FROM buyers"
            " WHERE closed_at IS NULL AND country_id IS NOT NULL GROUP BY 1"
        )

    shop.db.execute("SELECT uschema_infer(%s, 'back')", mongo.uri)
    shop.db.execute("CALL uschema_import('back', %s, %s)", mongo.uri, f"back_{one_to_many}")
    assert shop.count(f"back_{one_to_many}.buyers", f"back_{one_to_many}.carts") == 16 + 60


@pytest.mark.parametrize(
    ("before", "one_to_many"),
    [("", "parent"), ("", "child"), ("DELETE buyers::carts  DELETE carts::cart_lines", "parent")],
)
def test_cascade_follows_references_to_any_depth(shop, mongo, before, one_to_many):
    shop.plan(f"{before} {OPEN} CASCADE", one_to_many)
    assert not [text for text in shop.findings() if "refers to" in text or "dangling" in text]
    read, rejected, filtered = shop.migrate(mongo)
    kept = {
        "buyers": "id NOT IN (SELECT id FROM gone)",
        "carts": "buyer_id NOT IN (SELECT id FROM gone)",
        "cart_lines": "cart_id NOT IN (SELECT c.id FROM carts c JOIN gone g ON g.id = buyer_id)",
        "mails": "recipient NOT IN (SELECT email FROM gone)",
        "goods": "true",
        "countries": "true",
    }
    for table, condition in kept.items():
        expected = shop.db.column(f"{GONE} SELECT id FROM {table} WHERE {condition} ORDER BY id")
        assert [document["_id"] for document in mongo.documents(table)] == expected != []
    stored = sum(len(mongo.documents(name)) for name in mongo.collections())
    stored += sum(len(buyer["addresses"]) for buyer in mongo.documents("buyers"))
    assert (read, rejected, filtered) == (shop.all_rows(), 0, shop.all_rows() - stored)


def test_cascade_follows_only_its_own_condition(shop):
    shop.plan(f"{OPEN}  FILTER buyers WHERE `id <> 15` CASCADE")
    assert shop.ids("carts") == shop.db.column(
        "SELECT id FROM carts WHERE buyer_id <> 15 ORDER BY 1"
    )


def test_arrays_copies_and_junctions_lose_filtered_rows(shop):
    shop.plan("""
        MULT REF buyers::goods TO *   MORPH REF cart_lines::good_id TO good
        DELETE cart_lines::good.price
        FILTER goods WHERE `price > 2`   FILTER wishes WHERE `rank > 3`
        COPY goods::name TO wishes::name WHERE id = good_id
    """)
    assert shop.field("buyers", "goods") == shop.expected("""
        SELECT id, ARRAY(SELECT good_id FROM wishes JOIN goods g ON g.id = good_id
                         WHERE buyer_id = b.id AND price > 2 AND rank > 3 ORDER BY 1) FROM buyers b
    """)
    copies = {id_: good and good["name"] for id_, good in shop.field("cart_lines", "good").items()}
    assert copies == shop.expected(
        "SELECT l.id, name FROM cart_lines l LEFT JOIN goods g ON g.id = good_id AND price > 2"
    )
    assert shop.field("wishes", "name") == shop.expected("""
        SELECT buyer_id || '|' || good_id, name FROM wishes
        LEFT JOIN goods g ON g.id = good_id AND price > 2 WHERE rank > 3
    """)


def test_embedded_rows_stay_out_when_they_get_a_collection(shop):
    shop.plan(f"{OPEN}  MORPH AGGR buyers::addresses TO addresses")
    assert len(shop.ids("addresses")) == shop.count(f"addresses WHERE buyer_id NOT IN {CLOSED}")


def test_the_parts_of_a_table_have_filters_of_their_own(shop):
    shop.plan(f"EXTRACT ENTITY buyers INTO archive(email)  {OPEN}")
    assert '"archive" is made from the same rows' in shop.told()
    shop.adapt("FILTER archive WHERE `closed_at IS NOT NULL`")
    assert shop.ids("archive") == [2, 7, 12, 17]
    assert sorted(shop.ids("archive") + shop.ids("buyers")) == list(range(1, 21))


def test_a_value_from_before_the_filter_is_named(shop):
    shop.plan(f"COPY buyers::email TO carts::email WHERE id = buyer_id  {OPEN}")
    assert 'carts::email still reads the filtered rows of "buyers"' in shop.told()
    assert None not in shop.field("carts", "email").values()


def test_merged_sides_keep_their_filters(shop, mongo):
    shop.plan(
        "FILTER mails WHERE `id <> 3`  FILTER countries WHERE `name = 'Chad'`"
        " DELETE countries::buyers  RENAME countries::id TO code"
        " MERGE ENTITY mails, countries INTO both WHERE id = code"
        " FILTER both WHERE `mails.id IS DISTINCT FROM 6`"
    )
    assert {(row["id"], row["name"]) for row in shop.documents("both")} == {
        (1, None), (2, "Chad"), (4, None), (5, None),
    }  # fmt: skip
    assert shop.migrate(mongo)[1:] == (0, 3)


def test_a_condition_that_fails_is_a_row_error(shop, mongo):
    shop.plan("FILTER cart_lines WHERE `12 / quantity > 1`")
    assert "`12 / quantity > 1` failed: division by zero" in shop.findings("error")[0]
    assert shop.migrate(mongo, on_error="skip") == (
        shop.all_rows(),
        shop.count("cart_lines WHERE quantity = 0"),
        shop.count("cart_lines WHERE quantity > 6"),
    )
    listed = sorted(line for cart in mongo.documents("carts") for line in cart["cart_lines"])
    assert listed == [line["_id"] for line in mongo.documents("cart_lines")]


def test_cycles_diamonds_orphans_and_many_tasks(db, mongo):
    db.execute("""
        CREATE TABLE stores (id int PRIMARY KEY, manager_id int);
        CREATE TABLE staff (id int PRIMARY KEY, store_id int REFERENCES stores);
        ALTER TABLE stores ADD FOREIGN KEY (manager_id) REFERENCES staff;
        CREATE TABLE shifts (staff_id int REFERENCES staff, n int, PRIMARY KEY (staff_id, n));
        CREATE TABLE t0 (id int PRIMARY KEY, store_id int REFERENCES stores);
        SET session_replication_role = replica;
        INSERT INTO stores VALUES (1, 2), (2, 1);
        INSERT INTO staff SELECT n, n % 2 + 1 FROM generate_series(1, 60000) n;
        INSERT INTO shifts SELECT n, 1 FROM generate_series(1, 60000) n;
        INSERT INTO shifts VALUES (70000, 0);
        INSERT INTO t0 VALUES (1, 1), (2, 2);
        UPDATE stores SET manager_id = 1;
        RESET session_replication_role;
    """)
    for n in range(1, 21):  # there are 2^20 ways from the last table to the first
        db.execute(f"""
            CREATE TABLE t{n} (id int PRIMARY KEY, a int REFERENCES t{n - 1},
                               b int REFERENCES t{n - 1});
            INSERT INTO t{n} VALUES (1, 1, 1), (2, 1, 2), (3, NULL, NULL)
        """)
    db.execute("ANALYZE")
    shop = Shop(db)
    shop.plan("FILTER stores WHERE `id = 1` CASCADE  FILTER shifts WHERE `n > 0`", "child")
    assert 'rows of "stores" stay even if they refer to a filtered row of "staff"' in shop.told()
    assert shop.migrate(mongo, workers=2)[1:] == (0, 1 + 2 * 30000 + 1 + 21)
    assert [row["_id"] for row in mongo.documents("t20")] == [1, 3]
    assert mongo.db["staff"].count_documents({"store_id": 1, "shifts.n": 1}) == 30000
    assert the_one(shop.findings(), "stores.manager_id refers to a filtered row of staff in 1 row")


def test_a_condition_that_fails_is_a_row_error_in_a_tree_too(shop):
    shop.plan("FILTER buyers WHERE `10 / (id - 5) < 100` CASCADE")
    assert the_one(shop.findings("error"), "(id)=(5) of buyers", "division by zero")


def test_polymorphic_pairs_under_a_cascade_and_a_mask(db, mongo):
    db.execute("""
        CREATE TABLE shops (id int PRIMARY KEY);
        CREATE TABLE items (id int PRIMARY KEY, shop_id int NOT NULL REFERENCES shops);
        CREATE TABLE notes (id int PRIMARY KEY, about_type text, about_id int);
        INSERT INTO shops VALUES (1), (2);
        INSERT INTO items VALUES (1, 2), (2, 1);
        INSERT INTO notes VALUES (1, 'Item', 1), (2, 'Item', 2), (3, 'Shop', 1), (4, 'Shop', 2)
    """)
    shop = Shop(db)
    tenant = "FILTER shops WHERE `id = 1` CASCADE"
    references = """
        ADD REF notes::item? TO items WHERE about_id = id AND about_type = 'Item'
        ADD REF notes::shop? TO shops WHERE about_id = id AND about_type = 'Shop'
    """
    shop.plan(tenant + references)
    assert 'CASCADE does not reach "notes"' in shop.told()
    assert not [text for text in shop.findings() if "no row of" in text]
    shop.migrate(mongo)
    assert "refers to a filtered row of items in 1 row" in shop.told()

    shop.plan(references + tenant + " COMPUTE items::id AS `id + 100`", "child")
    assert shop.field("notes", "item") == {2: 102, 3: None}
    assert the_one(shop.findings(), "old values").endswith("still stored in notes.about_id")
