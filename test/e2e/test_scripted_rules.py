"""Unique rules and indexes follow a script's changes, and uschema_check says where they cannot."""

import pytest

from importing import bring_back, definition, infer, load
from small_shop import error_of
from test_indexes import keys
from test_unique_rules import adapt, findings, refuses

PROFILES = """
    CREATE TABLE users (id int PRIMARY KEY);
    CREATE TABLE profiles (pid int PRIMARY KEY, user_id int NOT NULL UNIQUE REFERENCES users,
                           code text UNIQUE NULLS NOT DISTINCT, handle text NOT NULL UNIQUE,
                           a int, b int, UNIQUE (a, b));
    CREATE UNIQUE INDEX live ON profiles (lower(handle)) WHERE b IS NULL;
    CREATE INDEX by_b ON profiles (b DESC);
    INSERT INTO users VALUES (1), (2), (3), (4);
    INSERT INTO profiles VALUES (7, 1, NULL, 'ann', 1, NULL), (8, 2, 'x', 'bob', 1, 2);
    SELECT uschema_plan('public')"""
EMBED = "ADD REF users::p? TO profiles WHERE id=user_id  MORPH REF users::p TO p"


def notices(db):
    return " ".join(notice.message for notice in db.notices)


@pytest.mark.parametrize(
    "script",
    [
        "MERGE ENTITY users, profiles INTO users WHERE id=user_id",
        f"{EMBED}  UNNEST users::p",
        f"{EMBED}  UNNEST users::p.pid, p.code, p.handle, p.a, p.b",
    ],
)
def test_rules_follow_a_one_to_one_join(db, mongo, script):
    db.execute(PROFILES)
    adapt(db, script)
    [(name, (message, _))] = findings(db).items()
    assert name == "profiles_code_key"
    assert "will let nulls repeat" in message

    db.migrate(mongo.uri)
    users = mongo.db.users
    assert keys(users) >= {"id!", "pid!", "code!", "handle!", "a, b!", "b -1"}
    bring_back(db, mongo.uri, "back")
    indexes = [text for _, text in definition(db, "back")["indexes"] if "UNIQUE" in text]
    assert all(any(f"({on})" in text for text in indexes) for on in ["pid", "handle", "a, b"])
    for fields in [{"pid": 7}, {"code": "x"}, {"handle": "bob"}, {"handle": "ANN"}]:
        assert refuses(users, id=5, **fields), fields
    assert not refuses(users, id=5, handle="BOB", b=3)


def test_a_rule_stays_unique_only_where_its_rows_are_not_repeated(db, mongo):
    db.execute(f"""
        CREATE TABLE lands (land int PRIMARY KEY, iso text UNIQUE);
        CREATE TABLE towns (id int PRIMARY KEY, land int REFERENCES lands);
        INSERT INTO lands VALUES (1, 'is'); INSERT INTO towns VALUES (1, 1), (2, 1); {PROFILES}""")
    adapt(
        db,
        """MOVE lands::iso TO towns::iso WHERE land=land
           MOVE profiles::handle TO users::nick WHERE user_id=id
           MOVE profiles::a TO users::a WHERE user_id=id""",
    )
    assert "lands_iso_key becomes a plain index" in notices(db)
    assert "profiles_a_b_key is deleted" in notices(db)
    db.migrate(mongo.uri)
    assert "iso" in keys(mongo.db.towns)
    assert "nick!" in keys(mongo.db.users)


def test_a_looser_equality_is_a_warning(db):
    db.execute("""
        CREATE TABLE t (id numeric PRIMARY KEY, span interval UNIQUE, free numeric UNIQUE,
                        kept numeric UNIQUE, fixed numeric(5, 2) UNIQUE, at timetz UNIQUE,
                        name text);
        CREATE UNIQUE INDEX any_case ON t (lower(name));
        SELECT uschema_plan('public')""")
    assert set(findings(db)) == {"t_span_key"}
    adapt(db, "CAST ATTR t::free, fixed TO String  CAST ATTR t::name TO Binary  DELETE t::id")
    assert "any_case no longer ignores letter case" in notices(db)
    assert set(findings(db)) == {"t_span_key", "t_free_key", "t_pkey", "any_case"}


