"""uschema_check, the warnings below a plan's tree, and the refusal of a plan that has drifted."""

import re

import psycopg
import pytest


def findings(db, severity, scan=True):
    return db.dicts("SELECT * FROM uschema_check('public', %s) WHERE severity = %s", scan, severity)


def messages(db, severity, scan=True):
    return {f["object"]: f["message"] for f in findings(db, severity, scan)}


def plan_text(db):
    return " ".join(" ".join(db.column("SELECT uschema_plan('public')")).split())


def follow_hint(db, hint):
    db.execute(re.search(r"SELECT uschema_adapt\(.*\)", hint).group())


@pytest.fixture
def role(db):
    """A role that may call the extension, but read no table yet."""
    name = f"reader_{db.name}"
    db.execute(f"CREATE ROLE {name}; GRANT EXECUTE ON ALL ROUTINES IN SCHEMA public TO {name}")
    yield name
    db.execute(f"RESET ROLE; DROP OWNED BY {name}; DROP ROLE {name}")


@pytest.mark.parametrize("scan", [True, False])
def test_sound_data_has_only_notes_and_nothing_is_saved(music, scan):
    assert findings(music, "error", scan) + findings(music, "warning", scan) == []
    assert findings(music, "note", scan)
    assert music.value("SELECT count(*) FROM uschema.plans") == 0


# 9,000 rows of 1,900 bytes under parent 7: over 16 MiB, and each too short to be compressed.
OVERSIZED = """
    CREATE TABLE p (id int PRIMARY KEY);
    CREATE TABLE c (p_id int REFERENCES p, k text, PRIMARY KEY ({key}));
    INSERT INTO p SELECT generate_series(1, 20);
    INSERT INTO c SELECT CASE WHEN n > 9000 THEN n - 9000 ELSE 7 END, rpad(n || 'x', 1900, 'x')
    FROM generate_series(1, 9020) n;
    ANALYZE
"""


@pytest.mark.parametrize("key", ["k", "p_id, k"], ids=["references", "embedded"])
def test_oversized_document_is_foreseen_and_the_hint_fixes_it(db, key):
    db.execute(OVERSIZED.format(key=key))
    assert re.search(r"array p\.cs may reach about 900\d items and 1[67] MiB", plan_text(db))
    (estimate,) = findings(db, "warning", scan=False)
    (error,) = findings(db, "error")
    assert error["collection"] == "p"
    assert "(id)=(7)" in error["message"]
    assert '"cs"' in error["message"]
    assert error["hint"] == estimate["hint"]
    follow_hint(db, error["hint"])
    assert findings(db, "error") + findings(db, "warning", scan=False) == []


