"""What keeps a plan of many tables readable: parts of it, its changes, and grouped messages."""

import re

import psycopg
import pytest

import orion_shop
from importing import infer, load
from orion_shop import Shop

shop, shop_database = orion_shop.shop, orion_shop.shop_database

TABLES = [f"t{n:02}" for n in range(24)]
MANY = "CREATE TABLE hub (id int PRIMARY KEY); INSERT INTO hub VALUES (1);" + "".join(
    f"""CREATE TABLE {name} (id serial PRIMARY KEY, hub_id int REFERENCES hub, at timestamp,
                             secret text);
        INSERT INTO {name} (hub_id, at)
        SELECT 1, '2020-01-01 00:00:00.000001' FROM generate_series(0, {n});"""
    for n, name in enumerate(TABLES)
)


@pytest.fixture(scope="module")
def many_database(postgres):
    db = postgres.create_database()
    db.execute(f"{MANY} ANALYZE hub, {', '.join(TABLES)}")
    yield db
    db.drop()


@pytest.fixture
def many(many_database):
    return Shop(many_database).plan()


def show(db, format, collections=None, plan="public"):
    return db.value("SELECT uschema_show(%s, %s, %s)", plan, format, collections)


def roots(text):
    """The collections or tables of a tree."""
    return re.findall(r"^(\w+)  +(?:collection|table)\b", text, re.MULTILINE)


def cells(summary):
    """{collection: {title: cell}}. A number ends below its title, and a name starts below it."""
    header, *lines = summary.splitlines()
    titles = list(re.finditer(r"refers to|\w+", header))
    rows = [
        {
            title[0]: cell[0]
            for cell in re.finditer(r"\S+(?: \S+)*", line)
            for title in titles
            if title.start() == cell.start()
            or (title.end() == cell.end() and not cell[0].isalpha())
        }
        for line in lines
    ]
    return {row.pop(titles[0][0]): row for row in rows}


def test_every_format_shows_only_the_chosen_collections(shop):
    chosen = ["custom*", "stock", "stoc*"]
    tree = show(shop.db, "tree", chosen)
    assert roots(tree) == ["customer", "stock"]
    assert tree.splitlines()[-2] == show(shop.db, "tree").splitlines()[-1]
    assert tree.endswith(f"Showing 2 of its {len(shop.schemas())} collections.")
    assert list(cells(show(shop.db, "summary", chosen))) == ["customer", "stock"]
    schemas = shop.db.value("SELECT uschema_show('public', 'json_schema', %s)::json", chosen)
    assert schemas == {name: shop.schemas()[name] for name in ("customer", "stock")}

    stored = {"customer", "profile", "address", "note", "stock"}
    for format, pattern, expected in [
        ("mongosh", r'createCollection\("(\w+)"', {"customer", "stock"}),
        ("athena", r"[Ee]ntity (\w+) \{", stored),
        ("sql", r"CREATE TABLE (\w+)", stored),
        ("typescript", r"(\w+): \w+;(?=[^{]*\}$)", {"customer", "stock"}),
        ("mongoose", r'mongoose.model\(.*"(\w+)"\)', {"customer", "stock"}),
        ("pydantic", r'    "(\w+)": \w+,', {"customer", "stock"}),
        ("mermaid", r'class \w+\["(\w+)"\]', stored),
        ("plantuml", r'class "(\w+)"', stored),
    ]:
        assert set(re.findall(pattern, show(shop.db, format, chosen))) == expected, format
        assert show(shop.db, format, ["*"]) == show(shop.db, format), format


def test_collections_that_are_not_there_are_named(shop):
    for format, collections, state, words in [
        (
            "tree",
            ["stock", "custmer"],
            "42704",
            'no collection "custmer" Perhaps you meant "customer"',
        ),
        ("sql", ["x*"], "42704", 'matches "x*" Its collections: "brand"'),
        ("tree", ["address"], "42704", 'is stored in "customer"'),
        ("tree", [], "22023", "names no collection"),
        ("tree", [None], "22004", "must not contain nulls"),
        ("orion", ["stock"], "22023", "does not apply"),
    ]:
        with pytest.raises(psycopg.Error) as raised:
            show(shop.db, format, collections)
        error = raised.value.diag
        assert error.sqlstate == state
        assert words in f"{error.message_primary} {error.message_hint}"


