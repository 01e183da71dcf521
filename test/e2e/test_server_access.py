"""Naming a MongoDB server, logging in to it, and who may do so."""

import os
import struct
import uuid
from pathlib import Path

import pytest

from harness.mongodb import make_certificate
from harness.server import HOST, free_port
from small_shop import all_text, assert_migrated, create_shop, error_of, verify

SECRET = "hunter2xyzzy"


@pytest.fixture
def shop(db):
    return create_shop(db)


@pytest.fixture
def role(shop, cleanup):
    """A role that may run the routines and read the tables, and has no server yet."""
    name = f"role_{uuid.uuid4().hex}"
    shop.execute(
        f"""
        CREATE ROLE {name} LOGIN;
        GRANT USAGE ON SCHEMA uschema TO {name};
        GRANT EXECUTE ON ALL ROUTINES IN SCHEMA public TO {name};
        GRANT SELECT ON ALL TABLES IN SCHEMA public TO {name};
        """
    )
    cleanup.callback(shop.execute, f"RESET ROLE; DROP OWNED BY {name} CASCADE; DROP ROLE {name}")
    return name


def create_server(db, uri, name="shop_db"):
    db.execute(f"CREATE SERVER {name} FOREIGN DATA WRAPPER uschema_mongodb OPTIONS (uri '{uri}')")


def test_the_database_defaults_to_the_plans_name(shop, mongod, make_mongo):
    mongo = make_mongo("by_plan_name")
    shop.execute("SELECT uschema_plan('public', 'by_plan_name')")
    shop.migrate(mongod.uri(), plan="by_plan_name")
    assert_migrated(shop, mongo)


@pytest.mark.parametrize("name", ["a%20b", "a.b", "a%24b", "x" * 64, "admin", "Local"])
def test_bad_database_names(shop, mongod, name):
    assert error_of(shop.migrate, mongod.uri(name)).sqlstate in ("42602", "22023")


def test_a_collection_name_that_is_too_long(make_db, mongo):
    shop = create_shop(make_db(encoding="LATIN1"))
    shop.execute("SELECT uschema_plan('public')")
    shop.execute("SELECT uschema_adapt('public', %s)", f'RENAME ENTITY item TO "{"é" * 125}"')
    assert error_of(shop.migrate, mongo.uri).sqlstate == "42622"
    assert mongo.collections() == []


def test_a_view_is_not_replaced(shop, mongo):
    mongo.db.create_collection("shelf", viewOn="other", pipeline=[])
    assert error_of(shop.migrate, mongo.uri, if_exists="replace").sqlstate == "42809"
    assert mongo.collections() == ["shelf", "system.views"]


def test_clustered_collections(shop, mongo):
    shop.execute("TRUNCATE shelf")
    shop.migrate(mongo.uri, clustered=True)
    assert_migrated(shop, mongo)
    assert all("clusteredIndex" in mongo.db[name].options() for name in mongo.collections())


def test_names_in_another_encoding(make_db, make_mongo):
    db, mongo = make_db(encoding="LATIN1"), make_mongo("café")
    db.execute("CREATE TABLE été (clé int PRIMARY KEY, thé text UNIQUE)")
    db.execute("INSERT INTO été VALUES (1, 'é')")
    db.migrate(mongo.uri)
    assert mongo.documents("été") == [{"_id": 1, "clé": 1, "thé": "é"}]
    assert verify(db, mongo.uri) == {"été": (1, 1, 0, 0, 0, None)}


def test_an_unreachable_server(shop):
    port = free_port()
    error = error_of(shop.migrate, f"mongodb://ann:{SECRET}@{HOST}:{port}/shop")
    assert error.sqlstate == "08001"
    assert error.message_primary == f"could not connect to MongoDB at mongodb://{HOST}:{port}/shop"
    assert "Connection refused" in error.message_detail
    assert SECRET not in all_text(error)


@pytest.mark.parametrize(
    "uri",
    [
        f"mongodb://ann:{SECRET}",
        f"mongodb://ann:{SECRET}@",
        f"mongodb://ann:{SECRET}%zz@{HOST}/shop",
        f"mongodb://ann:a@{SECRET}@{HOST}/shop",
        f"mongodb://{HOST}:1/{SECRET}@localhost",
        f"mongodb://ann:{SECRET}@{HOST}:99999/shop",
        f"mongodb://ann:{SECRET}@{HOST}/shop?tls=perhaps",
        f"mongo://ann:{SECRET}@{HOST}/shop",
        f"ann:{SECRET}@{HOST}",
    ],
)
def test_a_malformed_uri_is_never_shown(shop, postgres, uri):
    logged = len(postgres.log().encode())
    error = error_of(shop.execute, f"CALL uschema_migrate('public', '{uri}')")
    assert error.sqlstate == "22023"
    assert SECRET not in all_text(error) + postgres.log(logged)


def test_a_uri_in_the_place_of_the_plan_is_never_shown(shop, postgres):
    logged = len(postgres.log().encode())
    uri = f"mongodb://ann:{SECRET}@{HOST}:{free_port()}/shop"
    error = error_of(shop.execute, f"CALL uschema_migrate('{uri}', 'public')")
    assert error.message_hint == "Swap the first two arguments."
    assert SECRET not in all_text(error) + postgres.log(logged)


