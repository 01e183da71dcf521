"""Untidy schemas, migrated: the documents are compared with ones written out from the mapping."""

from decimal import Decimal

import psycopg
import pytest
from bson import Decimal128, ObjectId


@pytest.fixture
def migrate(db, mongo):
    """Runs DDL, plans, migrates and verifies. Returns the documents, less their ObjectIds."""

    def run(ddl, plan="'public'"):
        db.execute(ddl)
        db.execute(f"SELECT uschema_plan({plan})")
        name = db.value("SELECT plan FROM uschema.plans")
        db.migrate(mongo.uri, plan=name)
        wrong = (
            "SELECT collection FROM uschema_verify(%s, %s) WHERE missing + extra + different > 0"
        )
        assert db.column(wrong, name, mongo.uri) == []
        result = {}
        for collection in mongo.collections():
            validator = mongo.db[collection].options()["validator"]
            assert list(mongo.db[collection].find({"$nor": [validator]})) == []
            documents = mongo.documents(collection)
            if documents and isinstance(documents[0]["_id"], ObjectId):
                documents = sorted(
                    ({k: v for k, v in d.items() if k != "_id"} for d in documents), key=repr
                )
            result[collection] = documents
        return result

    return run


def test_keyless_table_keeps_twin_rows(migrate):
    assert migrate("""
        CREATE TABLE log (a int, b text);
        INSERT INTO log VALUES (1, 'x'), (1, 'x'), (NULL, NULL), (NULL, NULL);
        CREATE TABLE nothing ();
        INSERT INTO nothing SELECT FROM generate_series(1, 2)
    """) == {"log": [{"a": 1, "b": "x"}] * 2 + [{"a": None, "b": None}] * 2, "nothing": [{}, {}]}


def test_unique_key_stands_in_for_primary_key(migrate):
    assert migrate("""
        CREATE TABLE country (alias text UNIQUE, code char(3) NOT NULL UNIQUE);
        CREATE TABLE city (country char(3) NOT NULL REFERENCES country (code), name text NOT NULL,
                           UNIQUE (country, name));
        INSERT INTO country VALUES (NULL, 'es');
        INSERT INTO city VALUES ('es', 'Murcia'), ('es', 'Lorca')
    """) == {
        "country": [
            {
                "_id": "es",
                "alias": None,
                "code": "es",
                "cities": [{"name": "Lorca"}, {"name": "Murcia"}],
            }
        ]
    }


CYCLES = """
    CREATE TABLE team (id int PRIMARY KEY, lead int);
    CREATE TABLE person (id int PRIMARY KEY, boss int REFERENCES person, team int REFERENCES team);
    INSERT INTO team VALUES (7, 1);
    INSERT INTO person VALUES (3, 1, NULL), (1, 1, 7), (2, NULL, 7);
    ALTER TABLE team ADD FOREIGN KEY (lead) REFERENCES person
"""


def test_self_reference_and_cycle_as_arrays(migrate):
    assert migrate(CYCLES) == {
        "team": [{"_id": 7, "id": 7, "people": [1, 2]}],
        "person": [
            {"_id": 1, "id": 1, "people": [1, 3], "teams": [7]},
            {"_id": 2, "id": 2, "people": [], "teams": []},
            {"_id": 3, "id": 3, "people": [], "teams": []},
        ],
    }


def test_self_reference_and_cycle_in_the_child(migrate):
    assert migrate(CYCLES, "'public', one_to_many => 'child'") == {
        "team": [{"_id": 7, "id": 7, "lead": 1}],
        "person": [
            {"_id": 1, "id": 1, "boss": 1, "team": 7},
            {"_id": 2, "id": 2, "boss": None, "team": 7},
            {"_id": 3, "id": 3, "boss": 1, "team": None},
        ],
    }


def test_cycle_of_identifying_keys(migrate):
    assert migrate("""
        CREATE TABLE a (id int PRIMARY KEY);
        CREATE TABLE b (id int PRIMARY KEY REFERENCES a);
        INSERT INTO a VALUES (1); INSERT INTO b VALUES (1);
        ALTER TABLE a ADD FOREIGN KEY (id) REFERENCES b
    """) == {"a": [{"_id": 1, "id": 1}], "b": [{"_id": 1, "id": 1}]}


