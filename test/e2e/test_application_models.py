"""The formats typescript, mongoose and pydantic work with the real libraries and real documents."""

import importlib.util
import json
import shutil
import sys
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import pymongo
import pytest
from bson import DatetimeMS, Decimal128, Int64, ObjectId
from psycopg import sql
from pydantic import ValidationError

from documents import database_state, typed
from harness.libraries import run_node
from harness.mongo_tools import run_shell
from importing import bring_back, infer, warnings
from job_tools import all_documents
from manual import code_block, code_blocks
from value_cases import CASES, TYPES

libraries = pytest.mark.libraries

SHOP = """
    CREATE TYPE state AS ENUM ('new', 'it''s "paid"');
    CREATE TABLE buyers (id bigserial PRIMARY KEY, name varchar(3) NOT NULL, token uuid UNIQUE,
                         settings jsonb NOT NULL DEFAULT '{}', extra jsonb DEFAULT '[]',
                         tags text[] NOT NULL DEFAULT '{}', active bool NOT NULL DEFAULT true,
                         joined timestamptz NOT NULL DEFAULT now());
    CREATE TABLE carts (
        id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, buyer_id bigint REFERENCES buyers,
        state state NOT NULL DEFAULT 'it''s "paid"', note text DEFAULT 'a' || 'b',
        points bigint NOT NULL DEFAULT -5 CHECK (points < 9007199254740993),
        total numeric(6,2) NOT NULL DEFAULT 1.5 CHECK (total >= 0),
        weight real NOT NULL DEFAULT 2 CHECK (weight > 0.5), size int CHECK (size IN (1, 2)));
    CREATE TABLE lines (cart_id int REFERENCES carts, n smallint CHECK (n > 0), label text NOT NULL,
                        tax smallint,
                        PRIMARY KEY (cart_id, n));
    CREATE TABLE rates (a text, b int, PRIMARY KEY (a, b));
    CREATE TABLE logs (line text);
    CREATE TABLE authors (id int PRIMARY KEY);
    CREATE TABLE books (id int PRIMARY KEY, author_id int NOT NULL REFERENCES authors);
    INSERT INTO buyers VALUES (9007199254740993, '😀😀😀', NULL, 'null', 'null'),
                              (2, '', gen_random_uuid(), '{"a": {}}', NULL);
    INSERT INTO carts VALUES
        (DEFAULT, 9007199254740993, 'new', NULL, 9007199254740992, 'NaN', 'NaN'),
        (DEFAULT, NULL, 'new', '', 0, 0, 3);
    INSERT INTO lines VALUES (1, 1, ''), (1, 2, 'x');
    INSERT INTO rates VALUES ('a|b', 1);
    INSERT INTO logs VALUES ('x');
    INSERT INTO authors VALUES (1); INSERT INTO books VALUES (1, 1)
"""

INJECTIONS = [
    "q\"'`\\",
    "a\nb\r\u2028",
    "*/ ${x} #",
    '"""',
    "größe",
    "顾客",
    "😀",
    "ﬁ",
    "fi",
    "2nd",
]
CLASHING_FIELDS = """
    type errors save schema collection get set init validate isNew toObject parent model
    class class_ None _x __x __v x model_config model_name copy json register self
    str list Field Long Document Odd datetime 0 save_ a-b a_b"""
CLASHING_TABLES = "date Date schema document field none a_b aB __proto__ constructor model"
ODD_FIELDS = INJECTIONS + CLASHING_FIELDS.split()
ODD_TABLES = INJECTIONS + CLASHING_TABLES.split()


def make_odd_names(db):
    names = [sql.Identifier(name) for name in ODD_FIELDS]
    columns = sql.SQL(", ").join(sql.SQL("{} text NOT NULL DEFAULT 'x'").format(n) for n in names)
    labels = sql.SQL(", ").join(map(sql.Literal, INJECTIONS))
    db.execute(
        sql.SQL("""
            CREATE TYPE odd_label AS ENUM ({labels});
            CREATE TABLE odd (id int PRIMARY KEY, {columns}, l odd_label DEFAULT {label},
                              last bigint[] DEFAULT '{{}}');
            CREATE TABLE odd_part (id int REFERENCES odd, n int, {columns}, PRIMARY KEY (id, n));
            INSERT INTO odd VALUES (1); INSERT INTO odd_part VALUES (1, 1)
        """).format(labels=labels, columns=columns, label=sql.Literal(INJECTIONS[1]))
    )
    for name in map(sql.Identifier, ODD_TABLES):
        db.execute(
            sql.SQL("CREATE TABLE {0} (id serial PRIMARY KEY); INSERT INTO {0} VALUES (1)").format(
                name
            )
        )


