"""MongoDB refuses the duplicates that PostgreSQL's partial and case-insensitive indexes refuse."""

import datetime

import pytest
from pymongo.errors import DuplicateKeyError

from harness.mongo_tools import dump_and_restore, run_mongosh, run_tool
from importing import bring_back, in_schema, warnings
from small_shop import error_of, fail_from
from wire_proxy import WireProxy

OWNER = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
PREDICATES = [
    "deleted_at IS NULL",
    "deleted_at IS NOT NULL",
    "deleted_at = 'infinity'",
    "deleted_at >= '2020-01-01 00:00+02'",
    "due_on < '2020-01-01' OR due_on IS NULL",
    "is_live",
    "NOT is_live",
    "is_live <> true AND n IS NOT NULL",
    "is_live IS NOT TRUE",
    "is_live IS FALSE OR is_live IS UNKNOWN OR n = 1",
    "state = 'open'",
    "state IN ('open', 'it''s $held')",
    "state NOT IN ('open', 'shut') OR (n <> 1 AND price <> 0)",
    "NOT (state = '' AND state IS NOT NULL)",
    "state IS DISTINCT FROM 'open'",
    "mood <> 'glad'",
    "mood >= 'calm'",
    "n BETWEEN 1 AND 2",
    "NOT (n > 1 OR is_live)",
    "0 < price",
    "price <= 0.5",
    "NOT (ratio < 0.5)",
    f"owner <> '{OWNER}'",
    "(n = 1 OR is_live) AND (deleted_at IS NULL OR mood = 'sad')",
    "code = 'a'",
]
VALUES = {
    "deleted_at timestamptz": "'2019-12-31 21:59:59.9999Z', '2019-12-31 22:00Z', 'infinity'",
    "due_on date": "'2019-12-31', '2020-01-01', '-infinity'",
    "is_live boolean": "true, false",
    "state varchar(20)": "'open', 'Open', 'shut', 'it''s $held', ''",
    "mood mood": "'sad', 'calm', 'glad'",
    "n bigint": "0, 1, 2, 3",
    "price numeric": "-1, 0.00, 0.50, 7, 'NaN'",
    "ratio float8": "0.25, 0.5, 'NaN', '-Infinity'",
    "owner uuid": f"'{OWNER}', '{OWNER.replace('a0', '00')}', '{OWNER.replace('a0', 'ff')}'",
    "code char(3)": "'a', 'b'",
}


def findings(db, severity="warning"):
    query = "SELECT object, message, hint FROM uschema_check('public') WHERE severity = %s"
    return {name: (message, hint) for name, message, hint in db.rows(query, severity)}


def adapt(db, script):
    db.execute("SELECT uschema_adapt('public', %s)", script)


def refuses(collection, **fields):
    """Whether a unique index refuses the document.  One that is accepted stays."""
    try:
        collection.insert_one(fields, bypass_document_validation=True)
    except DuplicateKeyError:
        return True
    return False


def unique_names(collection):
    return {index["name"] for index in collection.list_indexes() if index.get("unique")}


def covered(collection, index):
    return sorted(document["id"] for document in collection.find().hint(index))


@pytest.mark.parametrize(
    "options", ["", ", nulls => 'omit', field_case => 'camel', timestamps => 'string'"]
)
def test_a_partial_index_covers_the_rows_of_its_predicate(db, mongo, options):
    picks = [
        f"(ARRAY[{values}, NULL]::{column.split()[1]}[])"
        f"[1 + abs(hashtext(i || '{column}')) % {values.count(',') + 2}]"
        for column, values in VALUES.items()
    ]
    db.execute(f"""
        CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad');
        CREATE TABLE t (id int PRIMARY KEY, login_name text, {", ".join(VALUES)});
        INSERT INTO t SELECT i, CASE WHEN i % 9 > 0 THEN 'u' || i END, {", ".join(picks)}
        FROM generate_series(1, 300) i""")
    for i, predicate in enumerate(PREDICATES):
        db.execute(f"CREATE UNIQUE INDEX p{i} ON t (login_name) WHERE {predicate}")
    db.execute(f"SELECT uschema_plan('public'{options})")

    db.migrate(mongo.uri)
    bring_back(db, mongo.uri, "back")

    assert [message for message in warnings(db) if "index" in message] == []
    assert unique_names(mongo.db.t) == {"t_pkey", *(f"p{i}" for i in range(len(PREDICATES)))}
    for i, predicate in enumerate(PREDICATES):
        rows = "SELECT id FROM t WHERE login_name IS NOT NULL AND ({}) ORDER BY id"
        expected = db.column(rows.format(predicate))
        assert expected, predicate
        assert covered(mongo.db.t, f"p{i}") == expected, predicate
        imported = db.value(
            "SELECT pg_get_expr(indpred, indrelid) FROM pg_index"
            f" WHERE indisunique AND indexrelid = 'back.p{i}'::regclass"
        )
        assert db.column(rows.format(imported)) == expected, predicate
    assert set(db.column("SELECT f1 FROM uschema_roundtrip('public')")) == {1}