def test_several_keys_to_one_table(migrate):
    assert migrate("""
        CREATE TABLE port (id text PRIMARY KEY);
        CREATE TABLE trip (id int PRIMARY KEY, origin text REFERENCES port,
                           goal text REFERENCES port);
        INSERT INTO port VALUES ('a'), ('b');
        INSERT INTO trip VALUES (2, 'a', 'a'), (1, 'a', 'b')
    """) == {
        "port": [
            {"_id": "a", "id": "a", "trips_by_origin": [1, 2], "trips_by_goal": [2]},
            {"_id": "b", "id": "b", "trips_by_origin": [], "trips_by_goal": [1]},
        ],
        "trip": [{"_id": 1, "id": 1}, {"_id": 2, "id": 2}],
    }


def test_keys_to_a_unique_column(migrate):
    assert migrate("""
        CREATE TABLE p (id int PRIMARY KEY, code text UNIQUE);
        CREATE TABLE listed (id int PRIMARY KEY, code text REFERENCES p (code));
        CREATE TABLE part (code text REFERENCES p (code), n int, PRIMARY KEY (code, n));
        CREATE TABLE pointer (code text REFERENCES p (code));
        INSERT INTO p VALUES (1, 'z'), (2, NULL), (3, 'a'), (4, NULL);
        INSERT INTO listed VALUES (10, 'z'), (11, NULL), (12, 'a');
        INSERT INTO part VALUES ('a', 1), ('z', 2);
        INSERT INTO pointer VALUES ('z')
    """) == {
        "p": [
            {"_id": 1, "id": 1, "code": "z", "parts": [{"n": 2}], "listeds": [10]},
            {"_id": 2, "id": 2, "code": None, "parts": [], "listeds": []},
            {"_id": 3, "id": 3, "code": "a", "parts": [{"n": 1}], "listeds": [12]},
            {"_id": 4, "id": 4, "code": None, "parts": [], "listeds": []},
        ],
        "listed": [{"_id": n, "id": n} for n in (10, 11, 12)],
        "pointer": [{"code": "z"}],
    }


def test_key_into_a_keyless_table(migrate):
    assert migrate("""
        CREATE TABLE p (code text UNIQUE);
        CREATE TABLE c (id int PRIMARY KEY, code text REFERENCES p (code));
        INSERT INTO p VALUES ('a'), (NULL), (NULL);
        INSERT INTO c VALUES (1, 'a')
    """) == {
        "p": [{"code": "a", "cs": [1]}] + [{"code": None, "cs": []}] * 2,
        "c": [{"_id": 1, "id": 1}],
    }


def test_composite_key_that_overlaps_is_reordered_and_partly_null(migrate):
    assert migrate(r"""
        CREATE TABLE tenant (id text PRIMARY KEY);
        CREATE TABLE item (shop text, n int, PRIMARY KEY (shop, n));
        CREATE TABLE line (shop text REFERENCES tenant, pos int, n int, PRIMARY KEY (shop, pos),
                           FOREIGN KEY (n, shop) REFERENCES item (n, shop));
        INSERT INTO tenant VALUES ('a|b\');
        INSERT INTO item VALUES ('a|b\', 5);
        INSERT INTO line VALUES ('a|b\', 2, NULL), ('a|b\', 1, 5)
    """) == {
        "item": [{"_id": r"a\|b\\|5", "shop": "a|b\\", "n": 5}],
        "tenant": [
            {
                "_id": "a|b\\",
                "id": "a|b\\",
                "lines": [
                    {"pos": 1, "n": 5, "item": r"a\|b\\|5"},
                    {"pos": 2, "n": None, "item": None},
                ],
            }
        ],
    }