def test_the_summary_has_a_line_for_each_collection(shop):
    shop.db.execute("ANALYZE customer")
    summary = cells(show(shop.db, "summary"))
    schemas = shop.schemas()
    assert list(summary) == list(schemas)
    for name, schema in schemas.items():
        assert int(summary[name]["fields"]) == len(schema["validator"]["$jsonSchema"]["properties"])
        assert int(summary[name]["indexes"]) == len(schema["indexes"])
    customer = summary["customer"]
    assert (customer["source"], customer["rows"], summary["tag"]["rows"]) == ("customer", "3", "?")
    assert set(customer["embeds"].split(", ")) == {"profile", "addresses", "addresses.notes"}
    assert customer["refers to"] == "purchase"


def test_a_summary_counts_the_names_that_do_not_fit(many):
    names, more = cells(show(many.db, "summary"))["hub"]["refers to"].split(" +")
    assert [*names.split(", "), *TABLES[-int(more) :]] == TABLES


def test_an_import_is_shown_and_adapted_by_its_tables(db, mongo):
    mongo.db.user.insert_one({"_id": 1, "name": "a", "homes": [{"town": "b", "zip": 2}]})
    mongo.db.tag.insert_one({"_id": 1, "label": "c"})
    infer(db, mongo.uri)
    [homes] = set(roots(show(db, "tree", plan="back"))) - {"user", "tag"}

    assert roots(show(db, "tree", [homes], "back")) == [homes]
    assert re.findall(r"CREATE TABLE (\w+)", show(db, "sql", ["ta*"], "back")) == ["tag"]
    assert re.findall(r'createCollection\("(\w+)"', show(db, "mongosh", [homes], "back")) == [
        "user"
    ]
    summary = cells(show(db, "summary", plan="back"))
    assert (summary[homes]["source"], summary[homes]["refers to"]) == ("user.homes", "user")
    printed = db.column("SELECT uschema_adapt('back', 'RENAME tag::label TO title')")
    assert roots("\n".join(printed)) == ["tag"]
    assert printed[-1] == "1 table changed, 2 unchanged."


def test_an_adapt_prints_the_collections_that_it_changed(shop):
    count = len(shop.schemas())
    for script, printed, changes in [
        ("// nothing", [], "0 collections changed"),
        ("RENAME tag::label TO x  RENAME tag::x TO label", [], "0 collections changed"),
        ("RENAME note::body TO text", ["customer"], "1 collection changed"),
        ("RENAME ENTITY stock TO store", ["store"], "1 renamed (stock → store)"),
        ("DELETE ENTITY event", [], "1 removed (event)"),
        ("ADD ENTITY log: { +id: Int }", ["log"], "1 added (log)"),
        ("CAST ATTR brand::name TO Integer", ["brand"], "1 collection changed"),
        ("COMPUTE note::body AS `upper(body)`", ["customer"], "1 collection changed"),
        ("SORT customer::addresses BY line", ["customer"], "1 collection changed"),
        ("FILTER event WHERE `door > 0`", ["event"], "1 collection changed"),
        (
            "FILTER purchase WHERE `total > 0`",
            ["courier", "customer", "item", "purchase"],
            "4 coll",
        ),
        ("ADD INDEX event::who", ["event"], "1 collection changed"),
        ("CAST ATTR tag::id TO Long", ["product_tag", "tag"], "2 collections changed"),
    ]:
        lines = shop.plan().adapt(script)
        assert sorted(roots("\n".join(lines))) == printed, script
        [line] = [line for line in lines if line.endswith("unchanged.")]
        unchanged = count - len(printed) + ("added" in changes) - ("removed" in changes)
        assert changes in line and line.endswith(f", {unchanged} unchanged."), script


