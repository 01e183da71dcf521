"""An import is all or nothing, keeps to its caller's rights, and trusts nothing that it reads."""

import json
import random
from uuid import uuid4

import bson
import pytest
from psycopg import errors

from importing import bring_back, column_types, constraints, contents, infer, load, tables, warnings

DOCUMENTS = [
    {"_id": n, "name": "é" * n, "parts": [{"v": [1.5, n]}], "any": n or ""} for n in range(4)
]
DUMP = b"".join(bson.encode(document) for document in DOCUMENTS)


@pytest.fixture
def dump(folder):
    (folder / "t.bson").write_bytes(DUMP)
    return f"file://{folder}"


def test_an_unreadable_source_is_an_error_for_a_caller_that_does_not_wait(db, folder, dump):
    infer(db, dump)
    (folder / "t.bson").chmod(0)

    with pytest.raises(errors.InsufficientPrivilege, match=r"t\.bson"):
        load(db, dump, wait=False)
    assert tables(db) == []


@pytest.mark.parametrize(
    "damaged",
    [DUMP[:-1], DUMP + b"\1\0", DUMP.replace(b"\x02name", b"\x7ename"), b"\xff" * 4 + DUMP],
    ids=["cut short", "a stray tail", "an unknown type", "a wrong length"],
)
def test_a_damaged_dump_is_an_error_even_when_skipping(db, folder, dump, damaged):
    infer(db, dump)
    (folder / "t.bson").write_bytes(damaged)

    with pytest.raises(errors.BadCopyFileFormat, match=r"t\.bson"):
        load(db, dump, on_error="skip")
    with pytest.raises(errors.BadCopyFileFormat, match=r"t\.bson"):
        infer(db, dump)
    assert tables(db) == []


def test_no_changed_byte_brings_the_server_down(db, folder, dump):
    chance = random.Random(1)
    outcomes = set()
    for attempt in range(40):
        damaged = bytearray(DUMP)
        damaged[chance.randrange(len(DUMP))] = chance.choice([0, 1, 2, 3, 4, 5, 16, 19, 127, 255])
        (folder / "t.bson").write_bytes(damaged)
        try:
            bring_back(db, dump, f"s{attempt}", on_error="skip")
            outcomes.add("done")
        except errors.Error as error:
            outcomes.add(error.sqlstate)
    assert {"done", "22P04"} <= outcomes <= {"done", "22P04", "22P05", "23505"}


def test_tables_are_replaced_only_when_asked_and_only_by_a_whole_import(db, folder, dump):
    db.execute("CREATE TABLE t AS SELECT 'mine' AS v; CREATE TABLE other ()")
    infer(db, dump)
    with pytest.raises(errors.DuplicateTable, match='"t" already exists'):
        load(db, dump)

    (folder / "t.bson").write_bytes(DUMP + bson.encode(DOCUMENTS[0]))
    with pytest.raises(errors.UniqueViolation):
        load(db, dump, if_exists="replace")
    assert contents(db) == {"other": [], "t": ["(mine)"]}

    (folder / "t.bson").write_bytes(DUMP)
    load(db, dump, if_exists="replace")
    assert tables(db) == ["other", "t", "t_parts"]
    assert db.column("SELECT state FROM uschema.jobs ORDER BY job") == ["failed", "done"]


def test_the_source_must_hold_the_plans_collections(db, folder, dump, mongo):
    with pytest.raises(errors.UndefinedTable, match="has no collections"):
        infer(db, mongo.uri)
    infer(db, dump)
    with pytest.raises(errors.UndefinedTable, match='has no collection "t"'):
        load(db, mongo.uri)

    (folder / "new.bson").write_bytes(b"")
    load(db, dump)
    assert warnings(db) == ['collection "new" is not in plan "back", and is not imported']


def test_a_broken_unique_key_stops_the_import_or_is_left_out(db, mongo):
    mongo.db.t.insert_one({"_id": 1, "code": "a"})
    mongo.db.t.create_index("code", unique=True)
    infer(db, mongo.uri)
    mongo.db.t.drop_indexes()
    mongo.db.t.insert_one({"_id": 2, "code": "a"})

    with pytest.raises(errors.UniqueViolation, match="on_error => 'skip'"):
        load(db, mongo.uri)

    load(db, mongo.uri, on_error="skip")
    assert contents(db) == {"t": ["(1,a)", "(2,a)"]}
    assert warnings(db) == ['"t_code_key" of table "t" is left out']


def test_no_null_enters_a_described_key(db, mongo):
    schema = {"description": "table t (a); primary key t_pkey (a)"}
    mongo.db.create_collection("t", validator={"$jsonSchema": schema})
    mongo.db.t.insert_many([{"a": 1}, {"a": None}])

    with pytest.raises(errors.NotNullViolation):
        bring_back(db, mongo.uri)


def test_checks_and_indexes_can_be_left_out(db, mongo):
    mongo.db.t.insert_many(DOCUMENTS)
    mongo.db.t.create_index("name")

    bring_back(db, mongo.uri, validators=False, indexes=False)

    assert constraints(db, "t_parts") == {'PRIMARY KEY (t_id, "position")'}
    assert db.column("SELECT indexname FROM pg_indexes WHERE tablename = 't'") == ["t_pkey"]


