"""SORT orders an array as PostgreSQL does, and LIMIT says what it leaves out."""

import pytest

import shaping
from orion_links import the_one

shop = shaping.shop

LATEST = """
    SELECT id, ARRAY(SELECT id FROM carts WHERE buyer_id = b.id ORDER BY placed DESC, id LIMIT 2)
    FROM buyers b
"""


def test_a_limited_array_of_references_gives_the_children_their_reference_back(shop, mongo):
    assert "by placed desc, id, first 2" in shop.plan(
        "SORT buyers::carts BY placed DESC, id LIMIT 2"
    )
    assert shop.field("buyers", "carts") == shop.expected(LATEST)
    assert shop.field("carts", "buyer_id") == shop.expected("SELECT id, buyer_id FROM carts")
    assert shop.findings() == []

    shop.adapt("MORPH REF buyers::carts TO latest")
    assert shop.migrate(mongo) == (shop.all_rows(), 0, 0)
    embedded = {b["_id"]: [c["id"] for c in b["latest"]] for b in mongo.documents("buyers")}
    assert embedded == shop.expected(LATEST)
    assert len(mongo.documents("carts")) == 60


def test_a_limit_on_the_only_copy_is_said_and_counted(shop, mongo):
    shop.plan("""
        MORPH REF carts::cart_lines TO lines   MORPH REF buyers::carts TO carts
        SORT buyers::carts BY placed DESC LIMIT 2
        SORT carts::lines BY quantity DESC NULLS LAST, _id DESC
    """)
    assert 'LIMIT leaves out rows of "carts" that only buyers::carts stores' in shop.told()
    assert the_one(shop.findings(), "buyers::carts keeps only its first 2 items")
    read, _, filtered = shop.migrate(mongo)
    carts = {b["_id"]: b["carts"] for b in mongo.documents("buyers")}
    assert {id_: [c["id"] for c in own] for id_, own in carts.items()} == shop.expected(LATEST)
    lines = shop.expected(
        "SELECT cart_id, array_agg(id ORDER BY quantity DESC, id DESC) FROM cart_lines GROUP BY 1"
    )
    stored = [cart for own in carts.values() for cart in own]
    for cart in stored:
        assert [line["id"] for line in cart["lines"]] == lines.get(cart["id"], [])
    assert read == shop.all_rows()
    assert filtered == 60 + 140 - sum(1 + len(cart["lines"]) for cart in stored)


@pytest.mark.parametrize(
    ("script", "order"),
    [
        ("SORT buyers::goods BY name DESC", "name DESC"),
        ("SORT buyers::goods BY price, id DESC", "price, g.id DESC"),
        ("SORT buyers::goods BY price DESC NULLS LAST", "price DESC NULLS LAST, g.id"),
        ("SORT buyers::goods BY price NULLS FIRST", "price NULLS FIRST, g.id"),
        ("DELETE RELATIONSHIP wishes  SORT buyers::goods BY rank DESC", "rank DESC, g.id"),
        (
            "COMPUTE goods::k AS `lower(name)`  SORT buyers::goods BY k DESC  DELETE goods::k",
            "lower(name) DESC",
        ),
        (
            "COMPUTE goods::k AS `count(*) FILTER (WHERE quantity = 0)` OVER cart_lines"
            " SORT buyers::goods BY k",
            "(SELECT count(*) FROM cart_lines WHERE good_id = g.id AND quantity = 0), g.id",
        ),
    ],
)
def test_the_order_is_that_of_sql(shop, script, order):
    shop.plan(f"MULT REF buyers::goods TO *  {script}")
    assert shop.field("buyers", "goods") == shop.expected(f"""
        SELECT id, ARRAY(SELECT g.id FROM wishes JOIN goods g ON g.id = good_id
                         WHERE buyer_id = b.id ORDER BY {order}) FROM buyers b
    """)


def test_a_limit_counts_the_rows_that_a_filter_keeps_and_an_aggregate_sees_all(shop):
    shop.plan("""
        SORT buyers::carts BY placed LIMIT 1   FILTER carts WHERE `id % 2 = 0`
        MULT REF buyers::carts TO ?   COMPUTE buyers::n AS `count(*)` OVER carts
    """)
    own = "FROM carts WHERE buyer_id = b.id AND id % 2 = 0"
    assert shop.field("buyers", "carts") == shop.expected(
        f"SELECT id, (SELECT id {own} ORDER BY placed, id LIMIT 1) FROM buyers b"
    )
    assert shop.field("buyers", "n") == shop.expected(
        f"SELECT id, (SELECT count(*) {own}) FROM buyers b"
    )


@pytest.mark.parametrize(
    ("script", "sqlstate"),
    [
        ("SORT buyers::email BY id", "42809"),
        ("MORPH REF cart_lines::good_id TO good  SORT cart_lines::good BY id", "42809"),
        ("SORT buyers::carts BY plcaed", "42703"),
        ("SORT buyers::carts BY cart_lines", "42809"),
        ("SORT buyers::goods BY spec", "42883"),
    ],
)
def test_refusals(shop, script, sqlstate):
    assert shop.refusal(script).sqlstate == sqlstate


def test_a_limit_on_the_only_array_of_a_junction_is_a_warning(shop, mongo):
    shop.plan("MULT REF buyers::goods TO *  SORT buyers::goods BY name LIMIT 1")
    assert shop.findings() == []
    shop.adapt("DELETE RELATIONSHIP wishes")
    lost = the_one(shop.findings(), "buyers::goods keeps only its first 1 item", "rows of wishes")
    shop.migrate(mongo)
    assert lost in shop.told()
