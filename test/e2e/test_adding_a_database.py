"""The steps of "Adding a database" in docs/architecture.md, followed for test/example_adapter."""

import json
import re
import shutil
import subprocess

import psycopg
import pytest

from harness.installation import BUILD_INPUTS, Installation
from harness.paths import ROOT
from harness.postgres import PostgresServer
from harness.server import make_server_folder

EXAMPLE = ROOT / "test/example_adapter"

# Step 5, as patterns and their replacements. It is the only change to a file that exists.
LISTING = {
    r'#include "postgres/adapter.h"\n': r'\g<0>#include "textfiles/adapter.h"\n',
    r"adapters\[\] = \{": r"\g<0>&textfiles_adapter, ",
    r"plan_kinds\[\] = \{\n": (
        r'\g<0>    {"to text", "uschema_plan_text", &postgres_adapter, &textfiles_adapter},\n'
    ),
}

SHOP = """
    CREATE TABLE customer (id int PRIMARY KEY, name text, city text);
    CREATE TABLE invoice (id int PRIMARY KEY, customer_id int REFERENCES customer, issued date);
    CREATE TABLE line (invoice_id int REFERENCES invoice, n int, item text, price numeric(8, 2),
                       PRIMARY KEY (invoice_id, n));
    INSERT INTO customer
        SELECT i, E'"Zoë",\\n[' || i, nullif('city ' || i % 3, 'city 0')
        FROM generate_series(1, {count} / 2) i;
    INSERT INTO invoice
        SELECT i, i / 3 + 1, date '2020-01-01' + i FROM generate_series(1, {count}) i;
    INSERT INTO line
        SELECT id, n, (id * n)::text, n / 4.0 FROM invoice, generate_series(1, id % 4) n;
    ANALYZE
"""

SCRIPT = """
    RENAME ENTITY customer TO client
    NEST client::name, city TO contact
    MORPH REF client::invoices (rmId rmEntity) TO invoices
"""


@pytest.fixture(scope="module")
def tree(installation, tmp_path_factory):
    """A copy of the sources with the example in it. It keeps the objects that are compiled."""
    tree = tmp_path_factory.mktemp("tree")
    for name in [*BUILD_INPUTS, "obj"]:
        original = installation.build_dir / name
        (shutil.copytree if original.is_dir() else shutil.copy2)(original, tree / name)
    added = {path.relative_to(EXAMPLE): path for path in EXAMPLE.glob("s*/*/*")}
    for name, path in added.items():
        assert not (tree / name).exists()
        (tree / name).parent.mkdir(exist_ok=True)
        shutil.copy(path, tree / name)
    shutil.copytree(EXAMPLE / "sql/install", tree / "sql/upgrade", dirs_exist_ok=True)

    listing = (tree / "src/adapters.c").read_text()
    for pattern, replacement in LISTING.items():
        listing, count = re.subn(pattern, replacement, listing)
        assert count == 1, pattern
    (tree / "src/adapters.c").write_text(listing)
    return tree


@pytest.fixture(scope="module")
def postgres(tree):
    """Takes the place of the shared server, so that every database here has the example."""
    home = make_server_folder()
    try:
        installation = Installation(home=home / "postgres")
        installation.make("all", "check-symbols", "WERROR=1", folder=tree).check_returncode()
        installation.copy_postgres()
        installation.install_from(tree)
        with PostgresServer(installation) as server:
            yield server
    finally:
        shutil.rmtree(home)


def make_shop(db, invoices=12):
    db.execute(SHOP.format(count=invoices))
    db.execute("SELECT uschema_plan_text('public')")
    return db


@pytest.fixture
def shop(db):
    return make_shop(db)


def files_in(folder):
    """Everything in the folder, hidden or not. Lines are in the order of their keys."""
    files = {path.name: map(json.loads, path.read_text().splitlines()) for path in folder.iterdir()}
    return {name: sorted(lines, key=lambda line: int(line[-1])) for name, lines in files.items()}


def by_parent(db, query):
    """Groups rows by their first column."""
    groups = {}
    for parent, *values in db.rows(query):
        groups.setdefault(parent, []).append(values)
    return groups


def expected_files(db, adapted=False):
    """What the default plan, or SCRIPT, should make of the tables. A line ends with its key."""
    lines = by_parent(db, "SELECT invoice_id, n::text, item, price::text FROM line ORDER BY line.n")
    invoices = by_parent(db, "SELECT customer_id, id, issued::text FROM invoice ORDER BY id")
    files = {"client.txt": [], "customer.txt": [], "invoice.txt": []}
    for key, name, city in db.rows("SELECT id, name, city FROM customer ORDER BY id"):
        own = [[str(id), issued, lines.get(id, [])] for id, issued in invoices.get(key, [])]
        files["client.txt"].append([str(key), [name, city], own, str(key)])
        files["customer.txt"].append([str(key), name, city, [id for id, *_ in own], str(key)])
        files["invoice.txt"] += [[*invoice, invoice[0]] for invoice in own]
    return {name: lines for name, lines in files.items() if (name == "client.txt") == adapted}


def show(db, format):
    return db.value("SELECT uschema_show('public', %s)", format)


def adapt(db, script=SCRIPT):
    db.execute("SELECT uschema_adapt('public', %s)", script)


def model_rows(db):
    """How many schemas, files and fields are stored."""
    tables = ["text_schemas", "text_files", "text_fields"]
    return [db.value(f"SELECT count(*) FROM uschema.{table}") for table in tables]