def test_reversed_composite_key_keeps_its_columns(migrate):
    assert migrate("""
        CREATE TABLE p (a int, b int, PRIMARY KEY (a, b));
        CREATE TABLE c (k int, j int, x int, y int, PRIMARY KEY (j, k),
                        FOREIGN KEY (y, x) REFERENCES p (b, a));
        INSERT INTO p VALUES (1, 2), (2, 1);
        INSERT INTO c VALUES (1, 10, 1, 2), (2, 9, 1, 2), (3, 3, 77, NULL)
    """) == {
        "p": [
            {"_id": "1|2", "a": 1, "b": 2, "cs": ["9|2", "10|1"]},
            {"_id": "2|1", "a": 2, "b": 1, "cs": []},
        ],
        "c": [
            {"_id": "10|1", "k": 1, "j": 10, "x": 1, "y": 2},
            {"_id": "3|3", "k": 3, "j": 3, "x": 77, "y": None},
            {"_id": "9|2", "k": 2, "j": 9, "x": 1, "y": 2},
        ],
    }


def test_three_way_association_and_keys_into_it(migrate):
    documents = migrate("""
        CREATE TABLE a (id int PRIMARY KEY); INSERT INTO a VALUES (1), (2), (3);
        CREATE TABLE deal (x int REFERENCES a, y int REFERENCES a, z int REFERENCES a,
                           PRIMARY KEY (x, y, z));
        CREATE TABLE term (x int, y int, z int, n int, PRIMARY KEY (x, y, z, n),
                           FOREIGN KEY (x, y, z) REFERENCES deal);
        CREATE TABLE bill (id int PRIMARY KEY, x int, y int, z int,
                           FOREIGN KEY (x, y, z) REFERENCES deal);
        INSERT INTO deal VALUES (1, 2, 3);
        INSERT INTO term VALUES (1, 2, 3, 4);
        INSERT INTO bill VALUES (9, 1, 2, 3)
    """)
    ends = {"x": 1, "y": 2, "z": 3}
    assert documents == {
        "a": [{"_id": n, "id": n} for n in (1, 2, 3)],
        "deal": [{"_id": "1|2|3", **ends, "terms": [{"n": 4}], "bills": [9]}],
        "bill": [{"_id": 9, "id": 9, **ends}],
    }


def test_one_to_one_subtypes(migrate):
    assert migrate("""
        CREATE TABLE party (id int PRIMARY KEY);
        CREATE TABLE firm (id int PRIMARY KEY REFERENCES party, vat text NOT NULL UNIQUE);
        CREATE TABLE bank (id int PRIMARY KEY REFERENCES firm);
        INSERT INTO party VALUES (1), (2), (3), (4);
        INSERT INTO firm VALUES (1, 'x'), (2, 'y');
        INSERT INTO bank VALUES (2)
    """) == {
        "party": [
            {"_id": 1, "id": 1, "firm": {"vat": "x", "bank": None}},
            {"_id": 2, "id": 2, "firm": {"vat": "y", "bank": {}}},
            {"_id": 3, "id": 3, "firm": None},
            {"_id": 4, "id": 4, "firm": None},
        ]
    }


def test_not_valid_keys_keep_dangling_rows(migrate):
    assert migrate("""
        CREATE TABLE p (id int PRIMARY KEY);
        CREATE TABLE w (p_id int, n int, PRIMARY KEY (p_id, n));
        CREATE TABLE c (id int PRIMARY KEY, a int NOT NULL, b bigint NOT NULL);
        INSERT INTO w VALUES (1, 1); INSERT INTO c VALUES (5, 8, 9);
        ALTER TABLE w ADD FOREIGN KEY (p_id) REFERENCES p NOT VALID;
        ALTER TABLE c ADD FOREIGN KEY (a, b) REFERENCES w NOT VALID
    """) == {
        "p": [],
        "w": [{"_id": "1|1", "p_id": 1, "n": 1}],
        "c": [{"_id": 5, "id": 5, "a": 8, "b": 9, "w": "8|9"}],
    }


