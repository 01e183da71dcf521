"""References follow what a script does to their targets, and a link that breaks is a warning."""

import pytest

import orion_links
from orion_links import Links, the_one

links, links_database = orion_links.links, orion_links.links_database

POSTS = "ADD REF posts::user_id TO users WHERE user_id = id "
NO_ID = "DEMOTE ATTR users::id  DELETE users::id "
EMAIL_AS_KEY = "PROMOTE ATTR users::email  DEMOTE ATTR users::id "


@pytest.fixture
def blog(links):
    return links.only("users", "posts", "likes", "seats", "mails")


def emails(mongo, collection, field, by="_id"):
    """The user that each document finds by _id, or what it holds if it finds none."""
    users = {user["_id"]: user["email"] for user in mongo.documents("users")}
    return {row[by]: users.get(row[field], row[field]) for row in mongo.documents(collection)}


@pytest.mark.parametrize(
    "script", [POSTS + NO_ID, POSTS + EMAIL_AS_KEY, "DEMOTE ATTR users::id " + POSTS]
)
def test_unvalidated_references_follow_a_new_key(blog, mongo, script):
    blog.adapt(script)
    found = blog.findings()
    blog.check_migration(mongo)
    assert emails(mongo, "posts", "user_id") == {41: "a@x", 42: "b@x", 43: None, 44: None, 45: None}
    assert emails(mongo, "likes", "user_id") == {51: "b@x", 52: None, 53: None}
    assert emails(mongo, "seats", "user_id") == {"1|1": "a@x", "93|1": None}
    for told in found, blog.warnings():
        assert sorted(text.split(" match")[0] for text in told if "dangling" in text) == [
            "1 dangling reference of seats.user_id",
            "2 dangling references of likes.user_id",
            "2 dangling references of posts.user_id",
        ]


def test_a_broken_validated_key_loses_no_value_unseen(db, mongo):
    db.execute("""
        CREATE TABLE users (id int PRIMARY KEY);
        CREATE TABLE visits (user_id int REFERENCES users);
        SET session_replication_role = replica;
        INSERT INTO visits VALUES (7);
        RESET session_replication_role
    """)
    plan = Links(db).plan()
    plan.adapt(NO_ID)
    db.migrate(mongo.uri, workers=1)
    assert [visit["user_id"] for visit in mongo.documents("visits")] == [None]
    warning = the_one(plan.warnings(), "1 dangling reference of visits.user_id", "is left out")
    assert the_one(plan.findings(), "dangling") == warning


def test_parts_whose_ids_stay_equal_get_no_warning(blog):
    blog.adapt("EXTRACT ENTITY seats INTO copy(n)  CAST ATTR seats::n TO String")
    assert [seat["_id"] for seat in blog.documents("copy")] == ["1|1", "93|1"]
    assert [seat["_id"] for seat in blog.documents("seats")] == ["1|1", "93|1"]
    assert blog.findings(scan=False) == []


def test_a_new_key_that_repeats_is_an_error_of_check(blog):
    blog.adapt("ADD ATTR +posts::n: Integer(1)  DEMOTE ATTR posts::id")
    assert the_one(blog.findings("error"), "_id")


def test_a_job_tells_of_the_values_that_went_with_a_deleted_column(blog, mongo):
    blog.adapt("ADD REF posts::user TO users WHERE user_id = id")
    blog.db.migrate(mongo.uri, workers=1)
    assert blog.warnings() == []
    blog.adapt("DELETE posts::user_id")
    blog.db.migrate(mongo.uri, workers=1, if_exists="replace")
    assert the_one(blog.warnings(), "2 dangling references of posts.user_id", "are left out")


@pytest.mark.parametrize(
    "script",
    [
        "DELETE users::id",
        "PROMOTE ATTR users::email  DEMOTE ATTR users::email",
        "EXTRACT ENTITY users INTO copy(id)  RENAME copy::id TO other "
        "MERGE ENTITY copy, users INTO users WHERE other = id",
    ],
)
def test_values_stay_while_they_are_the_key(blog, script):
    blog.adapt(POSTS + script)
    assert blog.field("posts", "user_id") == {41: 1, 42: 2, 43: 97, 44: None, 45: 96}
    assert [text for text in blog.findings() if "left out" in text or "type" in text] == []