def test_a_role_needs_each_right(db, dump, mongo, cleanup):
    role = f"importer_{uuid4().hex}"
    db.execute(f"CREATE ROLE {role}")
    cleanup.callback(db.execute, f"RESET ROLE; DROP OWNED BY {role} CASCADE; DROP ROLE {role}")

    def refused_until(grant, call, message):
        db.execute(f"SET ROLE {role}")
        with pytest.raises(errors.InsufficientPrivilege, match=message):
            call()
        db.execute(f"RESET ROLE; GRANT {grant} TO {role}; SET ROLE {role}")

    routines = "EXECUTE ON ROUTINE uschema_infer, uschema_import"
    refused_until(routines, lambda: infer(db, dump), "uschema_infer")
    refused_until("pg_read_server_files", lambda: infer(db, dump), "pg_read_server_files")
    with pytest.raises(errors.InsufficientPrivilege):
        infer(db, mongo.uri)
    infer(db, dump)
    refused_until("CREATE ON SCHEMA public", lambda: load(db, dump), 'schema "public"')
    with pytest.raises(errors.InsufficientPrivilege, match='create schema "new"'):
        load(db, dump, "new")

    load(db, dump)
    assert db.value("SELECT tableowner FROM pg_tables WHERE tablename = 't'") == role


def describe(mongo, table, column):
    mongo.db.t.insert_one({"_id": 1, "v": 2})
    schema = {"description": table, "properties": {"v": {"description": column}}}
    mongo.db.command("collMod", "t", validator={"$jsonSchema": schema})


@pytest.fixture
def guarded(db):
    """A database in which anything that a description got to run would leave a mark."""
    db.execute(
        """CREATE SEQUENCE marks;
        CREATE FUNCTION mark(int) RETURNS int IMMUTABLE LANGUAGE plpgsql
            AS $$ BEGIN RETURN nextval('public.marks'); END $$;
        CREATE OPERATOR ### (FUNCTION = mark, RIGHTARG = int)"""
    )
    yield db
    assert db.value("SELECT is_called FROM marks") is False


@pytest.mark.parametrize(
    "expression",
    [
        "public.mark(1)",
        "OPERATOR(public.###) 1",
        "nextval('public.marks')",
        "(SELECT 1)",
        "length(current_setting('data_directory'))",
        "1)); SELECT public.mark(1); --",
        "1) + (1",
        "1 --",
        "1 FROM public.marks",
        "'x'",
        "missing",
    ],
)
def test_an_expression_that_is_not_plainly_harmless_is_left_out(guarded, mongo, expression):
    describe(
        mongo,
        f"table t (v); check c `0 < {expression}`; check kept `v > 0`",
        f"column v `integer` default `{expression}`",
    )

    tree = bring_back(guarded, mongo.uri)

    assert 'column "v" loses its default' in tree
    assert constraints(guarded, "t") == {"PRIMARY KEY (_id)", "CHECK ((v > 0))"}
    assert guarded.value("INSERT INTO t (_id) VALUES (5) RETURNING v") is None


@pytest.mark.parametrize(
    "clause",
    [
        "`int default public.mark(1)`",
        "`int); SELECT public.mark(1); --`",
        "`numeric(public.mark(1))`",
        "`internal`",
        "`setof int`",
        "``",
        '`integer` collate `"C"); SELECT public.mark(1); --`',
        "`integer` generated `public.mark(1)`",
        "`integer` default `1",
    ],
)
def test_a_type_is_only_ever_a_type(guarded, mongo, clause):
    describe(mongo, "table t (v)", f"column v {clause}")

    bring_back(guarded, mongo.uri)

    assert column_types(guarded, "t")["v"] == "integer"
    assert guarded.value("SELECT v FROM t") == 2


def test_a_description_of_what_is_not_there_loses_nothing(db, mongo):
    describe(
        mongo,
        "table t (v, w); column w `int`; primary key p (w); unique u (v, v); index i (x); "
        "foreign key f (v) references t (v); foreign key g (v) references nowhere (v)",
        "column v `smallint` serial",
    )

    tree = bring_back(db, mongo.uri)

    assert db.dicts("SELECT * FROM t") == [{"v": 2, "_id": 1}]
    assert tree.count("is left out") == 4


def test_the_key_of_a_nested_table_is_valid_and_enforced(db, mongo):
    mongo.db.bill.insert_many([{"_id": n, "lines": [{"units": n}]} for n in (1, 2)])
    mongo.db.bill.insert_one({"_id": 3, "lines": [{"units": 3}], "note": "a\0b"})

    bring_back(db, mongo.uri, on_error="skip")

    assert db.column("SELECT bill_id FROM bill_lines ORDER BY 1") == [1, 2]
    key = "SELECT convalidated FROM pg_constraint WHERE conrelid = %s::regclass AND contype = 'f'"
    assert db.value(key, "bill_lines") is True
    with pytest.raises(errors.ForeignKeyViolation):
        db.execute("UPDATE bill_lines SET bill_id = 3 WHERE bill_id = 1")


def write_collection(folder, name, document, validator):
    (folder / f"{name}.bson").write_bytes(bson.encode(document))
    (folder / f"{name}.metadata.json").write_text(json.dumps({"options": {"validator": validator}}))


def test_a_part_of_an_id_that_is_described_as_a_table(db, folder):
    part = {"bsonType": "int", "description": "table t ()"}
    schema = {"properties": {"_id": {"bsonType": "object", "properties": {"a": part}}}}
    write_collection(folder, "c", {"_id": {"a": 1}}, {"$jsonSchema": schema})

    bring_back(db, f"file://{folder}")

    assert db.column("SELECT _id FROM c") == [{"a": 1}]


def test_a_reference_in_a_field_that_is_described_as_derived(db, folder):
    user = bson.ObjectId()
    schemas = (
        {"properties": {"user_id": {"description": "surrogate"}}},
        {"description": "table t ()"},
    )
    write_collection(folder, "users", {"_id": user}, {})
    write_collection(
        folder, "t", {"_id": 1, "user_id": user}, {"$and": [{"$jsonSchema": s} for s in schemas]}
    )

    bring_back(db, f"file://{folder}")

    assert db.column("SELECT _id FROM users") == [str(user)]
