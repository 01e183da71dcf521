"""COMPUTE, and the SQL that scripts hold."""

from decimal import Decimal

import psycopg
import pytest

import shaping
from orion_links import the_one
from shaping import Shop

shop = shaping.shop


def test_computed_values_are_those_of_sql(shop, mongo):
    shop.plan("""
        COMPUTE goods::gross AS `price * 1.2`
        COMPUTE goods::about.label AS `upper(name) || '``' || id -- a comment`
        COMPUTE buyers::tier AS `CASE tier WHEN 'gold' THEN 'VIP' ELSE tier::text END`
        COMPUTE buyers::tags AS `array_append(ARRAY[id], country_id)`
    """)
    shop.migrate(mongo)
    goods = mongo.documents("goods")
    assert {g["_id"]: g["gross"] and g["gross"].to_decimal() for g in goods} == shop.expected(
        "SELECT id, price * 1.2 FROM goods"
    )
    assert goods[0]["gross"].to_decimal() == Decimal("1.500")
    assert goods[0]["about"] == {"label": "A`1"}
    assert [(b["tier"], b["tags"]) for b in mongo.documents("buyers")[1:3]] == [
        ("plain", [2, 2]),
        ("VIP", [3, None]),
    ]
    query = "SELECT source_column FROM uschema.lineage WHERE path = 'about.label'"
    assert sorted(shop.db.column(query)) == ["id", "name"]


@pytest.mark.parametrize("one_to_many", ["parent", "child"])
@pytest.mark.parametrize(
    "expression",
    [
        "sum(quantity)",
        "count(*) * 2 + count(DISTINCT good_id) FILTER (WHERE quantity > 4)",
        "string_agg(id::text, '/' ORDER BY quantity DESC, id)",
        "percentile_disc(0.5) WITHIN GROUP (ORDER BY quantity)",
    ],
)
def test_aggregates_are_those_of_sql(shop, expression, one_to_many):
    shop.plan(
        f"COMPUTE carts::x AS `{expression}` OVER cart_lines"
        " COPY carts::x TO cart_lines::x WHERE id = cart_id",
        one_to_many,
    )
    value = f"(SELECT {expression} FROM cart_lines WHERE cart_id = c.id)"
    assert shop.field("carts", "x") == shop.expected(f"SELECT id, {value} FROM carts c")
    assert shop.field("cart_lines", "x") == shop.expected(
        f"SELECT l.id, {value} FROM cart_lines l JOIN carts c ON c.id = l.cart_id"
    )


def test_aggregates_follow_junctions_embeddings_and_earlier_filters(shop):
    shop.plan("""
        FILTER goods WHERE `id <> 2`
        MORPH REF carts::cart_lines TO lines   MORPH REF buyers::carts TO carts
        COMPUTE buyers::stats.wished AS `array_agg(name)` OVER goods
        COMPUTE buyers::stats.items AS `sum(quantity)` OVER carts.lines
        COMPUTE buyers::carts.n AS `count(*)` OVER lines
    """)
    assert shop.field("buyers", "stats") == shop.expected("""
        SELECT id, json_build_object(
            'wished', (SELECT array_agg(name ORDER BY g.id) FROM wishes JOIN goods g
                       ON g.id = good_id WHERE buyer_id = b.id AND g.id <> 2),
            'items', (SELECT sum(quantity) FROM carts c JOIN cart_lines ON cart_id = c.id
                      WHERE buyer_id = b.id))
        FROM buyers b
    """)
    for carts in shop.field("buyers", "carts").values():
        assert [cart["n"] for cart in carts] == [len(cart["lines"]) for cart in carts]


@pytest.mark.parametrize("divide", ["12 / quantity", "share(quantity)"])
def test_an_expression_that_fails_rejects_only_its_row(shop, mongo, divide):
    shop.db.execute("""
        CREATE OR REPLACE FUNCTION share(n int) RETURNS int LANGUAGE plpgsql IMMUTABLE
        AS 'BEGIN RETURN (SELECT 12 / n); END'
    """)
    shop.plan(
        f"COMPUTE cart_lines::x AS `{divide}`"
        f" COMPUTE carts::x AS `array_agg({divide} ORDER BY id)` OVER cart_lines",
        "child",
    )
    with pytest.raises(psycopg.errors.DivisionByZero, match="cannot migrate row"):
        shop.db.migrate(mongo.uri)
    bad_lines = "cart_lines WHERE quantity = 0"
    assert shop.migrate(mongo, on_error="skip")[1] == shop.count(
        bad_lines, f"carts WHERE id IN (SELECT cart_id FROM {bad_lines})"
    )
    assert {cart["_id"]: cart["x"] for cart in mongo.documents("carts")} == shop.expected(f"""
        SELECT id, (SELECT array_agg(12 / quantity ORDER BY id)
                    FROM cart_lines WHERE cart_id = c.id)
        FROM carts c WHERE id NOT IN (SELECT cart_id FROM {bad_lines})
    """)