def test_key_columns_of_other_types_than_their_targets(migrate):
    assert migrate("""
        CREATE TABLE p (id numeric(5,1) PRIMARY KEY, code char(4) UNIQUE);
        CREATE TABLE w (id smallint REFERENCES p, n int, PRIMARY KEY (id, n));
        CREATE TABLE c (id int PRIMARY KEY, code varchar REFERENCES p (code));
        INSERT INTO p VALUES (1.5, 'b'), (2, 'a');
        INSERT INTO w VALUES (2, 1);
        INSERT INTO c VALUES (1, 'a'), (2, 'b'), (3, 'a')
    """)["p"] == [
        {"_id": Decimal128(Decimal(n)), "id": Decimal128(Decimal(n)), **rest}
        for n, rest in [
            ("1.5", {"code": "b", "ws": [], "cs": [2]}),
            ("2.0", {"code": "a", "ws": [{"n": 1}], "cs": [1, 3]}),
        ]
    ]


def test_key_columns_of_other_collations_than_their_targets(db, migrate):
    if not db.value("SELECT count(*) FROM pg_collation WHERE collname = 'en-x-icu'"):
        pytest.skip("the server has no ICU")
    assert migrate("""
        CREATE TABLE p (id text COLLATE "en-x-icu" PRIMARY KEY);
        CREATE TABLE w (id text COLLATE "C" REFERENCES p, k text COLLATE "en-x-icu",
                        PRIMARY KEY (id, k));
        INSERT INTO p VALUES ('a'), ('B'), ('c');
        INSERT INTO w VALUES ('a', 'B'), ('a', 'a'), ('B', 'x'), ('c', 'y')
    """)["p"] == [
        {"_id": "B", "id": "B", "ws": [{"k": "x"}]},
        {"_id": "a", "id": "a", "ws": [{"k": "a"}, {"k": "B"}]},
        {"_id": "c", "id": "c", "ws": [{"k": "y"}]},
    ]


def test_partitions_are_one_table(migrate):
    assert migrate("""
        CREATE TABLE p (id int PRIMARY KEY) PARTITION BY HASH (id);
        CREATE TABLE p0 PARTITION OF p FOR VALUES WITH (MODULUS 2, REMAINDER 0);
        CREATE TABLE p1 PARTITION OF p FOR VALUES WITH (MODULUS 2, REMAINDER 1);
        CREATE TABLE w (id int REFERENCES p, n int, PRIMARY KEY (id, n)) PARTITION BY LIST (n);
        CREATE TABLE w1 (n int NOT NULL, id int NOT NULL);
        ALTER TABLE w ATTACH PARTITION w1 FOR VALUES IN (2);
        CREATE TABLE w2 PARTITION OF w DEFAULT PARTITION BY RANGE (id);
        CREATE TABLE w21 PARTITION OF w2 DEFAULT;
        CREATE TABLE log (n int) PARTITION BY LIST (n);
        CREATE TABLE log1 PARTITION OF log FOR VALUES IN (1);
        CREATE TABLE log2 PARTITION OF log DEFAULT;
        INSERT INTO p VALUES (1), (3);
        INSERT INTO w VALUES (1, 3), (1, 2), (1, 1), (3, 2);
        INSERT INTO log VALUES (1), (2)
    """) == {
        "p": [
            {"_id": 1, "id": 1, "ws": [{"n": 1}, {"n": 2}, {"n": 3}]},
            {"_id": 3, "id": 3, "ws": [{"n": 2}]},
        ],
        "log": [{"n": 1}, {"n": 2}],
    }


def test_inheritance_children_are_tables_of_their_own(migrate):
    assert migrate("""
        CREATE TABLE city (id int PRIMARY KEY);
        CREATE TABLE capital (state text) INHERITS (city);
        INSERT INTO city VALUES (1); INSERT INTO capital VALUES (1, 'x')
    """) == {"city": [{"_id": 1, "id": 1}], "capital": [{"id": 1, "state": "x"}]}


def test_views_that_include_names(migrate):
    assert migrate(
        """
        CREATE TABLE t (n int); INSERT INTO t VALUES (1), (1);
        CREATE VIEW doubled AS SELECT n * 2 AS n FROM t WHERE EXISTS (SELECT FROM t);
        CREATE MATERIALIZED VIEW total AS SELECT max(n) FROM t;
        CREATE VIEW unwanted AS SELECT 1
        """,
        "'public', include => '{doubled,total}'",
    ) == {"doubled": [{"n": 2}] * 2, "total": [{"max": 1}]}