def test_a_rule_that_another_enforces_is_not_reported(db, add_extension, mongo, make_db):
    add_extension(db, "citext")
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, token text UNIQUE, pass text UNIQUE,
                        slug citext UNIQUE);
        SELECT uschema_plan('public')""")
    adapt(
        db,
        """CAST ATTR t::token TO UUID  ADD INDEX t::token UNIQUE
           ADD INDEX t::pass UNIQUE  CAST ATTR t::pass TO UUID  DELETE INDEX t::t_slug_key""",
    )
    assert "t_slug_key" not in notices(db)
    assert "t_pass_key" not in notices(db)
    assert findings(db) == {}
    db.migrate(mongo.uri)
    assert keys(mongo.db.t) == {"id!", "token!", "pass!", "slug!"}

    back = make_db()
    add_extension(back, "citext")
    bring_back(back, mongo.uri)
    assert [name for name, _ in definition(back)["indexes"] if "token" in name] == ["t_token_key"]


def test_null_items_collide_in_a_unique_index(db, mongo, folder):
    db.execute("""
        CREATE TABLE u (id int PRIMARY KEY, phones text[]);
        INSERT INTO u VALUES (1, '{1,NULL}'), (2, '{2,NULL}'); SELECT uschema_plan('public')""")
    adapt(db, "ADD INDEX u::phones UNIQUE")
    assert "array_remove" in findings(db, "error")["u"][1]
    assert "array_remove" in error_of(db.migrate, f"file://{folder}").message_hint
    db.execute("UPDATE u SET phones = '{NULL}'")
    db.migrate(mongo.uri)
    assert keys(mongo.db.u) == {"id!", "phones!"}


def test_an_array_of_bare_shapes_gets_no_index(db, add_extension, mongo):
    add_extension(db, "postgis")
    db.execute("""
        CREATE TABLE users (id int PRIMARY KEY);
        CREATE TABLE spots (user_id int REFERENCES users, n int, loc geometry(Point, 4326),
                            PRIMARY KEY (user_id, n));
        CREATE INDEX near ON spots USING gist (loc);
        INSERT INTO users VALUES (1);
        INSERT INTO spots VALUES (1, 1, 'SRID=4326;POINT(1 2)'), (1, 2, 'SRID=4326;POINT(3 4)');
        SELECT uschema_plan('public')""")
    adapt(db, "UNNEST users::spots.loc")
    assert "not GeoJSON" in findings(db, "note")["near"][0]
    adapt(db, "CAST ATTR users::spots TO GeoJSON")
    assert "bare shapes" in findings(db, "note")["near"][0]
    assert "bare shapes" in error_of(adapt, db, "ADD INDEX users::spots").message_primary
    db.migrate(mongo.uri)
    assert keys(mongo.db.users) == {"id!"}


def test_a_constant_in_double_quotes_gets_a_hint(db):
    db.execute(PROFILES)
    for test in ['code="User"', '"User"=code']:
        error = error_of(adapt, db, f'ADD REF users::p? TO profiles WHERE "id"=user_id AND {test}')
        assert "single quotes, as in 'User'" in error.message_hint


def test_an_import_keeps_the_rule_of_an_unnested_field(db, mongo):
    mongo.db.people.insert_many([{"_id": n, "card": {"number": n}} for n in (1, 2)])
    mongo.db.people.create_index("card.number", unique=True)
    infer(db, mongo.uri)
    db.execute("SELECT uschema_adapt('back', 'UNNEST people::card')")
    load(db, mongo.uri)
    assert error_of(db.execute, "UPDATE people SET number = 1").sqlstate == "23505"