def test_a_large_group_spills_and_recovers_from_an_error(db):
    db.execute("""
        CREATE TABLE a (id int PRIMARY KEY);
        CREATE TABLE b (id int PRIMARY KEY, a_id int REFERENCES a);
        INSERT INTO a VALUES (1), (2), (3);
        INSERT INTO b SELECT n, n % 3 + 1 FROM generate_series(1, 30000) n;
        SET work_mem = 64
    """)
    shop = Shop(db)
    shop.plan("COMPUTE a::n AS `count(DISTINCT id::text || 1 / (id - 29998))` OVER b", "child")
    assert the_one(shop.findings("error"), "(id)=(2)", "division by zero")
    shop.adapt("FILTER a WHERE `id <> 2`")
    assert shop.field("a", "n") == {1: 10000, 3: 10000}


def everything_in(mongo):
    return repr(
        [
            (mongo.documents(name), mongo.db[name].options(), mongo.db[name].index_information())
            for name in mongo.collections()
        ]
    )


@pytest.mark.parametrize("one_to_many", ["parent", "child"])
@pytest.mark.parametrize("as_key", ["", "PROMOTE ATTR buyers::email  DEMOTE ATTR buyers::id"])
def test_a_masked_column_is_nowhere_in_the_target(shop, mongo, as_key, one_to_many):
    shop.plan(
        f"{as_key}  ADD REF carts::owner? TO buyers WHERE buyer_id = id"
        " COMPUTE buyers::email AS `md5(email)`"
        " COPY buyers::email TO carts::email WHERE id = buyer_id",
        one_to_many,
    )
    assert not [text for text in shop.findings() if "old values" in text]
    shop.migrate(mongo)
    assert "secret" not in everything_in(mongo)
    if one_to_many == "child":
        assert shop.field("mails", "recipient") == shop.expected(
            "SELECT id, md5(recipient) FROM mails"
        )


def test_check_says_where_masked_values_remain(shop, mongo):
    tree = shop.plan("""
        COPY buyers::email TO carts::email WHERE id = buyer_id
        EXTRACT ENTITY buyers INTO logins(email)
        COMPUTE buyers::domain AS `split_part(email, '@', 2)`
        COMPUTE buyers::email AS `'hidden'`
    """)
    stored = the_one(shop.findings(), "buyers.email, but its old values are still stored in")
    assert sorted(stored.split("stored in ")[1].split(", ")) == ["carts.email", "logins.email"]
    assert the_one(shop.findings(), "still read by buyers.domain")
    assert stored in tree
    shop.migrate(mongo)
    assert stored in shop.told()


@pytest.mark.parametrize("one_to_many", ["parent", "child"])
def test_references_follow_a_computed_key(shop, mongo, one_to_many):
    shop.plan("COMPUTE buyers::id AS `'u' || id * 2`", one_to_many)
    assert not [text for text in shop.findings() if "old values" in text or "dangling" in text]
    shop.migrate(mongo)
    assert shop.field("wishes", "buyer_id") == shop.expected(
        "SELECT 'u' || buyer_id * 2 || '|' || good_id, 'u' || buyer_id * 2 FROM wishes"
    )
    if one_to_many == "parent":
        shop.adapt("FLIP REF buyers::carts")
    assert shop.field("carts", "buyer_id") == shop.expected(
        "SELECT id, 'u' || buyer_id * 2 FROM carts"
    )


