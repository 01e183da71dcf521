"""uschema.lineage: where each column went, and where each field came from."""

import pytest

SCHEMA = """
CREATE TABLE customer (id int PRIMARY KEY, name text);
CREATE TABLE purchase (id int PRIMARY KEY, customer_id int REFERENCES customer);
CREATE TABLE line (
    purchase_id int REFERENCES purchase, n int, price numeric, PRIMARY KEY (purchase_id, n));
CREATE TABLE log (message text);
"""


@pytest.fixture
def shop(db):
    db.execute(SCHEMA)
    db.execute("SELECT uschema_plan('public')")
    return db


def places(db):
    return set(db.rows("SELECT source_table, source_column, collection, path FROM uschema.lineage"))


def test_columns_are_traced_to_fields_arrays_and_nesting(shop):
    assert places(shop) == {
        ("customer", "id", "customer", "_id"),
        ("customer", "id", "customer", "id"),
        ("customer", "name", "customer", "name"),
        ("purchase", "customer_id", "customer", "purchases"),
        ("purchase", "id", "purchase", "_id"),
        ("purchase", "id", "purchase", "id"),
        ("line", "purchase_id", "purchase", "lines"),
        ("line", "n", "purchase", "lines.n"),
        ("line", "price", "purchase", "lines.price"),
        ("log", None, "log", "_id"),
        ("log", "message", "log", "message"),
    }


def test_lineage_follows_a_script(shop):
    before = places(shop)
    shop.execute("""SELECT uschema_adapt('public', '
        COPY customer::name TO purchase::buyer WHERE id = customer_id
        RENAME customer::name TO full_name
        DELETE line::price
        ADD ATTR log::level: Integer')""")
    assert before - places(shop) == {
        ("customer", "name", "customer", "name"),
        ("line", "price", "purchase", "lines.price"),
    }
    assert places(shop) - before == {
        ("customer", "name", "customer", "full_name"),
        ("customer", "name", "purchase", "buyer"),
        ("line", "price", None, None),
        (None, None, "log", "level"),
    }
    [(entity, feature, rule)] = shop.rows(
        "SELECT entity, feature, rule FROM uschema.lineage WHERE path = 'buyer'"
    )
    assert (entity, feature, rule) == ("purchase", "buyer", "COPY, R3")


def test_the_rule_names_every_operation_on_a_feature_and_its_entity(shop):
    shop.execute("""SELECT uschema_adapt('public', '
        RENAME line::price TO cost  CAST ATTR line::cost TO Double  RENAME line::cost TO amount
        RENAME ENTITY log TO events')""")
    rules = dict(shop.rows("SELECT source_column, rule FROM uschema.lineage"))
    assert rules["price"] == "RENAME, CAST ATTR, R3"
    assert rules["message"].endswith(", RENAME ENTITY, R3")


def test_tables_are_qualified_in_a_plan_over_several_schemas(db):
    db.execute("""
        CREATE SCHEMA a; CREATE TABLE a.t (x int NOT NULL);
        CREATE SCHEMA b; CREATE TABLE b.t (x int NOT NULL);
        SELECT uschema_plan(ARRAY['a', 'b'], 'both');
        SELECT uschema_plan(ARRAY['a', 'a'], 'one')""")
    assert db.rows("""
        SELECT plan, source_schema, source_table, collection FROM uschema.lineage
        WHERE path = 'x' ORDER BY 1, 2""") == [
        ("both", "a", "a.t", "a_t"),
        ("both", "b", "b.t", "b_t"),
        ("one", "a", "t", "t"),
    ]


@pytest.mark.parametrize("one_to_many", ["parent", "child"])
def test_every_column_has_a_place(tpcc, one_to_many):
    tpcc.execute("SELECT uschema_plan('public', one_to_many => %s)", one_to_many)
    columns = tpcc.rows("""
        SELECT table_name::text, column_name::text FROM information_schema.columns
        WHERE table_schema = 'public'""")
    assert set(columns) == {place[:2] for place in places(tpcc) if place[1] and place[3]}