def test_changed_values_are_counted_by_column(db):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, at timestamp, whole timestamp, n numeric, d date,
                        a int[]);
        INSERT INTO t VALUES
            (1, '2020-01-01 00:00:00.0001', '2020-01-01', 1e40 + 1, 'infinity', '[0:0]={1}'),
            (2, '2020-01-01 00:00:00.0002', '2020-01-02', 1, '2020-01-01', '{1}'),
            (3, '2020-01-01 00:00:00.003', NULL, NULL, NULL, NULL)
    """)
    counts = {name: int(text.split()[0]) for name, text in messages(db, "warning").items()}
    assert counts == {"t.at": 2, "t.n": 1, "t.d": 1, "t.a": 1}
    assert messages(db, "warning", scan=False) == {}
    assert "t has no statistics" in messages(db, "note", scan=False)["t"]
    db.execute("ANALYZE t")
    assert messages(db, "warning", scan=False).keys() == counts.keys()
    assert "t.at had microseconds" in plan_text(db)
    db.execute("CREATE TABLE u AS SELECT at, at AS again FROM t; ANALYZE u")
    assert re.findall(r"values of ([^:]*) had micro", plan_text(db)) == ["t.at and 2 more columns"]
    assert {"t.at", "u.at", "u.again"} <= messages(db, "warning", scan=False).keys()


def test_bad_rows_are_named_and_then_counted(db):
    db.execute(r"""
        CREATE TABLE t (id int PRIMARY KEY, j json);
        INSERT INTO t SELECT n, '{"a\u0000": 1}' FROM generate_series(1, 13) n
    """)
    errors = findings(db, "error")
    assert {(e["collection"], e["object"]) for e in errors} == {("t", "t.j")}
    assert len(errors) == 11
    assert errors[0]["message"].startswith("row (id)=(1) of t cannot be stored")
    assert errors[-1]["message"].startswith("3 more rows of t")


def test_dangling_references_and_orphans(db):
    db.execute("""
        CREATE TABLE p (id int PRIMARY KEY, x int, UNIQUE (id, x));
        CREATE TABLE unchecked (id int PRIMARY KEY, p_id int);
        CREATE TABLE keyless (p_id int REFERENCES p);
        CREATE TABLE listed (id int PRIMARY KEY, a int, b int,
                             FOREIGN KEY (a, b) REFERENCES p (id, x));
        CREATE TABLE part (p_id int REFERENCES p, n int, PRIMARY KEY (p_id, n));
        INSERT INTO p VALUES (1, 1);
        INSERT INTO unchecked VALUES (1, 1), (2, NULL), (3, 8), (4, 9);
        ALTER TABLE unchecked ADD FOREIGN KEY (p_id) REFERENCES p NOT VALID;
        SET session_replication_role = replica;
        INSERT INTO keyless VALUES (5);
        INSERT INTO listed VALUES (1, 1, 1), (2, 1, 2), (3, 9, NULL);
        INSERT INTO part VALUES (6, 1);
        RESET session_replication_role
    """)
    warnings = messages(db, "warning")
    assert {name: text.split(" of ")[0] for name, text in warnings.items()} == {
        "unchecked.p_id": "2 dangling references",
        "keyless.p_id": "1 dangling reference",
        "listed (a, b)": "1 dangling reference",
    }
    assert warnings["listed (a, b)"].endswith("(id)=(2)")
    (orphan,) = findings(db, "error")
    assert "(p_id, n)=(6, 1) of part" in orphan["message"]


def test_key_that_is_spelled_otherwise_than_its_parent(db):
    db.execute("""
        CREATE TABLE p (id numeric PRIMARY KEY);
        CREATE TABLE c (id int PRIMARY KEY, p_id numeric REFERENCES p);
        INSERT INTO p VALUES (1.0); INSERT INTO c VALUES (1, 1.0), (2, 1.00)
    """)
    assert messages(db, "warning") == {
        "c.p_id": "c.p_id is written differently from its key in p in 1 row, first in row (id)=(2)"
    }


def test_case_insensitive_keys(db):
    if not db.value("SELECT count(*) FROM pg_available_extensions WHERE name = 'citext'"):
        pytest.skip("the server has no citext")
    db.execute("""
        CREATE SCHEMA types; CREATE EXTENSION citext SCHEMA types;
        CREATE TABLE p (k types.citext PRIMARY KEY);
        CREATE TABLE part (k types.citext REFERENCES p, n int, PRIMARY KEY (k, n));
        CREATE TABLE pointer (k types.citext REFERENCES p);
        INSERT INTO p VALUES ('Ab'); INSERT INTO part VALUES ('ab', 1);
        INSERT INTO pointer VALUES ('AB')
    """)
    assert "written differently" in messages(db, "warning")["part.k"]
    assert "written differently" in messages(db, "warning")["pointer.k"]
    assert "dangling" not in str(messages(db, "warning"))
    assert "p_pkey" not in messages(db, "warning") | messages(db, "note")


def test_all_that_is_not_carried_over_is_listed(db):
    db.execute("""
        CREATE DOMAIN word AS text CONSTRAINT one_word CHECK (VALUE !~ ' ');
        CREATE TABLE other (id int PRIMARY KEY);
        CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, w word,
                        made date DEFAULT now(),
                        n int CONSTRAINT carried CHECK (n > 0),
                        twice int GENERATED ALWAYS AS (n * 2) STORED,
                        o int CONSTRAINT outward REFERENCES other,
                        up int CONSTRAINT inward REFERENCES t,
                        at timestamp CONSTRAINT cut UNIQUE, span int4range, blob oid,
                        CONSTRAINT tangled CHECK (n > id),
                        CONSTRAINT apart EXCLUDE USING gist (span WITH &&));
        CREATE INDEX plain ON t (n);
        CREATE INDEX hidden ON t (up, n);
        CREATE INDEX hashed ON t USING hash (n);
        CREATE UNIQUE INDEX computed ON t (lower(w));
        CREATE INDEX partial ON t (n) WHERE n > 5;
        CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
        CREATE TRIGGER touched BEFORE UPDATE ON t FOR EACH ROW EXECUTE FUNCTION touch();
        CREATE RULE kept AS ON DELETE TO t DO INSTEAD NOTHING;
        CREATE POLICY mine ON t USING (true);
        CREATE VIEW v AS SELECT 1; CREATE MATERIALIZED VIEW m AS SELECT 1; CREATE SEQUENCE counter;
        CREATE TABLE parts (id int PRIMARY KEY, t_id int CHECK (t_id > 0)) PARTITION BY RANGE (id);
        CREATE TABLE part PARTITION OF parts DEFAULT;
        ALTER TABLE part ADD CONSTRAINT local_key FOREIGN KEY (t_id) REFERENCES t;
        CREATE INDEX local_index ON part (t_id);
        SELECT uschema_plan('public', exclude => '{other}');
        CREATE INDEX newer ON t (made); CREATE TABLE newest ()
    """)
    assert set(messages(db, "note")) == {
        *["t.id", "t.made", "t.twice", "t.blob", "t_id_seq", "counter", "v", "m", "other"],
        *["one_word", "outward", "inward", "tangled", "local_key"],
        *["hidden", "hashed", "partial", "local_index", "newer"],
        *["touch", "touched", "kept", "mine"],
    }
    assert set(messages(db, "warning")) == {"newest", "cut", "apart"}


def test_the_rules_of_domains_are_listed_at_any_depth(db):
    db.execute("""
        CREATE DOMAIN flag AS boolean NOT NULL DEFAULT true;
        CREATE DOMAIN size AS int CONSTRAINT positive CHECK (VALUE > 0);
        CREATE TYPE frame AS (width size, height size);
        CREATE TABLE t (id size PRIMARY KEY, loose flag, firm flag NOT NULL DEFAULT false,
                        frames frame[])
    """)
    assert sorted(f["message"] for f in findings(db, "note")) == [
        "NOT NULL of domain flag in t.loose is not migrated",
        "domain check positive of t.frames is not migrated",
        "the default of t.firm is not migrated: false",
        "the default of t.loose is not migrated: true",
    ]


def test_inheritance_children_outside_the_plan_are_warned_of(db, mongo):
    db.execute("""
        CREATE SCHEMA old; CREATE TABLE log (id int PRIMARY KEY);
        CREATE TABLE old.log_1 () INHERITS (log); CREATE TABLE old.log_2 () INHERITS (log);
        CREATE TABLE log_3 () INHERITS (log)
    """)
    warning = "log is read without the rows that inherit from it in old.log_1 and 1 more table"
    assert warning in plan_text(db)
    assert warning in messages(db, "warning")["log"]
    db.migrate(mongo.uri)
    assert [n.severity for n in db.notices if warning in n.message] == ["WARNING"]

    db.execute("SELECT uschema_plan('{public,old}'::text[], 'public', exclude => '{log_2}')")
    assert messages(db, "warning") == {}


def test_privileges_and_comments_get_one_note_each(db):
    db.execute("""
        CREATE TABLE a (id int PRIMARY KEY); CREATE TABLE b (id int PRIMARY KEY);
        CREATE TABLE c (id int PRIMARY KEY); GRANT SELECT ON c TO CURRENT_USER""")
    assert messages(db, "note") == {}
    db.execute("""
        GRANT SELECT ON a TO PUBLIC; GRANT UPDATE (id) ON b TO PUBLIC;
        COMMENT ON COLUMN c.id IS 'The key'""")
    assert messages(db, "note") == {
        "privileges": "privileges on a and 1 more table are not migrated",
        "comments": "comments on c are not migrated",
    }


def test_foreign_key_that_does_not_count_is_noted_below_the_tree(db):
    db.execute("""
        CREATE SCHEMA far; CREATE TABLE far.p (id int PRIMARY KEY);
        CREATE TABLE c (id int PRIMARY KEY, p int CONSTRAINT outward REFERENCES far.p)
    """)
    assert "foreign key outward of c is not migrated" in plan_text(db)


def test_what_a_script_dropped_is_listed(db):
    db.execute("""
        CREATE TABLE p (id int PRIMARY KEY, secret text, old int);
        CREATE TABLE c (id int PRIMARY KEY, p_id int REFERENCES p);
        CREATE TABLE junk (id int PRIMARY KEY);
        CREATE INDEX by_secret ON p (secret);
        SELECT uschema_plan('public');
        SELECT uschema_adapt('public', 'DELETE p::secret  DELETE ENTITY junk  RENAME p::old TO new')
    """)
    assert messages(db, "warning") == {
        "p.secret": "column p.secret is not migrated",
        "junk": "table junk is not migrated",
    }
    assert "by_secret" in messages(db, "note")


def test_an_association_that_lives_on_as_an_array_loses_only_keys(music):
    music.execute("SELECT uschema_plan('public')")
    music.execute(
        "SELECT uschema_adapt('public', 'MORPH REF song::styles (rmId rmEntity) TO styles')"
    )
    assert set(messages(music, "warning")) == {
        "musical_style",
        "musical_style_pkey",
        "song_style_pkey",
    }


def test_statistics_are_shown_only_to_those_who_may_read_the_table(db, role):
    db.execute("""
        CREATE TABLE t (at timestamp);
        INSERT INTO t VALUES ('2020-01-01 00:00:00.0001'), ('2020-01-01 00:00:00.0002'); ANALYZE t
    """)
    db.execute(f"SET ROLE {role}")
    assert "microseconds" not in plan_text(db)
    assert db.value("SELECT estimated_rows FROM uschema.tables") == -1
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="permission denied for table t"):
        findings(db, "note")

    db.execute(f"RESET ROLE; GRANT SELECT ON t TO {role}; SET ROLE {role}")
    assert "microseconds" in plan_text(db)
    assert db.value("SELECT estimated_rows FROM uschema.tables") == 2

    db.execute(f"RESET ROLE; ALTER TABLE t ENABLE ROW LEVEL SECURITY; SET ROLE {role}")
    assert "microseconds" not in plan_text(db)
    with pytest.raises(psycopg.errors.InsufficientPrivilege, match="row-level security"):
        findings(db, "note")


PLANNED = """
    CREATE TYPE mood AS ENUM ('ok');
    CREATE TABLE p (id int PRIMARY KEY, code varchar(5) CONSTRAINT one_code UNIQUE, moods mood[],
                    n int NOT NULL CONSTRAINT positive CHECK (n > 0));
    CREATE TABLE c (id int PRIMARY KEY, p_id int CONSTRAINT up REFERENCES p);
    SELECT uschema_plan('public')