def test_the_layers_hold(tree):
    command = [ROOT / "tools/check-layers", tree / "src"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


def test_an_adapted_plan_is_shown_and_traced(shop):
    adapt(shop)

    paths = ["id", "contact", "contact.name", "contact.city", "invoices", "invoices.id"]
    paths += ["invoices.issued", "invoices.lines", "invoices.lines.n", "invoices.lines.item"]
    paths += ["invoices.lines.price", "customer_pkey"]
    assert show(shop, "paths").splitlines() == [f"client: {path}" for path in paths]
    for format, text in {
        "tree": 'Plan "public": 3 tables → 1 file.',
        "athena": "Root entity client {",
        "orion": "NEST client::name, city TO contact",
        "sql": "CREATE TABLE customer (",
        "mermaid": "invoices: [embedded]",
        "plantuml": "invoices : [embedded]",
    }.items():
        assert text in show(shop, format)

    lineage = shop.rows("SELECT source_table, source_column, collection, path FROM uschema.lineage")
    assert {path for *_, path in lineage} == set(paths)
    assert ("customer", "city", "client", "contact.city") in lineage
    assert ("line", "price", "client", "invoices.lines.price") in lineage


@pytest.mark.parametrize("adapted", [False, True])
@pytest.mark.parametrize("workers", [1, 3])
def test_the_files_hold_what_the_tables_do(db, folder, workers, adapted):
    make_shop(db, invoices=30_000)
    if adapted:
        adapt(db)

    db.migrate(folder.as_uri(), workers=workers)

    expected = expected_files(db, adapted)
    assert files_in(folder) == expected
    assert db.rows("SELECT state, workers, documents, rejected FROM uschema.jobs") == [
        ("done", workers, sum(map(len, expected.values())), 0)
    ]
    assert set(db.rows("SELECT collection || '.txt', documents, bytes FROM uschema.progress")) == {
        (name, len(lines), (folder / name).stat().st_size) for name, lines in expected.items()
    }


def test_an_empty_table_is_an_empty_file(db, folder):
    make_shop(db, invoices=0).migrate(folder.as_uri())

    assert files_in(folder) == {"customer.txt": [], "invoice.txt": []}


@pytest.mark.parametrize("permission", [{"if_exists": "replace"}, {"resume": True}])
def test_a_second_job_replaces_the_files_only_when_told_to(shop, folder, permission):
    shop.migrate(folder.as_uri())
    before = expected_files(shop)
    shop.execute("UPDATE customer SET city = 'Murcia'")

    with pytest.raises(psycopg.errors.DuplicateFile, match="customer.txt"):
        shop.migrate(folder.as_uri())
    assert files_in(folder) == before

    shop.migrate(folder.as_uri(), **permission)
    assert files_in(folder) == expected_files(shop) != before


def test_a_bad_row_stops_the_job_or_is_skipped(shop, folder):
    adapt(shop, "CAST ATTR line::item TO Integer")
    shop.execute("UPDATE line SET item = 'pen' WHERE invoice_id = 3 AND n <> 2")

    with pytest.raises(psycopg.errors.InvalidTextRepresentation, match='of "line"'):
        shop.migrate(folder.as_uri())
    assert not list(folder.glob("*.txt"))

    shop.migrate(folder.as_uri(), on_error="skip")
    assert shop.rows("SELECT source_table, key FROM uschema.rejects ORDER BY key") == [
        ("line", "(invoice_id, n)=(3, 1)"),
        ("line", "(invoice_id, n)=(3, 3)"),
    ]
    shop.execute("DELETE FROM line WHERE item = 'pen'")
    assert files_in(folder) == expected_files(shop)


def test_a_restored_plan_runs(shop, make_db, folder):
    adapt(shop)
    restored = make_db(extension=False)

    restored.psql(shop.run("pg_dump"))

    restored.migrate(folder.as_uri())
    assert files_in(folder) == expected_files(shop, adapted=True)


def test_the_update_from_the_last_release_adds_it_too(make_db, folder):
    db = make_db(extension=False)
    db.execute("CREATE EXTENSION uschema_migrate VERSION '0.1.0'")
    db.execute("ALTER EXTENSION uschema_migrate UPDATE")

    make_shop(db).migrate(folder.as_uri())

    assert files_in(folder) == expected_files(db)


def test_a_plan_that_is_dropped_or_replaced_leaves_no_rows(shop):
    assert model_rows(shop) == [1, 2, 12]
    shop.execute("SELECT uschema_drop('public')")
    assert model_rows(shop) == [0, 0, 0]

    shop.execute("SELECT uschema_plan_text('public')")
    shop.execute("SELECT uschema_plan('public')")
    assert model_rows(shop) == [0, 0, 0]
    assert "2 collections" in show(shop, "tree")
    with pytest.raises(psycopg.errors.WrongObjectType, match="has no text files"):
        show(shop, "paths")


def test_what_it_does_not_support_is_a_clear_error(shop, folder):
    unsupported = "does not support plans from tables to text files"
    for statement, message in {
        "SELECT uschema_check('public')": f"uschema_check {unsupported}",
        "SELECT uschema_advise('public')": f"uschema_advise {unsupported}",
        "SELECT uschema_preview('public', 'customer')": f"uschema_preview {unsupported}",
        "SELECT uschema_verify('public', '{}')": f"uschema_verify {unsupported}",
        "SELECT uschema_roundtrip('public')": f"uschema_roundtrip {unsupported}",
        "CALL uschema_import('public', '{}', 'copy')": "migrates from tables to text files",
        "SELECT uschema_show('public', 'json_schema')": "has no documents",
        "SELECT uschema_show('public', 'mongosh')": "has no documents",
        "CALL uschema_migrate('public', 'elsewhere')": "text files need a folder",
        "CALL uschema_migrate('public', '{}/missing')": "No such file or directory",
    }.items():
        with pytest.raises(psycopg.Error, match=message):
            shop.execute(statement.format(folder.as_uri()))
    assert files_in(folder) == {}