def make_every_type(db):
    """Dates are limited to those that JavaScript has, which end in the year 275760."""
    db.execute(TYPES)
    for number, (kind, cases) in enumerate(CASES.items()):
        db.execute(f"CREATE TABLE t{number} (id serial PRIMARY KEY, v {kind}, w {kind} NOT NULL)")
        texts = [
            text
            for text, stored in cases[:40]
            if not (isinstance(stored, DatetimeMS) and int(stored) > 8.64e15)
        ]
        for v, w in [(None, texts[0]), *zip(texts, texts)]:
            db.execute(f"INSERT INTO t{number} (v, w) VALUES (%s, %s)", v, w)


@pytest.fixture
def make_application(postgres, make_db, mongo):
    def load(db):
        db.execute(SHOP)
        make_odd_names(db)
        make_every_type(db)

    def make(options, script):
        db = make_db(template=postgres.template("application", load))
        db.execute(f"SELECT uschema_plan('public', {options})")
        db.execute("SELECT uschema_adapt('public', %s)", script)
        db.migrate(mongo.uri)
        return db

    return make


def show(db, format, plan="public"):
    return db.value("SELECT uschema_show(%s, %s)", plan, format)


def import_models(text, folder):
    (folder / "models.py").write_text(text)
    spec = importlib.util.spec_from_file_location("models", folder / "models.py")
    sys.modules["models"] = module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def unordered(value):
    return json.loads(typed(value))


def typescript_of(value):
    """An expression of the type that the Node.js driver gives for a value."""
    match value:
        case dict():
            members = (f"{json.dumps(key)}: {typescript_of(item)}" for key, item in value.items())
            return f"{{{', '.join(members)}}}"
        case list():
            return f"[{', '.join(map(typescript_of, value))}]"
        case Int64() if abs(value) > 2**53:
            return "new bson.Long(0)"
        case Decimal128() | UUID() | ObjectId():
            return f'new bson.{type(value).__name__}("")'
        case bytes():
            return "new bson.Binary()"
        case datetime() | DatetimeMS():
            return "new Date()"
    return json.dumps(value)


def check_typescript(text, documents, folder, more=""):
    (folder / "types.ts").write_text(text)
    lines = ['import * as bson from "mongodb";', 'import type { Collections } from "./types.js";']
    lines += ["export { bson };"]
    lines += [
        f"export const c{number}: Collections[{json.dumps(name)}][] = {typescript_of(stored)};"
        for number, (name, stored) in enumerate(documents.items())
    ]
    (folder / "documents.ts").write_text("\n".join([*lines, more]))
    options = "--strict --noEmit --noUnusedLocals --skipLibCheck --module nodenext --types node"
    run_node(folder, "tsc", *options.split(), "documents.ts")


def check_pydantic(text, mongo, folder):
    """Reads with pymongo's default for UUIDs, and with the standard one."""
    before = all_documents(mongo)
    models = import_models(text, folder).COLLECTIONS
    assert sorted(models) == mongo.collections()
    with pymongo.MongoClient(mongo.uri, datetime_conversion="DATETIME_AUTO") as client:
        for name, model in models.items():
            collection = client[mongo.name][name]
            for document in [*mongo.documents(name), *collection.find()]:
                loaded = model.model_validate(document)
                assert unordered(loaded.model_dump()) == unordered(document), name
                assert json.loads(loaded.model_dump_json()).keys() == document.keys(), name
                collection.replace_one({"_id": loaded.model_dump()["_id"]}, loaded.model_dump())
    assert unordered(all_documents(mongo)) == unordered(before)


def check_mongoose(text, mongo, folder):
    def state():
        return {n: (*s[:2], json.loads(s[2])) for n, s in database_state(mongo).items()}

    before = state()
    (folder / "models.mjs").write_text(text)
    shutil.copy(Path(__file__).with_name("through_mongoose.mjs"), folder)
    collections = json.loads(run_node(folder, "node", "through_mongoose.mjs", mongo.uri))
    assert sorted(collections) == sorted(before)
    after = state()
    assert sorted(after) == sorted(before)
    for name in before:
        assert after[name] == before[name], name