USERS = """
    CREATE EXTENSION citext;
    CREATE TABLE users (id int PRIMARY KEY, org int, login text, email varchar(80), nick citext,
                        slot int, gone date);
    CREATE UNIQUE INDEX live_login ON users (login) WHERE gone IS NULL;
    CREATE UNIQUE INDEX live_login_again ON users (login) WHERE login IS NOT NULL AND gone IS NULL;
    CREATE UNIQUE INDEX org_email ON users (org, lower(email)) WHERE gone IS NULL;
    CREATE UNIQUE INDEX one_slot ON users (slot) NULLS NOT DISTINCT WHERE org = 7;
    ALTER TABLE users ADD UNIQUE (nick);
    CREATE TABLE tags (name citext PRIMARY KEY, code text NOT NULL);
    CREATE UNIQUE INDEX tag_code ON tags (upper(code));
    INSERT INTO users VALUES (1, 7, 'ann', 'Ann@x.org', 'Annie', NULL, NULL),
                             (2, 8, 'ann', 'Ann@x.org', NULL, NULL, '2020-01-01');
    INSERT INTO tags VALUES ('Jazz', 'jz')"""
USERS_RULES = {"live_login", "org_email", "one_slot", "users_nick_key", "users_nick_key_ci"}


def assert_rules_hold(database):
    users, long_ago = database.users, datetime.datetime(2000, 1, 1)
    assert unique_names(users) == {"users_pkey", *USERS_RULES}
    assert refuses(users, id=10, login="ann")
    assert refuses(users, id=11, org=7, slot=1, email="ANN@X.ORG", gone=None)
    assert refuses(users, id=12, nick="aNNIE", gone=long_ago)
    assert refuses(users, id=13, org=7, slot=None)
    assert refuses(database.tags, name="JAZZ", code="a")
    assert refuses(database.tags, name="Blues", code="JZ")
    assert not refuses(users, id=20, login="ann", org=7, slot=2, email="ann@x.org", gone=long_ago)
    assert not refuses(users, id=21, login="Ann", org=8, email="ann@x.org", nick="Ánnie")
    assert not refuses(users, id=22, org=8)
    assert not refuses(users, id=23, org=8)


def index_used(collection, query, **options):
    plan = collection.find(query, **options).explain()["queryPlanner"]["winningPlan"]
    return plan.get("inputStage", plan).get("indexName")


def test_rules_hold_on_a_server_and_through_the_tools(db, mongo, make_mongo, folder):
    db.execute(USERS)
    assert findings(db) == {}
    db.migrate(mongo.uri)
    restored, from_folder, scripted = make_mongo(), make_mongo(), make_mongo()
    dump_and_restore(mongo.uri, restored.uri)
    db.migrate(f"file://{folder}")
    run_tool("mongorestore", f"--uri={from_folder.uri}", "--stopOnError", f"--dir={folder}")
    run_mongosh(scripted.uri, db.value("SELECT uschema_show('public', 'mongosh')"))

    users = mongo.db.users
    assert list(scripted.db.users.list_indexes()) == list(users.list_indexes())
    assert index_used(users, {"login": "ann", "gone": None}) == "live_login"
    assert index_used(users, {"nick": "Annie"}) == "users_nick_key"
    caseless = {"locale": "en", "strength": 2}
    assert index_used(users, {"nick": "annie"}, collation=caseless) == "users_nick_key_ci"
    for copy in (mongo, restored):
        db.migrate(copy.uri, if_exists="replace")
    bring_back(db, mongo.uri, "back")
    assert warnings(db) == []
    definitions = """SELECT replace(indexdef, schemaname || '.', '') FROM pg_indexes
                     WHERE schemaname = current_schema ORDER BY 1"""
    assert in_schema(db, "back", definitions) == in_schema(db, "public", definitions)
    for copy in (mongo, restored, from_folder):
        assert_rules_hold(copy.db)