def test_an_adapt_repeats_only_the_warnings_on_what_it_changed(db):
    db.execute("""
        CREATE TABLE a (id int PRIMARY KEY, n int CONSTRAINT late UNIQUE DEFERRABLE);
        CREATE TABLE b (id int PRIMARY KEY, n int, code text CONSTRAINT one UNIQUE)""")
    plan = Shop(db).plan()

    def findings(script):
        return [line for line in plan.adapt(script) if re.match("warning|note", line)]

    assert findings("RENAME b::n TO m") == ["note: the rest of the plan still has 1 warning"]
    [warning] = findings("RENAME a::n TO m")
    assert warning.startswith("warning: key late of a is deferrable")
    embedding = findings("ADD REF a::bs* TO b WHERE id = m  MORPH REF a::bs (rmEntity) TO bs")
    assert [line for line in embedding if line.startswith("warning: unique key one ")]


def test_a_script_s_notices_of_one_kind_are_one(many):
    expected = (
        "the value of hub::id stays in _id, as part of the key "
        "(likewise 24 more: t00::id, t01::id, t02::id, t03::id, t04::id, ...)"
    )
    many.adapt("DELETE hub::id")
    many.db.notices.clear()
    many.adapt("DELETE *::id  DELETE *::nothing")
    assert len(many.db.notices) == 2

    many.db.notices.clear()
    many.db.execute("SELECT uschema_plan('public')")
    assert many.db.notices[0].message == expected
    assert len(many.db.notices) == 2


def test_check_has_a_row_for_each_kind_with_losses_first(many):
    many.adapt("DELETE *::secret")
    rows = many.db.rows("SELECT severity, collection, message FROM uschema_check('public')")
    assert [(severity, collection, text.split(":")[0]) for severity, collection, text in rows] == [
        ("warning", None, "24 columns are not migrated"),
        ("warning", None, "24 columns have values that had microseconds, cut to the millisecond"),
        ("note", None, "24 defaults from sequences are not migrated"),
        ("note", None, "24 foreign keys are not enforced by MongoDB"),
        ("note", None, "24 sequences are not migrated"),
    ]
    assert rows[0][2].endswith(": t00.secret, t01.secret, t02.secret, t03.secret, t04.secret, ...")

    each = many.db.rows("SELECT collection, object FROM uschema_check('public', grouped => false)")
    assert len(each) == 5 * 24
    assert each[:24] == [(name, f"{name}.secret") for name in TABLES]


def test_jobs_report_the_largest_collections_and_count_the_rest(many, folder):
    many.db.migrate(f"file://{folder}")

    lines = [n.message for n in many.db.notices if not re.match(r"\d+%", n.message)]
    assert [line.split(":")[0] for line in lines[:10]] == TABLES[:13:-1]
    assert lines[10].startswith(f"15 more collections: {1 + sum(range(1, 15))} documents")
    assert lines[12].startswith("300 values of 24 columns had microseconds")
    assert len(lines) == 13

    infer(many.db, f"file://{folder}")
    load(many.db, f"file://{folder}", "copy")
    many.db.execute("GRANT SELECT ON ALL TABLES IN SCHEMA copy TO PUBLIC")
    many.db.notices.clear()
    load(many.db, f"file://{folder}", "copy", if_exists="replace")
    [warning] = [n.message for n in many.db.notices if n.severity == "WARNING"]
    assert warning.startswith("25 tables are replaced without their owners")


def test_a_rails_schema_has_few_findings(sample):
    db = sample("danbooru")
    grouped = db.rows("SELECT severity, object FROM uschema_check('public')")
    each = db.rows("SELECT severity, object FROM uschema_check('public', grouped => false)")
    assert len(grouped) < 30 and len(each) > 400
    assert set(grouped) < set(each)
    assert grouped == sorted(grouped, key=lambda row: row[0] == "note")
    assert grouped[0][0] == "warning"
