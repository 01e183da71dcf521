"""A shop for the tests of FILTER, COMPUTE and SORT, which one database serves."""

import json

import psycopg
import pytest

SCHEMA = """
    CREATE TYPE tier AS ENUM ('plain', 'gold');
    CREATE TABLE countries (id int PRIMARY KEY, name text NOT NULL);
    CREATE TABLE buyers (
        id int PRIMARY KEY, email text NOT NULL UNIQUE CHECK (email <> 'root@secret'),
        tier tier NOT NULL DEFAULT 'plain', closed_at date, joined timestamptz,
        country_id int REFERENCES countries, inviter_id int REFERENCES buyers);
    CREATE TABLE addresses (
        buyer_id int REFERENCES buyers, n int, city text, PRIMARY KEY (buyer_id, n));
    CREATE TABLE goods (id int PRIMARY KEY, name text COLLATE "C", price numeric(8, 2), spec json);
    CREATE TABLE carts (id int PRIMARY KEY, buyer_id int NOT NULL REFERENCES buyers, placed date);
    CREATE TABLE cart_lines (
        id int PRIMARY KEY, cart_id int NOT NULL REFERENCES carts,
        good_id int REFERENCES goods, quantity int NOT NULL);
    CREATE TABLE wishes (
        buyer_id int REFERENCES buyers, good_id int REFERENCES goods, rank int,
        PRIMARY KEY (buyer_id, good_id));
    CREATE TABLE mails (id int PRIMARY KEY, recipient text REFERENCES buyers (email));

    INSERT INTO countries VALUES (1, 'Peru'), (2, 'Chad');
    INSERT INTO buyers
    SELECT n, 'b' || n || '@secret', CASE WHEN n % 3 = 0 THEN 'gold' ELSE 'plain' END::tier,
           CASE WHEN n % 5 = 2 THEN date '2020-01-01' END,
           timestamptz '2024-01-01 00:00Z' + n * interval '1 day',
           nullif(n % 3, 0), nullif(n / 2, 0)
    FROM generate_series(1, 20) n;
    INSERT INTO addresses
    SELECT b, n, 'city ' || (b * n % 7) FROM generate_series(1, 18) b, generate_series(1, b % 4) n;
    INSERT INTO goods
    SELECT n, chr(64 + n + n % 2 * 32), nullif(n % 4, 0) * 1.25 FROM generate_series(1, 8) n;
    INSERT INTO carts
    SELECT n, n * 7 % 17 + 1, date '2024-01-01' + nullif(n * 5 % 9, 0)
    FROM generate_series(1, 60) n;
    INSERT INTO cart_lines
    SELECT n, n * 11 % 50 + 1, nullif(n % 9, 0), n % 13 FROM generate_series(1, 140) n;
    INSERT INTO wishes
    SELECT b, g, b * g * 3 % 11 FROM generate_series(1, 20) b, generate_series(1, 8) g
    WHERE (b + g) % 3 = 0;
    INSERT INTO mails SELECT n, 'b' || n || '@secret' FROM generate_series(1, 6) n;
    ANALYZE;
"""


class Shop:
    def __init__(self, db):
        self.db = db

    def plan(self, script, one_to_many="parent"):
        if self.db.value("SELECT count(*) FROM uschema.plans WHERE plan = 'public'"):
            self.db.execute("SELECT uschema_drop('public')")
        self.db.execute("SELECT uschema_plan('public', one_to_many => %s)", one_to_many)
        return self.adapt(script)

    def adapt(self, script):
        self.db.notices.clear()
        return "\n".join(self.db.column("SELECT uschema_adapt('public', %s)", script))

    def refusal(self, script):
        with pytest.raises(psycopg.DatabaseError) as raised:
            self.plan(script)
        return raised.value.diag

    def documents(self, collection):
        query = "SELECT d::text FROM uschema_preview('public', %s, 1000) d"
        return [json.loads(text) for text in self.db.column(query, collection)]

    def field(self, collection, name):
        return {document["_id"]: document[name] for document in self.documents(collection)}

    def ids(self, collection):
        return [document["_id"] for document in self.documents(collection)]

    def expected(self, query):
        return dict(self.db.rows(query))

    def findings(self, severity="warning"):
        query = "SELECT message FROM uschema_check('public') WHERE severity = %s"
        return self.db.column(query, severity)

    def told(self):
        return "\n".join(notice.message for notice in self.db.notices)

    def migrate(self, mongo, **arguments):
        """Migrates and verifies, and returns the job's rows read, rejected and filtered."""
        self.db.notices.clear()
        self.db.migrate(mongo.uri, **arguments)
        query = "SELECT sum(missing + extra + different) FROM uschema_verify('public', %s)"
        assert self.db.value(query, mongo.uri) == 0
        for name in mongo.collections():
            validator = mongo.db[name].options()["validator"]
            assert mongo.db[name].count_documents({"$nor": [validator]}) == 0, name
        query = "SELECT source_rows, rejected, filtered FROM uschema.jobs ORDER BY job DESC LIMIT 1"
        return self.db.rows(query)[0]

    def count(self, *sources):
        return sum(self.db.value(f"SELECT count(*) FROM {source}") for source in sources)

    def all_rows(self):
        return self.count(
            "countries", "buyers", "addresses", "goods", "carts", "cart_lines", "wishes", "mails"
        )


@pytest.fixture(scope="module")
def shop(postgres):
    db = postgres.create_database()
    db.execute(SCHEMA)
    yield Shop(db)
    db.drop()