def test_a_rule_that_mongodb_would_break_becomes_a_plain_index(db, mongo, make_mongo, folder):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, name text, other text, n numeric);
        CREATE UNIQUE INDEX by_name ON t (lower(name)) WHERE n > 0;
        CREATE UNIQUE INDEX by_other ON t (lower(other)) WHERE n > 1;
        INSERT INTO t VALUES (1, U&'caf\\00E9', 'a', 1), (2, U&'Cafe\\0301', U&'\\FF41', 'NaN'),
                             (3, 'cafe', 'b', 2), (4, 'CAFE', 'B', NULL)""")
    [(name, (message, _))] = findings(db).items()
    assert name == "by_name"
    assert "becomes a plain index: 2 documents have values that MongoDB calls equal" in message
    assert findings(db, "error") == {}

    restored = make_mongo()
    db.migrate(mongo.uri)
    db.migrate(mongo.uri, if_exists="replace")
    db.migrate(f"file://{folder}")
    run_tool("mongorestore", f"--uri={restored.uri}", "--stopOnError", f"--dir={folder}")

    assert [text.split(":")[0] for text in warnings(db)] == 3 * [
        'unique index "by_name" of collection "t" becomes a plain index'
    ]
    for copy in (mongo, restored):
        assert unique_names(copy.db.t) == {"t_pkey", "by_other"}
        assert covered(copy.db.t, "by_name") == [1, 2, 3]


def test_a_resumed_job_judges_the_rules_again(db, mongo, cleanup):
    proxy = WireProxy(mongo)
    cleanup.callback(proxy.close)
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, a text, b text);
        CREATE UNIQUE INDEX by_a ON t (lower(a)); CREATE UNIQUE INDEX by_b ON t (lower(b));
        INSERT INTO t VALUES (1, 'x', 'x'), (2, U&'\\FF58', 'y')""")
    fail_from(proxy, db, "renameCollection", 1)
    db.execute("UPDATE t SET a = b, b = a")
    db.migrate(proxy.uri(), resume=True)
    assert unique_names(mongo.db.t) == {"t_pkey", "by_a"}
    assert covered(mongo.db.t, "by_b") == [1, 2]


def test_a_nondeterministic_collation_keeps_its_strength(db, mongo, icu):
    locales = ["und-u-ks-level2", "und-u-ks-level1", "sv-u-ks-level1", "und-u-kn-true"]
    locales += ["de@colStrength=primary;colCaseLevel=yes", "und-u-ka-shifted"]
    words = ["a1", "A1", "å1", "Å1", "a01", "a-1"]
    for i, locale in enumerate([*locales, "de-u-co-phonebk"]):
        db.execute(f"""
            CREATE COLLATION c{i} (provider = icu, locale = '{locale}', deterministic = false);
            CREATE TABLE t{i} (word text COLLATE c{i} UNIQUE)""")
    assert list(findings(db)) == [f"t{len(locales)}_word_key"]
    db.migrate(mongo.uri)
    for i, locale in enumerate(locales):
        for word in words:
            insert = db.execute(f"INSERT INTO t{i} VALUES (%s) ON CONFLICT DO NOTHING", word)
            assert refuses(mongo.db[f"t{i}"], word=word) == (insert.rowcount == 0), (locale, word)


