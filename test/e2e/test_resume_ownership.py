"""`resume` replaces the very collections and files that its plan published, and no others."""

import shutil

import pytest

from harness.mongo_tools import dump_and_restore
from harness.server import wait_until
from small_shop import COLLECTIONS, assert_migrated, create_shop, error_of, fail_from, staged
from wire_proxy import DROP_REPLY, WireProxy

THEIRS = [{"_id": "theirs"}]


@pytest.fixture
def shop(db):
    return create_shop(db)


@pytest.fixture
def proxy(mongo, cleanup):
    proxy = WireProxy(mongo)
    cleanup.callback(proxy.close)
    return proxy


def contents(mongo):
    return {
        name: mongo.documents(name) for name in mongo.collections() if name not in staged(mongo)
    }


def make_again(mongo, name):
    mongo.db.drop_collection(name)
    mongo.db[name].insert_many(THEIRS)


def assert_resume_is_refused(db, mongo, plan="public"):
    before = contents(mongo)
    error = error_of(db.migrate, mongo.uri, plan=plan, resume=True)
    assert error.sqlstate == "42P07"
    assert "if_exists => 'replace'" in error.message_hint
    assert contents(mongo) == before
    return error


def test_an_import_publishes_nothing(db, mongo):
    mongo.db.item.insert_one({"_id": 1, "name": "original"})
    db.execute("SELECT uschema_infer(%s, 'shop')", mongo.uri)
    db.execute("CALL uschema_import('shop', %s, 'shop')", mongo.uri)
    db.execute("UPDATE shop.item SET name = 'copy'; SELECT uschema_plan('shop')")
    assert db.column("SELECT state FROM uschema.jobs") == ["done"]

    assert_resume_is_refused(db, mongo, "shop")


def test_a_done_job_is_brought_up_to_date_until_a_collection_is_made_again(shop, mongo):
    shop.migrate(mongo.uri)
    shop.execute("DELETE FROM item WHERE id > 5")
    mongo.db.drop_collection("visit")
    shop.migrate(mongo.uri, resume=True)
    assert_migrated(shop, mongo)
    assert shop.value("SELECT count(*) FROM uschema.job_outputs") == len(COLLECTIONS)

    make_again(mongo, "shelf")
    assert '"shelf"' in assert_resume_is_refused(shop, mongo).message_primary

    mongo.db.item.rename("shelf", dropTarget=True)
    assert_resume_is_refused(shop, mongo)


def test_a_restored_backup_is_not_the_plans_own(shop, mongo, make_mongo):
    backup = make_mongo()
    shop.migrate(mongo.uri)
    dump_and_restore(mongo.uri, backup.uri)
    mongo.drop()
    dump_and_restore(backup.uri, mongo.uri)

    assert_resume_is_refused(shop, mongo)

    shop.migrate(mongo.uri, if_exists="replace")
    assert [notice for notice in shop.notices if notice.severity == "WARNING"] == []


def test_a_collection_that_is_new_in_the_plan(shop, mongo):
    shop.migrate(mongo.uri)
    mongo.db.memo.insert_many(THEIRS)
    shop.execute("CREATE TABLE memo AS SELECT 1 AS n; SELECT uschema_plan('public')")

    assert '"memo"' in assert_resume_is_refused(shop, mongo).message_primary


def test_a_stop_between_two_renames_gives_no_right_to_the_rest(shop, mongo, proxy):
    mongo.db.visit.insert_many(THEIRS)
    fail_from(proxy, shop, "renameCollection", 2, if_exists="replace")
    assert sorted(contents(mongo)) == ["item", "visit"]

    assert '"visit"' in assert_resume_is_refused(shop, mongo).message_primary

    mongo.db.drop_collection("visit")
    shop.migrate(mongo.uri, resume=True)
    assert_migrated(shop, mongo)


@pytest.mark.parametrize("moment", [("insert", 1), ("renameCollection", 3)])
@pytest.mark.parametrize("was_published", [False, True])
def test_a_collection_that_appears_while_a_resumed_job_runs(
    shop, mongo, proxy, moment, was_published
):
    shop.migrate(mongo.uri)
    if not was_published:
        mongo.db.drop_collection("visit")
    proxy.at(*moment, lambda: make_again(mongo, "visit"))

    assert error_of(shop.migrate, proxy.uri(), resume=True).sqlstate == "42P07"
    assert mongo.documents("visit") == THEIRS


