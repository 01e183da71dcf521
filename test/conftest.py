"""The fixtures of every test. Each test gets fresh databases on servers that tests share."""

import shutil
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from harness import datasets
from harness.installation import Installation
from harness.mongodb import MongoServer
from harness.postgres import PostgresServer
from harness.server import make_server_folder

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


def pytest_sessionstart(session):
    if not hasattr(session.config, "workerinput"):  # pytest-xdist's workers find it built
        try:
            Installation().install()
        except SystemExit as failure:
            pytest.exit(str(failure), returncode=1)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item, call):
    report = yield
    server = getattr(item, "funcargs", {}).get("postgres")
    if report.failed and server and server.process:
        report.sections.append(("PostgreSQL log", server.unchecked_log()[-3000:]))
    return report


def fail_on_trouble(request, server):
    trouble = server.check_log()
    if trouble and not request.node.get_closest_marker("expects_crash"):
        pytest.fail(f"PostgreSQL's log shows a crash or a leak:\n{trouble}", pytrace=False)


@pytest.fixture(scope="session")
def installation():
    return Installation()


@pytest.fixture(scope="session")
def postgres(installation):
    with PostgresServer(installation) as server:
        yield server


@pytest.fixture(scope="session")
def mongod():
    with MongoServer() as server:
        yield server


@pytest.fixture(autouse=True)
def cleanup(request, postgres):
    """Undoes what a test made, and fails the test if the shared PostgreSQL logged trouble."""
    with ExitStack() as stack:
        yield stack
        fail_on_trouble(request, postgres)


@pytest.fixture
def start_postgres(request, installation, cleanup):
    """Starts a cluster for this test alone: start_postgres(max_worker_processes=0)."""

    def start(installation=installation, **server_settings):
        server = cleanup.enter_context(PostgresServer(installation, server_settings))
        cleanup.callback(fail_on_trouble, request, server)
        return server

    return start


@pytest.fixture
def start_mongod(cleanup):
    """Starts a mongod for this test alone. Takes MongoServer's arguments."""
    return lambda *options, **features: cleanup.enter_context(MongoServer(options, **features))


@pytest.fixture
def make_db(postgres, cleanup):
    """Makes a database with the extension. Takes create_database's arguments."""

    def create_extension(database):
        database.execute("CREATE EXTENSION uschema_migrate")

    def make(template="template0", extension=True, **options):
        if extension and not options:  # copying the extension is faster than creating it
            template = postgres.template(f"{template}_extended", create_extension, base=template)
            extension = False
        database = postgres.create_database(template=template, extension=extension, **options)
        cleanup.callback(database.drop)
        return database

    return make


@pytest.fixture
def db(make_db):
    return make_db()


@pytest.fixture
def add_extension(installation):
    """Creates an optional extension, or skips the test: add_extension(db, "postgis", "gis")."""

    def add(database, name, schema="public"):
        if not installation.provide_extension(name):
            pytest.skip(f"this PostgreSQL has no extension {name}")
        database.execute(f"CREATE SCHEMA IF NOT EXISTS {schema}")
        database.execute(f"CREATE EXTENSION {name} SCHEMA {schema}")

    return add


@pytest.fixture(scope="module")
def database(request, postgres):
    """A database with the test module's SCHEMA, which all the module's tests share."""
    db = postgres.create_database()
    db.execute(request.module.SCHEMA)
    yield db
    db.drop()


@pytest.fixture
def icu(postgres):
    """Skips the test if PostgreSQL was built without ICU."""
    if not postgres.execute("SELECT 1 FROM pg_collation WHERE collname = 'und-x-icu'"):
        pytest.skip("this PostgreSQL has no ICU")


@pytest.fixture
def make_mongo(mongod, cleanup):
    def make(name=None):
        database = mongod.new_database(name)
        cleanup.callback(database.drop)
        return database

    return make


@pytest.fixture
def mongo(make_mongo):
    return make_mongo()


@pytest.fixture
def folder(cleanup):
    """An empty folder that PostgreSQL can write to, which pytest's tmp_path is not."""
    path = make_server_folder()
    cleanup.callback(shutil.rmtree, path)
    return path


@pytest.fixture
def make_music(postgres, make_db):
    def make(size="tiny", user_table="app_user", **options):
        return make_db(template=datasets.music_template(postgres, size, user_table), **options)

    return make


@pytest.fixture
def music(make_music):
    return make_music()


@pytest.fixture
def tpcc(postgres, make_db):
    return make_db(template=postgres.template("tpcc_tiny", datasets.load_tpcc))


@pytest.fixture
def sample_path():
    """Finds a file or folder in USCHEMA_TEST_DATA, or skips the test."""
    return lambda name: datasets.sample_path(name) or pytest.skip(f"no {name} in USCHEMA_TEST_DATA")


@pytest.fixture
def sample(postgres, make_db, sample_path):
    """Makes a database that holds a public sample: sample("northwind")."""
    return lambda name: make_db(
        template=datasets.sample_template(postgres, sample_path(f"{name}.sql"))
    )