def test_functions_in_indexes_that_rely_on_the_search_path(db, mongo):
    """slug() is replaced last, as from PostgreSQL 17 no index can be built on such a body."""
    db.execute("""
        CREATE FUNCTION fold(text) RETURNS text IMMUTABLE LANGUAGE sql AS 'SELECT lower($1)';
        CREATE FUNCTION slug(text) RETURNS text IMMUTABLE LANGUAGE sql AS 'SELECT public.fold($1)';
        CREATE TABLE t (id int PRIMARY KEY, name text); CREATE INDEX ON t (slug(name));
        CREATE TABLE part (id int REFERENCES t, n int, PRIMARY KEY (id, n));
        INSERT INTO t VALUES (1, 'A'); INSERT INTO part VALUES (1, 2);
        CREATE OR REPLACE FUNCTION slug(text) RETURNS text IMMUTABLE LANGUAGE sql
            AS 'SELECT fold($1)'
    """)
    db.reconnect()
    found = db.column("SELECT object FROM uschema_check('public') WHERE severity <> 'note'")
    assert set(found) <= {"part_pkey"}
    db.reconnect()
    db.execute("SELECT uschema_advise('public')")
    db.migrate(mongo.uri)
    assert mongo.documents("t") == [{"_id": 1, "id": 1, "name": "A", "parts": [{"n": 2}]}]

    db.execute("CREATE SCHEMA far; ALTER FUNCTION fold SET SCHEMA far")
    with pytest.raises(psycopg.errors.UndefinedFunction) as refusal:
        db.migrate(mongo.uri, if_exists="replace")
    assert "SET search_path" in refusal.value.diag.message_hint


def test_generated_and_dropped_columns_keep_column_order(migrate):
    (document,) = migrate("""
        CREATE TABLE t (gone int, z int, id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
                        twice int GENERATED ALWAYS AS (z * 2) STORED);
        INSERT INTO t (gone, z) VALUES (0, 4);
        ALTER TABLE t DROP gone, ADD late text DEFAULT 'x'
    """)["t"]
    assert list(document.items()) == [("_id", 1), ("z", 4), ("id", 1), ("twice", 8), ("late", "x")]


def test_several_schemas(migrate):
    assert migrate(
        """
        CREATE SCHEMA a; CREATE SCHEMA b; CREATE SCHEMA empty;
        CREATE TABLE a.item (id int PRIMARY KEY);
        CREATE TABLE b.item (id int PRIMARY KEY, up int REFERENCES a.item);
        CREATE TABLE b.a_item (id int PRIMARY KEY);
        INSERT INTO a.item VALUES (1); INSERT INTO b.item VALUES (2, 1);
        INSERT INTO b.a_item VALUES (3)
        """,
        "ARRAY['a', 'b', 'empty', 'a'], 'both'",
    ) == {
        "a_item": [{"_id": 3, "id": 3}],
        "a_item_2": [{"_id": 1, "id": 1, "b_items": [2]}],
        "b_item": [{"_id": 2, "id": 2}],
    }


def test_quoted_non_ascii_and_clashing_names(migrate):
    assert migrate("""
        CREATE TABLE "Pe""di$do" ("_id" int PRIMARY KEY, "a.b" int UNIQUE, a_b int, "$où" text,
                                  "línea's" int, "select" int);
        CREATE TABLE "línea's" ("from" int REFERENCES "Pe""di$do", "数" int,
                                PRIMARY KEY ("from", "数"));
        INSERT INTO "Pe""di$do" VALUES (1, 2, 3, 'é', 4, 5);
        INSERT INTO "línea's" VALUES (1, 6)
    """) == {
        'Pe"di_do': [
            {"_id": 1, "_id_2": 1, "a_b_2": 2, "a_b": 3, "_où": "é", "línea's": 4, "select": 5}
            | {"línea's_2": [{"数": 6}]}
        ]
    }