def test_a_later_join_compares_the_source_values_of_a_masked_key(shop):
    shop.plan("COMPUTE goods::id AS `md5(id::text)`  CAST ATTR goods::id TO UUID")
    shop.adapt("""
        ADD REF cart_lines::quantity? TO goods WHERE quantity = id
        ADD REF goods::lines* TO cart_lines WHERE id = good_id
        COPY goods::name TO cart_lines::good WHERE id = good_id""")
    good = "(SELECT {} FROM goods g WHERE g.id = {})"
    stored_ids = {g["name"]: g["_id"] for g in shop.documents("goods")}
    names = shop.expected(f"SELECT id, {good.format('name', 'quantity')} FROM cart_lines")
    assert shop.field("cart_lines", "quantity") == {k: stored_ids.get(v) for k, v in names.items()}
    assert shop.field("cart_lines", "good") == shop.expected(
        f"SELECT id, {good.format('name', 'good_id')} FROM cart_lines"
    )
    assert {g["name"]: g["lines"] for g in shop.documents("goods")} == shop.expected(
        "SELECT name, ARRAY(SELECT id FROM cart_lines WHERE good_id = g.id ORDER BY 1) FROM goods g"
    )


def test_a_join_can_compare_computed_values(shop):
    shop.plan("""
        COMPUTE mails::code AS `id % 3`   COMPUTE goods::uses AS `count(*) % 4` OVER cart_lines
        ADD REF mails::goods* TO goods WHERE code = uses
    """)
    assert shop.field("mails", "goods") == shop.expected("""
        SELECT id, ARRAY(SELECT id FROM goods g WHERE m.id % 3 =
                         (SELECT count(*) % 4 FROM cart_lines WHERE good_id = g.id) ORDER BY 1)
        FROM mails m
    """)


@pytest.mark.parametrize(
    ("script", "sqlstate"),
    [
        ("COMPUTE buyers::x AS `now()`", "42P17"),
        ("COMPUTE buyers::x AS `random()`", "42P17"),
        ("COMPUTE buyers::x AS `CURRENT_USER`", "42P17"),
        ("COMPUTE buyers::x AS `joined::date`", "42P17"),
        ("FILTER buyers WHERE `joined < 'Today'`", "42P17"),
        ("FILTER buyers WHERE `joined <@ '[2020-01-01,now)'::tstzrange`", "42P17"),
        ("COMPUTE buyers::x AS `(SELECT 1)`", "0A000"),
        ("FILTER buyers WHERE `id IN (SELECT id FROM carts)`", "0A000"),
        ("COMPUTE buyers::x AS `generate_series(1, id)`", "0A000"),
        ("COMPUTE buyers::x AS `rank() OVER ()`", "0A000"),
        ("COMPUTE buyers::x AS `buyers IS NULL`", "0A000"),
        ("COMPUTE buyers::x AS `1, 2`", "42601"),
        ("COMPUTE buyers::x AS `*`", "42601"),
        ("COMPUTE buyers::x AS ``", "42601"),
        ("COMPUTE buyers::x AS `id FROM carts`", "42601"),
        ("FILTER buyers WHERE `true) OR (true`", "42601"),
        ("FILTER buyers WHERE `true; DROP TABLE mails`", "42601"),
        ("FILTER buyers WHERE `true UNION SELECT false`", "42601"),
        ("COMPUTE buyers::x AS `$1`", "42P02"),
        ("COMPUTE buyers::x AS `emial`", "42703"),
        ("COMPUTE buyers::x AS `ROW(id, email)`", "42P18"),
        ("COMPUTE buyers::x AS `count(*)`", "42803"),
        ("COMPUTE buyers::x AS `1` OVER carts", "42803"),
        ("COMPUTE buyers::x AS `id + count(*)` OVER carts", "42803"),
        ("COMPUTE buyers::x AS `count(*)` OVER email", "42809"),
        ("COMPUTE addresses::n AS `0` ADD REF addresses::n TO goods WHERE n = id", "42809"),
        ("COMPUTE buyers::carts AS `1`", "42809"),
        ("FILTER buyers WHERE `id`", "42804"),
        ("NEST buyers::email TO contact  FILTER Contact WHERE `true`", "42809"),
    ],
)
def test_refusals(shop, script, sqlstate):
    assert shop.refusal(script).sqlstate == sqlstate