def check_all_formats(db, mongo, folder, plan="public"):
    check_typescript(show(db, "typescript", plan), all_documents(mongo), folder)
    check_pydantic(show(db, "pydantic", plan), mongo, folder)
    check_mongoose(show(db, "mongoose", plan), mongo, folder)


@libraries
@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("options", "script"),
    [
        ("nulls => 'keep'", "NEST carts::note, size TO details"),
        (
            "nulls => 'omit', timestamps => 'string', one_to_many => 'child'",
            "MORPH REF carts::buyer_id TO buyer  DELETE authors::id",
        ),
    ],
)
def test_every_document_passes_through_its_model(make_application, mongo, folder, options, script):
    check_all_formats(make_application(options, script), mongo, folder)


@pytest.fixture
def shop(db, mongo):
    db.execute(SHOP)
    db.execute("SELECT uschema_plan('public', one_to_many => 'child')")
    db.migrate(mongo.uri)
    return db


NEW_CART = {
    "_id": 3,
    "id": 3,
    "buyer_id": None,
    "state": 'it\'s "paid"',
    "note": None,
    "points": Int64(-5),
    "total": Decimal128("1.50"),
    "weight": 2.0,
    "size": None,
    "lines": [],
}

BAD_CARTS = [
    {"id": None},
    {"id": 1.5},
    {"id": 2**31},
    {"state": "lost"},
    {"points": "9007199254740993"},
    {"total": "-0.01"},
    {"weight": 0.5},
    {"size": 3},
    {"lines": [{"n": 0, "label": "x"}]},
    {"lines": [{"n": 1, "label": "x", "tax": 40000}]},
    {"lines": [{"n": 1}]},
]


def assert_new_documents(mongo):
    buyer = mongo.db.buyers.find_one(3)
    assert isinstance(buyer.pop("joined"), datetime)
    assert unordered(buyer) == unordered(
        {"_id": Int64(3), "id": Int64(3), "name": "", "token": None}
        | {"settings": {}, "tags": [], "active": True}
    )
    assert unordered(mongo.db.carts.find_one(3)) == unordered(NEW_CART)
    assert isinstance(mongo.db.logs.find_one({"line": "new"})["_id"], ObjectId)


@libraries
def test_mongoose_fills_defaults_refuses_bad_values_and_populates(shop, mongo, folder):
    (folder / "models.mjs").write_text(show(shop, "mongoose"))
    (folder / "main.mjs").write_text(f"""
        import assert from "node:assert";
        import mongoose from "mongoose";
        import {{ Books, Buyers, Carts, Logs }} from "./models.mjs";

        await mongoose.connect(process.argv[2]);
        await Buyers.create({{ _id: 3, id: 3, name: "" }});
        await Carts.create({{ _id: 3, id: 3 }});
        await Logs.create({{ line: "new" }});
        for (const bad of {json.dumps(BAD_CARTS)}) {{
          const cart = new Carts({{ _id: 4, id: 4, ...bad }});
          await assert.rejects(cart.validate(), JSON.stringify(bad));
        }}
        await assert.rejects(new Buyers({{ _id: 4, id: 4, name: "four" }}).validate());

        const cart = await Carts.findById(1).populate("buyer_id");
        await cart.validate();
        const book = await Books.findOne().populate("author_id");
        const buyer = cart.toJSON().buyer_id;
        console.log(JSON.stringify([buyer.name, buyer.id, book.author_id.id]));
        await mongoose.disconnect();
    """)
    populated = json.loads(run_node(folder, "node", "main.mjs", mongo.uri))
    assert populated == ["😀😀😀", "9007199254740993", 1]
    assert_new_documents(mongo)


def test_pydantic_fills_defaults_and_refuses_bad_values(shop, mongo, folder):
    models = import_models(show(shop, "pydantic"), folder)
    mongo.db.buyers.insert_one(models.Buyers(id_=3, id=3, name="").model_dump())
    mongo.db.carts.insert_one(models.Carts(_id=3, id=3).model_dump())
    mongo.db.logs.insert_one(models.Logs(line="new").model_dump())
    assert_new_documents(mongo)

    cart = models.Carts.model_validate(NEW_CART)
    assert cart.total == Decimal("1.5") and json.loads(cart.model_dump_json())["total"] == "1.50"
    for bad in BAD_CARTS:
        with pytest.raises(ValidationError):
            models.Carts.model_validate(NEW_CART | bad)
    with pytest.raises(ValidationError):
        models.Buyers(_id=4, id=4, name="four")