def test_what_would_crash_the_driver_does_not_reach_it(shop, mongo):
    mongo.db.command("createUser", "ann", pwd=SECRET, roles=[])
    nameless = f"{mongo.uri}?authMechanism=SCRAM-SHA-256"
    create_server(shop, mongo.uri)
    shop.execute("CREATE USER MAPPING FOR PUBLIC SERVER shop_db OPTIONS (username 'ann')")
    for target in (*(uri.replace("://", "://ann@") for uri in (mongo.uri, nameless)), "shop_db"):
        assert "no password" in error_of(verify, shop, target).message_primary
    assert "Name a user" in error_of(verify, shop, nameless).message_hint

    limits = "connectTimeoutMS", "socketTimeoutMS", "serverSelectionTimeoutMS", "wtimeoutMS"
    limits += "heartbeatFrequencyMS", "socketCheckIntervalMS", "localThresholdMS"
    uri = mongo.server.uri(mongo.name, **dict.fromkeys(limits, 2**31 - 1))
    assert verify(shop, uri)["item"][:2] == (200, 0)


def test_resume_does_not_follow_an_altered_server_onto_other_data(shop, make_mongo):
    rehearsal, live = make_mongo(), make_mongo()
    live.db.item.insert_one({"_id": "theirs"})
    create_server(shop, rehearsal.uri)
    shop.migrate("shop_db")

    shop.execute(f"ALTER SERVER shop_db OPTIONS (SET uri '{live.uri}')")

    assert error_of(shop.migrate, "shop_db", resume=True).sqlstate == "42P07"
    assert live.documents("item") == [{"_id": "theirs"}]


def test_scram_and_tls(shop, role, start_mongod, folder):
    server = start_mongod(tls=True, auth=("root", f"p@ss:{SECRET}/%"))
    mongo = server.new_database()
    shop.execute(
        "UPDATE shelf SET label = repeat('more than a socket holds ', 600000) WHERE id = 2"
    )
    shop.migrate(mongo.uri)
    assert_migrated(shop, mongo)
    assert verify(shop, mongo.uri)["shelf"] == (30, 30, 0, 0, 0, None)

    wrong_password = error_of(verify, shop, mongo.uri.replace("p%40ss", "pass"))
    assert wrong_password.sqlstate == "28P01"
    shop.execute("SET uschema.retry_timeout = 0")
    other_ca, _ = make_certificate(folder, "other")
    wrong_ca = error_of(shop.migrate, server.uri("shop", tlsCAFile=other_ca))
    assert wrong_ca.sqlstate == "08001"
    assert "certificate" in wrong_ca.message_detail
    no_ca = error_of(verify, shop, server.uri("shop", tlsCAFile=folder / "absent"))
    assert "tlsCAFile" in no_ca.message_detail

    # The same address, under a name that the certificate does not have.
    misnamed = mongo.uri.replace(HOST, "127.1")
    assert "certificate" in error_of(verify, shop, misnamed).message_detail
    assert verify(shop, f"{misnamed}&tlsAllowInvalidHostnames=true")["item"][1] == 200

    # An ordinary role, through a superuser's server, as a MongoDB user who may not run collMod.
    mongo = server.new_database()
    mongo.db.command("createUser", "ann", pwd=SECRET, roles=["readWrite"])
    address = f"mongodb://{HOST}:{server.port}"
    create_server(shop, f"{address}/{mongo.name}?tls=true&tlsCAFile={server.ca_file}")
    shop.execute(f"GRANT USAGE ON FOREIGN SERVER shop_db TO {role}; SET ROLE {role}")
    assert error_of(shop.migrate, "shop_db").sqlstate == "42501"
    shop.execute(
        f"CREATE USER MAPPING FOR {role} SERVER shop_db"
        f" OPTIONS (username 'ann', password '{SECRET}')"
    )
    shop.migrate("shop_db")
    assert_migrated(shop, mongo)

    shop.execute("RESET ROLE")
    jobs = shop.value("SELECT string_agg(j::text, '') FROM uschema.jobs j")
    assert SECRET not in jobs + all_text(wrong_password) + all_text(wrong_ca) + str(shop.notices)


def test_what_an_ordinary_role_may_name(shop, role, mongo, folder):
    create_server(shop, mongo.uri)
    shop.execute(f"SET ROLE {role}")
    for target in (mongo.uri, "shop_db", f"file://{folder}"):
        assert error_of(shop.migrate, target).sqlstate == "42501"
        assert error_of(verify, shop, target).sqlstate == "42501"
    assert error_of(shop.migrate, "no_such_server").sqlstate == "42704"
    assert mongo.collections() == []

    shop.execute(f"RESET ROLE; GRANT USAGE ON FOREIGN SERVER shop_db TO {role}")
    shop.execute(f"GRANT pg_write_server_files TO {role}; SET ROLE {role}")
    shop.migrate("shop_db")
    assert_migrated(shop, mongo)
    shop.migrate(f"file://{folder}/dump")
    assert error_of(verify, shop, f"file://{folder}/dump").sqlstate == "42501"