def test_a_stored_script_means_the_same_under_any_search_path(db):
    db.execute("""
        CREATE SCHEMA tools;
        CREATE EXTENSION citext SCHEMA tools;
        CREATE FUNCTION tools.twice(int) RETURNS int LANGUAGE sql IMMUTABLE AS 'SELECT 2 * $1';
        CREATE TABLE t (id int PRIMARY KEY, "a`b" tools.citext);
        INSERT INTO t VALUES (1, 'ANN'), (2, 'Bob');
        SET search_path = public, tools
    """)
    shop = Shop(db)
    shop.plan(
        """FILTER t WHERE `"a``b" = 'ann'`  COMPUTE t::x AS `twice(id)` COMPUTE t::y AS `1`"""
    )
    db.execute("RESET search_path; SELECT uschema_plan('public')")
    assert shop.documents("t") == [{"_id": 1, "id": 1, "a`b": "ANN", "x": 2, "y": 1}]
    assert "`tools.twice(id)` COMPUTE t::y AS `1`" in db.value(
        "SELECT uschema_show('public', 'orion')"
    )

    db.execute("""
        CREATE OR REPLACE FUNCTION tools.twice(int) RETURNS int LANGUAGE sql
        AS 'SELECT (random() * $1)::int'
    """)
    with pytest.raises(psycopg.errors.InvalidObjectDefinition, match="not immutable"):
        shop.documents("t")


def test_an_expression_runs_with_the_callers_privileges(db, cleanup):
    role = f"{db.name}_reader"
    db.execute(f"""
        CREATE ROLE {role};
        CREATE FUNCTION secret(int) RETURNS int LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN 7; END';
        CREATE TABLE t (id int PRIMARY KEY);
        INSERT INTO t VALUES (1);
        GRANT SELECT ON t TO {role};
        GRANT EXECUTE ON ALL ROUTINES IN SCHEMA public TO {role};
        REVOKE EXECUTE ON FUNCTION secret FROM PUBLIC, {role};
        SET ROLE {role}
    """)
    cleanup.callback(db.execute, f"RESET ROLE; DROP OWNED BY {role}; DROP ROLE {role}")
    shop = Shop(db)
    assert shop.refusal("COMPUTE t::x AS `secret(id)`").sqlstate == "42501"
    shop.plan("COMPUTE t::x AS `id + 1`  FILTER t WHERE `id > 0`")
    assert shop.field("t", "x") == {1: 2}


@pytest.mark.parametrize(
    ("call", "sqlstate"),
    [
        ("try_compute(NULL::text, '$1 + 1', 1)", "42804"),
        ("try_compute(NULL::int, '$2', 1)", "42P02"),
        ("try_compute(NULL::int, NULL, 1)", "22023"),
        ("try_compute(NULL::int, '1', ROW(1))", "42P18"),
        ("try_aggregate(NULL::int, 'max($1)', 1) OVER ()", "0A000"),
    ],
)
def test_the_routines_behind_a_join_check_their_arguments(shop, call, sqlstate):
    with pytest.raises(psycopg.DatabaseError) as raised:
        shop.db.execute(f"SELECT uschema.{call}")
    assert raised.value.sqlstate == sqlstate


def test_an_inferred_plan_refuses_sql_and_sorting(db, mongo):
    mongo.db["a"].insert_one({"_id": 1, "b": [{"c": 1}]})
    db.execute("SELECT uschema_infer(%s, 'p')", mongo.uri)
    for script in "FILTER a WHERE `true`", "COMPUTE a::x AS `1`", "SORT a::b BY c":
        with pytest.raises(psycopg.errors.FeatureNotSupported):
            db.execute("SELECT uschema_adapt('p', %s)", script)


def test_constants_mean_what_they_do_in_the_session(shop):
    shop.db.execute("SET timezone = 'Pacific/Auckland'; SET datestyle = 'ISO, DMY'")
    try:
        shop.plan("FILTER buyers WHERE `joined < '05/01/2024 12:00'`")
    finally:
        shop.db.execute("RESET timezone; RESET datestyle")
    shop.db.execute("SELECT uschema_plan('public')")
    assert shop.ids("buyers") == [1, 2, 3]  # the fourth joined at 13:00 in Auckland


def test_a_copied_column_can_be_masked(shop):
    shop.plan("""
        COPY buyers::email TO carts::contact WHERE id = buyer_id
        COMPUTE carts::contact AS `left(email, 2) || id`
    """)
    assert shop.field("carts", "contact") == shop.expected(
        "SELECT c.id, left(email, 2) || c.id FROM carts c JOIN buyers b ON b.id = buyer_id"
    )
    assert the_one(shop.findings(), "replaces carts.contact", "stored in buyers.email")