@libraries
@pytest.mark.parametrize("timestamps", ["date", "string"])
def test_current_times_and_json_text(db, mongo, folder, timestamps):
    db.execute(r"""
        CREATE TABLE t (id int PRIMARY KEY, plain timestamp NOT NULL DEFAULT now(),
                        zoned timestamp(3) NOT NULL DEFAULT CURRENT_TIMESTAMP,
                        instant timestamptz NOT NULL DEFAULT now(), data jsonb, raw bytea);
        INSERT INTO t (id, data, raw)
        VALUES (1, '{"a": [{"b": 5000000000, "c": 9007199254740993}]}', '\xff00')""")
    db.execute("SELECT uschema_plan('public', timestamps => %s)", timestamps)
    db.execute("SELECT uschema_adapt('public', %s)", 'ZONE t::zoned TO "Asia/Tokyo"')
    db.migrate(mongo.uri)
    (folder / "models.mjs").write_text(show(db, "mongoose"))
    (folder / "main.mjs").write_text("""
        import mongoose from "mongoose";
        import { T } from "./models.mjs";

        for (const useBigInt64 of [false, true]) {
          await mongoose.connect(process.argv[2], { useBigInt64 });
          console.log(JSON.stringify(await T.findById(1)));
          if (useBigInt64) await T.create({ _id: 2, id: 2 });
          await mongoose.disconnect();
        }
    """)
    printed = run_node(folder, "node", "main.mjs", mongo.uri).splitlines()
    data = {"a": [{"b": 5000000000, "c": "9007199254740993"}]}
    assert [json.loads(line)["data"] for line in printed] == [data, data]

    model = import_models(show(db, "pydantic"), folder).COLLECTIONS["t"]
    mongo.db.t.insert_one(model(_id=3, id=3).model_dump())
    text = model.model_validate(mongo.db.t.find_one(1) | {"new": ObjectId()}).model_dump_json()
    assert json.loads(text)["raw"] == "_wA=" and model.model_validate_json(text).raw == b"\xff\0"

    if timestamps == "string":
        for document in mongo.documents("t"):
            assert [len(document[name]) for name in ("plain", "zoned", "instant")] == [26, 27, 27]
    bring_back(db, mongo.uri, "back")
    assert db.column("""
        SELECT id FROM back.t WHERE id > 1 AND zoned <= now() AND zoned > now() - interval '1 hour'
        AND instant BETWEEN zoned - interval '1 hour' AND now() ORDER BY id""") == [2, 3]


@libraries
def test_typescript_refuses_what_is_never_stored(shop, mongo, folder):
    without_note = {name: value for name, value in NEW_CART.items() if name != "note"}
    changes = [{"id": None}, {"state": "lost"}, {"size": 3}, {"total": 1}, {"lines": [{"n": 1}]}]
    wrong = "\n".join(
        f'// @ts-expect-error\nexport const bad{n}: Collections["carts"] = {typescript_of(cart)};'
        for n, cart in enumerate([without_note, *(NEW_CART | change for change in changes)])
    )
    check_typescript(show(shop, "typescript"), {"carts": [NEW_CART]}, folder, wrong)


@libraries
def test_inferred_documents_have_models_too(db, mongo, folder):
    mongo.db.posts.insert_many(
        [
            {"title": "a", "tags": ["x"], "by": {"name": "n"}, "votes": [{"up": True}], "any": 1},
            {"title": None, "any": "text"},
        ]
    )
    infer(db, mongo.uri)
    check_all_formats(db, mongo, folder, "back")


@libraries
def test_names_that_mongoose_cannot_have_are_warned_of_and_left_alone(db, mongo, folder):
    db.execute("""
        CREATE TABLE t (id int PRIMARY KEY, constructor text, __proto__ text, save text);
        INSERT INTO t VALUES (1, 'a', 'b', 'c')""")
    db.migrate(mongo.uri)
    check_typescript(show(db, "typescript"), all_documents(mongo), folder)
    check_pydantic(show(db, "pydantic"), mongo, folder)
    (folder / "models.mjs").write_text(show(db, "mongoose"))
    (folder / "main.mjs").write_text("""
        import mongoose from "mongoose";
        import { T } from "./models.mjs";

        await mongoose.connect(process.argv[2]);
        const t = await T.findOne({ save: "c" });
        t.save_ += "!";
        await t.save();
        await mongoose.disconnect();
    """)
    run_node(folder, "node", "main.mjs", mongo.uri)

    assert [warning.split('"')[1] for warning in warnings(db)] == ["constructor", "__proto__"]
    assert mongo.documents("t") == [
        {"_id": 1, "id": 1, "constructor": "a", "__proto__": "b", "save": "c!"}
    ]