def test_camel_case(migrate):
    assert migrate(
        """
        CREATE TABLE sales_order (order_id int PRIMARY KEY);
        CREATE TABLE order_line (order_id int REFERENCES sales_order, line_no int,
                                 PRIMARY KEY (order_id, line_no));
        INSERT INTO sales_order VALUES (1); INSERT INTO order_line VALUES (1, 2)
        """,
        "'public', field_case => 'camel'",
    ) == {"sales_order": [{"_id": 1, "orderId": 1, "orderLines": [{"lineNo": 2}]}]}


def test_empty_tables(migrate):
    assert migrate("""
        CREATE TABLE p (id int PRIMARY KEY);
        CREATE TABLE w (id int REFERENCES p, n int, PRIMARY KEY (id, n))
    """) == {"p": []}


def test_empty_schema(migrate):
    assert migrate("CREATE SCHEMA empty", "'empty'") == {}


def test_indexes_that_mongodb_would_refuse_do_not_fail_the_job(migrate):
    documents = migrate("""
        CREATE TABLE t (id int PRIMARY KEY, a int[] UNIQUE, b jsonb, at timestamp UNIQUE,
                        _fts text UNIQUE, UNIQUE (a, b));
        CREATE TABLE w (id int REFERENCES t, "0" int, tags text[], PRIMARY KEY (id, "0"));
        CREATE INDEX ON w (tags);
        INSERT INTO t VALUES (1, '{1,2}', '[1]', '2020-01-01 00:00:00.000001'),
                             (2, '{2,3}', '[1]', '2020-01-01 00:00:00.000002');
        INSERT INTO w VALUES (1, 0, '{x}'), (2, 0, '{x}')
    """)
    assert [d["ws"] for d in documents["t"]] == [[{"0": 0, "tags": ["x"]}]] * 2


def test_tpcc(tpcc, mongo):
    tpcc.migrate(mongo.uri)
    assert sorted(mongo.collections()) == [
        "customer",
        "district",
        "history",
        "item",
        "orders",
        "stock",
        "warehouse",
    ]
    assert tpcc.column("SELECT name FROM uschema.schema_types WHERE kind = 'relationship'") == [
        "stock"
    ]
    orders = mongo.documents("orders")
    assert sum(len(o["order_lines"]) for o in orders) == tpcc.value(
        "SELECT count(*) FROM order_line"
    )
    assert {o["_id"] for o in orders if o["new_order"] == {}} == set(
        tpcc.column("SELECT concat_ws('|', no_w_id, no_d_id, no_o_id) FROM new_order")
    )
    assert sorted(h["customer"] for h in mongo.documents("history")) == sorted(
        tpcc.column("SELECT concat_ws('|', h_c_w_id, h_c_d_id, h_c_id) FROM history")
    )


def test_constraints_of_postgresql_18(db, migrate):
    if db.conn.info.server_version < 180000:
        pytest.skip("needs PostgreSQL 18")
    assert migrate("""
        CREATE TABLE p (id int PRIMARY KEY, twice int GENERATED ALWAYS AS (id * 2) VIRTUAL);
        CREATE TABLE c (id int PRIMARY KEY, p int REFERENCES p NOT ENFORCED,
                        n int CHECK (n > 0) NOT ENFORCED, late int);
        CREATE TABLE span (k int4range, t int4range, PRIMARY KEY (k, t WITHOUT OVERLAPS));
        CREATE TABLE use (id int PRIMARY KEY, k int4range, t int4range,
                          FOREIGN KEY (k, PERIOD t) REFERENCES span);
        INSERT INTO p VALUES (2); INSERT INTO c VALUES (1, 9, -1, NULL);
        ALTER TABLE c ADD NOT NULL late NOT VALID
    """) == {
        "p": [{"_id": 2, "id": 2, "twice": 4}],
        "c": [{"_id": 1, "id": 1, "p": 9, "n": -1, "late": None}],
        "span": [],
        "use": [],
    }
    assert db.column("SELECT name FROM uschema.foreign_keys") == ["c_p_fkey"]