"""


def test_drift_is_named(db):
    db.execute(PLANNED)
    for change, difference in {
        "ALTER TABLE p ADD x int": 'column "x" was added to table "p"',
        "ALTER TABLE p DROP moods": 'column "moods" of table "p" was dropped',
        "ALTER TABLE p ALTER code TYPE text": "changed type from character varying(5) to text",
        'ALTER TABLE p ALTER code TYPE varchar(5) COLLATE "C"': "changed its collation",
        "ALTER TABLE p ALTER n DROP NOT NULL": 'column "n" of table "p" is no longer NOT NULL',
        "ALTER TABLE p DROP CONSTRAINT positive": "lost a CHECK constraint",
        "ALTER TABLE p DROP CONSTRAINT one_code": 'key "one_code" of table "p" was dropped',
        "ALTER TYPE mood ADD VALUE 'sad'": "whose labels changed",
        "ALTER TABLE c DROP CONSTRAINT up": 'foreign key "up" of table "c"',
        "ALTER TABLE c DROP CONSTRAINT up, ADD FOREIGN KEY (p_id) REFERENCES p NOT VALID": '"up"',
        "ALTER TABLE c RENAME TO d": 'table "public.c" was dropped or renamed',
        "DROP TABLE c; CREATE VIEW c AS SELECT 1 AS id": "another kind of relation",
    }.items():
        with (
            pytest.raises(psycopg.errors.ObjectNotInPrerequisiteState) as refusal,
            db.conn.transaction(),
        ):
            db.execute(change)
            findings(db, "note")
        assert difference in refusal.value.diag.message_primary
        assert "uschema_plan" in refusal.value.diag.message_hint


def test_changes_that_the_plan_does_not_rely_on_are_no_drift(db):
    db.execute(PLANNED)
    db.execute("""
        ALTER TABLE p RENAME CONSTRAINT one_code TO renamed;
        ALTER TABLE p ALTER code SET NOT NULL, ALTER n SET DEFAULT 1, ADD CHECK (n < 9);
        DROP TABLE c; CREATE TABLE c (p_id int REFERENCES p, id int PRIMARY KEY)
    """)
    assert findings(db, "error") == []