def test_some_collections_keep_their_names_and_references(shop, folder):
    def part(format):
        return shop.value("SELECT uschema_show('public', %s, '{cart*}')", format)

    assert list(import_models(part("pydantic"), folder).COLLECTIONS) == ["carts"]
    assert 'ref: "Buyers"' in part("mongoose") and "buyersSchema" not in part("mongoose")
    assert "interface Carts " in part("typescript") and "Buyers" not in part("typescript")


def test_another_encoding_gives_modules_in_ascii(make_db, folder):
    db = make_db(encoding="LATIN1")
    db.execute("""CREATE TABLE "é" ("größe" text PRIMARY KEY DEFAULT 'ÿ');
                  SELECT uschema_plan('public')""")
    assert all(show(db, format).isascii() for format in ("typescript", "mongoose", "pydantic"))
    model = import_models(show(db, "pydantic"), folder).COLLECTIONS["é"]
    assert model(_id="ÿ").model_dump() == {"_id": "ÿ", "größe": "ÿ"}


@libraries
def test_what_scripts_make_passes_through_its_model(db, mongo, folder, add_extension):
    add_extension(db, "postgis", "gis")
    add_extension(db, "vector", "gis")
    db.execute("""
        CREATE TABLE places (id serial PRIMARY KEY, shape gis.geometry, likeness gis.vector(2));
        CREATE TABLE visits (id serial PRIMARY KEY, place_id int REFERENCES places);
        CREATE TABLE names (place_id int REFERENCES places, n int, name varchar(9), kind int,
                            PRIMARY KEY (place_id, n));
        INSERT INTO places VALUES (1, 'SRID=4326;POINT(1.5 2.5)', '[1,0.5]'), (2, NULL, NULL),
            (3, 'SRID=4326;GEOMETRYCOLLECTION(POLYGON((.1 .1, 1.1 .1, 1.1 1.1, .1 .1)))', NULL);
        INSERT INTO visits VALUES (1, 1), (2, NULL);
        INSERT INTO names VALUES (1, 1, 'a'), (1, 2, NULL);
        SELECT uschema_plan('public', one_to_many => 'child')""")
    script = """
        CAST ATTR places::shape TO GeoJSON  CAST ATTR places::likeness TO Vector
        CAST ATTR places::id TO ObjectId  DELETE places::id  UNNEST places::names.name"""
    db.execute("SELECT uschema_adapt('public', %s)", script)
    db.migrate(mongo.uri)
    check_all_formats(db, mongo, folder)

    places = import_models(show(db, "pydantic"), folder).Places
    assert isinstance(places(likeness=[1, 2]).id, ObjectId)
    for bad in ({"likeness": [1]}, {"shape": "POINT(1 2)"}, {"names": ["too long a name"]}):
        with pytest.raises(ValidationError):
            places(**bad)


@libraries
def test_the_manual_s_walk_ends_in_a_running_application(db, mongo, folder):
    def with_uri(code):
        return code.replace("mongodb://localhost/store", mongo.uri)

    db.psql(with_uri("".join(code_blocks("application.md", "sql"))))
    run_shell(f"cd {folder}\n{code_block('application.md', 'sh', 'models.mjs')}", db.environment())
    (folder / "app.mjs").write_text(with_uri(code_block("application.md", "js", "app.mjs")))
    assert run_node(folder, "node", "app.mjs") == "Cart 2 is open, with organic Coffee.\n"
    import_models(show(db, "pydantic", "store"), folder)
    exec(with_uri(code_block("application.md", "python", "next_id")), {})

    def cart(number, line, good, quantity):
        line = {"_id": Int64(line), "good_id": Int64(good), "quantity": quantity}
        return {"_id": Int64(number), "state": "open", "cart_lines": [line]}

    assert mongo.collections() == ["carts", "counters", "goods", "labels"]
    assert unordered(mongo.documents("carts")[1:]) == unordered(
        [cart(2, 3, 2, 1), cart(3, 4, 1, 3)]
    )