def test_every_rule_that_is_lost_or_changed_is_a_warning(db, mongo):
    db.execute("""
        CREATE TYPE kind AS ENUM ('a', 'b');
        CREATE TABLE shop (id int PRIMARY KEY, name text, town text, kind kind, at timestamp,
                           span int4range, data jsonb, r real);
        CREATE UNIQUE INDEX computed ON shop (btrim(name));
        CREATE UNIQUE INDEX by_pattern ON shop (name) WHERE town LIKE 'a%';
        CREATE UNIQUE INDEX by_order ON shop (name) WHERE town > 'a';
        CREATE UNIQUE INDEX by_real ON shop (name) WHERE r = 0.1;
        CREATE UNIQUE INDEX by_json ON shop (name) WHERE data IS NULL;
        CREATE UNIQUE INDEX by_time ON shop (at) WHERE kind = 'a';
        CREATE UNIQUE INDEX with_text ON shop (town, lower(name));
        CREATE UNIQUE INDEX where_text ON shop (lower(name)) WHERE town = 'x';
        CREATE UNIQUE INDEX fine ON shop (kind, lower(name)) WHERE town <> '';
        ALTER TABLE shop ADD CONSTRAINT apart EXCLUDE USING gist (span WITH &&);
        CREATE TABLE door (id int PRIMARY KEY, shop_id int REFERENCES shop, main boolean,
                           next_id int REFERENCES door);
        CREATE UNIQUE INDEX one_main ON door (shop_id) WHERE main AND next_id IS NULL;
        CREATE TABLE shelf (shop_id int REFERENCES shop, n int, PRIMARY KEY (shop_id, n),
                            label text, CONSTRAINT shelf_label UNIQUE (shop_id, label));
        CREATE TABLE sign (shop_id int PRIMARY KEY REFERENCES shop, text text, lit boolean);
        CREATE UNIQUE INDEX lit_text ON sign (text) WHERE lit IS NOT FALSE;
        CREATE UNIQUE INDEX by_structure ON sign (shop_id, text) WHERE lit;
        CREATE TABLE keyless (n int NOT NULL);
        CREATE UNIQUE INDEX no_key ON keyless (n) WHERE n > 0;
        INSERT INTO shop (id) VALUES (1), (2), (3); INSERT INTO sign VALUES (1, 'hi', NULL);
        INSERT INTO door VALUES (1, 1, true); INSERT INTO keyless VALUES (0), (0);
        SELECT uschema_plan('public');
        CREATE UNIQUE INDEX newer ON shop (lower(town))""")
    lost = {"computed", "by_pattern", "by_order", "by_real", "by_json", "by_time", "apart", "newer"}
    lost |= {"with_text", "where_text"}
    found = findings(db)
    assert set(found) == lost | {"one_main", "shelf_label"}
    assert "also ignore letter case in town" in found["with_text"][0]

    for name in ("one_main", "shelf_label"):
        adapt(db, found[name][1].split("uschema_adapt: ")[1])
    assert set(findings(db)) == lost
    db.migrate(mongo.uri)
    assert refuses(mongo.db.door, id=2, shop_id=1, main=True)
    assert refuses(mongo.db.shop, id=4, sign={"text": "hi", "lit": True})
    assert not refuses(mongo.db.shop, id=4, sign={"text": "hi", "lit": False})
    assert mongo.db.keyless.count_documents({}) == 2

    db.execute("DROP INDEX fine")
    assert 'unique index "fine"' in error_of(findings, db).message_primary


@pytest.mark.parametrize(
    ("script", "kept"),
    [
        ("RENAME t::gone TO left_on  NEST t::login, state TO account", {"live", "open"}),
        ("CAST ATTR t::gone TO String  CAST ATTR t::state TO Long", {"live", "open"}),
        ("SPLIT ENTITY t INTO t(id, login, gone), u(id, state)", {"live"}),
        ("EXTRACT ENTITY t INTO u(id, login, gone)", {"live", "open"}),
        ("COMPUTE t::login AS `upper(login)`", set()),
        ("DELETE t::gone", {"open"}),
        ("CAST ATTR t::state TO Boolean", {"live"}),
        ("UNION ENTITY t", set()),
    ],
)
def test_rules_follow_scripts(db, mongo, script, kept):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, login text, state int, gone date);
        CREATE UNIQUE INDEX live ON t (lower(login)) WHERE gone IS NULL;
        CREATE UNIQUE INDEX open ON t (login) WHERE state = 1;
        INSERT INTO t VALUES (1, 'a', 0, NULL), (2, 'a', 1, '2020-01-01'),
                             (3, 'a', 2, '2020-01-01');
        SELECT uschema_plan('public')""")
    adapt(db, script)
    db.migrate(mongo.uri)
    assert {"live", "open"} - set(findings(db)) == kept == unique_names(mongo.db.t) - {"t_pkey"}
    for name in kept:
        assert covered(mongo.db.t, name) == [1 if name == "live" else 2]
    bring_back(db, mongo.uri, "back")
    assert ("NEST" in script) == any("unique index" in text for text in warnings(db))