def test_uri_options_that_are_for_superusers(shop, role, folder):
    """The wrapper's validator makes the check, and connects to nothing."""
    address = f"mongodb://ann@{HOST}:{free_port()}/shop"
    privileged = [
        f"{address}?{option}"
        for option in (
            f"tlsCAFile={folder}/ca",
            f"TLSCAFILE={folder}/ca",
            f"sslCertificateAuthorityFile={folder}/ca",
            f"tlsCertificateKeyFile={folder}/key",
            f"sslClientCertificateKeyFile={folder}/key",
            "authMechanism=MONGODB-AWS",
            "authMechanism=MONGODB%2DAWS",
            "authMechanism=GSSAPI",
            "authMechanism=MONGODB-X509",
            "authMechanismProperties=SERVICE_NAME:other",
        )
    ]
    socket_path = f"{folder}/mongod.sock".replace("/", "%2F")
    privileged += [f"mongodb://{socket_path}/shop", f"mongodb://{HOST}:1,{socket_path}/shop"]
    privileged.append(f"mongodb://{socket_path.upper()}/shop")

    shop.execute(f"GRANT USAGE ON FOREIGN DATA WRAPPER uschema_mongodb TO {role}; SET ROLE {role}")
    for uri in privileged:
        assert error_of(create_server, shop, uri).sqlstate == "42501", uri
    create_server(shop, f"{address}?ssl=true&w=majority&authSource=admin&replicaSet=rs&appName=a")
    alter = f"ALTER SERVER shop_db OPTIONS (SET uri '{privileged[0]}')"
    assert error_of(shop.execute, alter).sqlstate == "42501"

    # A server that is not a superuser's own is checked again when it is used.
    shop.execute(f"RESET ROLE; {alter}; SET ROLE {role}")
    assert error_of(verify, shop, "shop_db").sqlstate == "42501"


def test_the_wrappers_options(db, postgres):
    logged = len(postgres.log().encode())
    server = "CREATE SERVER s FOREIGN DATA WRAPPER uschema_mongodb"
    for statement, sqlstate in [
        (server, "HV00J"),
        (f"{server} OPTIONS (host 'x')", "HV00D"),
        (f"{server} OPTIONS (uri 'file:///dump')", "22023"),
        (f"{server} OPTIONS (uri 'mongodb://ann:{SECRET}@{HOST}')", "HV024"),
    ]:
        assert error_of(db.execute, statement).sqlstate == sqlstate
    create_server(db, f"mongodb://{HOST}", "s")
    mapping = f"CREATE USER MAPPING FOR PUBLIC SERVER s OPTIONS (user 'ann', password '{SECRET}')"
    assert '"username"' in error_of(db.execute, mapping).message_hint
    assert SECRET not in postgres.log(logged)


def live_driver_objects(pid):
    """From the counters that libmongoc keeps in shared memory; {} if it was built without."""
    path = Path(f"/dev/shm/mongoc-{pid}")
    # A killed process leaves its file behind, and its id is given out again.
    is_its_own = f"{path}\n" in Path(f"/proc/{pid}/maps").read_text()
    memory = path.read_bytes() if is_its_own else bytes(16)
    _, cpus, count, first = struct.unpack_from("4I", memory)
    live = {}
    for info in range(first, first + count * 128, 128):
        offset, slot, kind, name = struct.unpack_from("2I24s32s", memory, info)
        if name.rstrip(b"\0") == b"Active":
            values = struct.unpack_from(f"{cpus * 8}q", memory, offset)[slot::8]
            live[kind.rstrip(b"\0").decode()] = sum(values)
    return live


def test_a_thousand_failing_calls_leak_nothing(shop, mongod, mongo, cleanup):
    shop.execute("SELECT uschema_plan('public'); SET uschema.retry_timeout = 0")
    mongo.db.item.insert_many({"_id": -n} for n in range(1, 200))
    data = {"failCommands": ["getMore"], "errorCode": 2, "appName": "uschema_migrate"}
    mongod.command("configureFailPoint", "failCommand", mode="alwaysOn", data=data)
    cleanup.callback(mongod.command, "configureFailPoint", "failCommand", mode="off")
    targets = [
        mongo.uri,  # fails with a cursor open
        mongo.uri.replace("://", "://nobody:wrong@"),
        f"mongodb://{HOST}:{free_port()}/shop",
        f"{mongo.uri}?tls=perhaps",
    ]
    backend = Path(f"/proc/{shop.conn.info.backend_pid}")

    def fail(times):
        for _ in range(times):
            for target in targets:
                error_of(verify, shop, target)
        links = [os.readlink(descriptor) for descriptor in (backend / "fd").iterdir()]
        return sum(link.startswith("socket:") for link in links)

    assert fail(1) == fail(250)
    live = live_driver_objects(shop.conn.info.backend_pid)
    assert (live.get("Clients", 0), live.get("Cursors", 0)) == (0, 0)
    assert len(list((backend / "task").iterdir())) == 1