@pytest.mark.parametrize(
    "script", [POSTS + "CAST ATTR users::id TO String", "CAST ATTR users::id TO String " + POSTS]
)
def test_references_take_the_cast_of_their_key(blog, script):
    blog.adapt(script)
    assert blog.field("posts", "user_id") == {41: "1", 42: "2", 43: "97", 44: None, 45: "96"}
    assert blog.findings(scan=False) == []


@pytest.mark.parametrize(
    "script", ["DELETE users::email", "SPLIT ENTITY users INTO users(id), contact(email)"]
)
def test_a_reference_to_a_unique_column_follows_when_that_goes(blog, script):
    assert [mail["email"] for mail in blog.documents("mails")] == ["b@x"]
    blog.adapt(script)
    assert [mail["email"] for mail in blog.documents("mails")] == [2]


def test_a_reference_follows_a_key_that_only_its_text_is_left_of(db):
    db.execute("""
        CREATE TABLE rate (value float8 PRIMARY KEY);
        CREATE TABLE loan (rate float8 REFERENCES rate);
        INSERT INTO rate VALUES (1.5); INSERT INTO loan VALUES (1.5)
    """)
    plan = Links(db).plan()
    plan.adapt("DELETE rate::value")
    assert [loan["rate"] for loan in plan.documents("loan")] == ["1.5"]
    assert plan.documents("rate") == [{"_id": "1.5"}]


@pytest.mark.parametrize(
    ("script", "warning"),
    [
        (
            POSTS + "CAST REF posts::user_id TO String",
            "posts.user_id has type string, but points at users._id, of type int",
        ),
        ("CAST REF users::orders TO String", "users.orders has type string, but points at orders"),
        ("ADD REF posts::legacy_id TO users WHERE legacy_id = id", "legacy_id has type string"),
        (
            "ADD REF posts::author TO users WHERE author = email",
            "posts.author holds the values of users.email, of type string, and not the _id",
        ),
        (
            "DELETE users::orders " + NO_ID,
            "orders_user_id_fkey no longer join orders to users",
        ),
        ("DELETE users::orders  CAST ATTR users::id TO String", "orders_user_id_fkey no longer"),
        ("EXTRACT ENTITY users INTO contact(email) " + NO_ID, "users and contact are parts"),
        (
            "SPLIT ENTITY posts INTO posts(id, user_id), text(author) "
            "CAST ATTR posts::id TO String",
            "posts and text are parts",
        ),
        (
            "ADD REF badge::posts* TO posts WHERE n = user_id  FLIP REF badge::posts",
            "posts.badge points at badge, which has no collection",
        ),
    ],
)
def test_a_link_that_leads_nowhere_is_a_warning(links, script, warning):
    tree = links.only("users", "posts", "orders", "member", "badge").adapt(script)
    assert the_one(tree, "warning: ", warning)
    assert the_one(links.findings(scan=False), warning)


@pytest.mark.parametrize(
    ("script", "notice"),
    [
        ("PROMOTE ATTR mails::email", 'makes the new key of "mails" unique'),
        ("ADD ATTR +mails::n: Integer(1)", 'makes the new key of "mails" unique'),
        ("DEMOTE ATTR badge::n  MORPH AGGR member::badges TO b", 'the new key of "badge" unique'),
        ("MERGE ENTITY posts, mails INTO both WHERE author = email", "MERGE pairs every row"),
        (
            "ADD REF posts::likes* TO likes WHERE user_id = user_id "
            "COPY posts::likes TO users::likes WHERE author = email",
            "from every row that matches",
        ),
        ("ADD REF posts::by: { at: Date }? TO users WHERE user_id = id", '"By" stays empty'),
        ("ADD REF team::twins* TO team WHERE names = names", "as whole arrays"),
        (
            "ADD REF posts::user TO users WHERE user_id = id "
            "SPLIT ENTITY posts INTO posts(id, user_id), text(author, legacy_id)",
            "neither part lists: user",
        ),
    ],
)
def test_an_operation_says_what_the_source_does_not_promise(links, script, notice):
    links.plan().adapt(script)
    assert notice in links.notices()