def test_a_lost_reply_to_a_resumed_jobs_rename(shop, mongo, proxy):
    shop.migrate(mongo.uri)
    shop.execute("DELETE FROM shelf WHERE id > 5")
    proxy.at("renameCollection", 2, DROP_REPLY)
    shop.migrate(proxy.uri(), resume=True)
    assert_migrated(shop, mongo)


def test_a_crash_after_the_last_rename(start_postgres, mongo, proxy):
    server = start_postgres()
    shop = create_shop(server.create_database())

    def crash(name, nth):
        if name == "delete" and len(proxy.sent("renameCollection")) == len(COLLECTIONS):
            server.kill()

    proxy.rule = crash
    error_of(shop.migrate, proxy.uri())
    wait_until(lambda: server.process is None, "the crash")
    server.start()
    shop.reconnect()
    assert shop.column("SELECT state FROM uschema.jobs") == ["failed"]
    assert mongo.collections() == COLLECTIONS

    shop.execute("DELETE FROM item WHERE id > 5")
    shop.migrate(mongo.uri, resume=True)
    assert_migrated(shop, mongo)


def test_other_plans_and_copies_of_the_database_own_nothing(shop, make_db, mongo):
    shop.migrate(mongo.uri)
    shop.execute("SELECT uschema_plan('public', 'other')")
    assert_resume_is_refused(shop, mongo, "other")

    restored = make_db(extension=False)
    restored.psql(shop.run("pg_dump"))
    shop.disconnect()
    for copy in (restored, make_db(template=shop.name, extension=False)):
        assert copy.column("SELECT state FROM uschema.jobs") == ["done"]
        assert_resume_is_refused(copy, mongo)


def test_what_the_first_release_left(shop, mongo, proxy):
    """Its staging names held the tag in hexadecimal, and a marker stood during the renames."""
    shop.migrate(mongo.uri)
    tag = shop.value("SELECT DISTINCT origin FROM uschema.job_outputs")
    shop.execute("DELETE FROM uschema.job_outputs")
    mongo.db.shelf.rename(f"uschema_staging.{tag}.0123456789abcdef.shelf")
    mongo.db.create_collection(f"uschema_staging.{tag}.publishing")
    of_another_plan = f"uschema_staging.{'0' * 16}.0123456789abcdef.shelf"
    mongo.db.create_collection(of_another_plan)

    assert "0.1.0" in assert_resume_is_refused(shop, mongo).message_detail

    shop.migrate(mongo.uri, resume=True, if_exists="replace")
    assert_migrated(shop, mongo, [of_another_plan])


@pytest.mark.parametrize("change", ["written over", "restored", "new in the plan"])
def test_a_folder(shop, folder, change):
    target = f"file://{folder}"
    shop.migrate(target)
    shop.execute("TRUNCATE shelf")
    shop.migrate(target, resume=True)
    assert (folder / "shelf.bson").read_bytes() == b""

    file = folder / ("memo.bson" if change == "new in the plan" else "item.bson")
    if change == "restored":
        shutil.copy2(file, folder / "backup").replace(file)
    else:
        file.write_bytes(b"theirs")
    shop.execute("CREATE TABLE memo (n int); SELECT uschema_plan('public')")
    before = file.read_bytes()

    error = error_of(shop.migrate, target, resume=True)

    assert (error.sqlstate, file.name in error.message_primary) == ("58P02", True)
    assert file.read_bytes() == before


def test_a_folder_that_was_imported(db, folder):
    original = '{"_id": 1, "name": "original"}\n'
    (folder / "item.jsonl").write_text(original)
    target = f"file://{folder}"
    db.execute("SELECT uschema_infer(%s, 'shop')", target)
    db.execute("CALL uschema_import('shop', %s, 'shop')", target)
    db.execute("SELECT uschema_plan('shop')")

    assert error_of(db.migrate, target, "shop", format="json", resume=True).sqlstate == "58P02"
    assert (folder / "item.jsonl").read_text() == original


def test_resuming_a_finished_job_says_what_it_replaces(db, mongo):
    db.execute("CREATE TABLE t (id int PRIMARY KEY)")

    def said():
        db.notices.clear()
        db.migrate(mongo.uri, resume=True)
        return [notice.message for notice in db.notices if "replacing" in notice.message]

    assert said() == []
    assert said() == [
        "replacing 1 collection that this plan created earlier, including any documents written "
        "there since"
    ]
