"""Patterns in the names of features."""

import pytest

from orion_links import Links

SCHEMA = """
CREATE TABLE users (id int PRIMARY KEY, tmp_a int, name text, tmp_b int, "tmp_*" int, paid bool,
                    "groupId" int, sales_2019 int, größe int);
CREATE TABLE posts (id int PRIMARY KEY, user_id int NOT NULL REFERENCES users, legacy_id int,
                    tmp_c int);
CREATE TABLE pages (post_id int REFERENCES posts, n int, editor_id int REFERENCES users,
                    PRIMARY KEY (post_id, n));
INSERT INTO users VALUES (1, 2, 'ann', 3, 4, true, 5, 6, 7);
INSERT INTO posts VALUES (11, 1, 12, 13);
INSERT INTO pages VALUES (11, 21, 1);
"""
USER_FIELDS = {"tmp_a", "name", "tmp_b", "tmp_*", "paid", "groupId", "sales_2019", "größe"}


@pytest.fixture
def blog(database):
    return Links(database).plan(one_to_many="child")


def test_what_a_pattern_matches(blog):
    for selector, matched in [
        ("users::tmp_*", {"tmp_a", "tmp_b", "tmp_*"}),
        ('users::"tmp_*"', {"tmp_*"}),
        ("*::*_2019, name", {"sales_2019", "name"}),
        ("users::g*ß*", {"größe"}),
        ("users::*Id", {"groupId"}),
        ("users::NAM*", {"name"}),
        (
            "users::*_a DELETE users::*_b/* a comment */DELETE users::paid",
            {"tmp_a", "tmp_b", "paid"},
        ),
        ("users::*", USER_FIELDS),
    ]:
        blog.plan().adapt(f"DELETE {selector}")
        assert USER_FIELDS - set(blog.documents("users")[0]) == matched, selector
    assert "DELETE removes 10 features by pattern: users::id, " in blog.notices()


def test_a_pattern_matches_the_stored_name_too(blog):
    blog.plan(field_case="camel").adapt("DELETE posts::legacyI*, tmp_*")
    assert not {"legacyId", "tmpC"} & set(blog.documents("posts")[0])


def test_a_pattern_reaches_every_entity(blog):
    blog.adapt("CAST ATTR *::*_id TO String")
    post = blog.documents("posts")[0]
    assert (post["user_id"], post["legacy_id"], post["tmp_c"]) == ("1", "12", 13)
    assert post["pages"] == [{"n": 21, "editor_id": "1"}]

    blog.adapt("CAST ATTR users::id TO ObjectId")
    assert blog.documents("posts")[0]["user_id"] == blog.documents("users")[0]["_id"]


def test_features_of_another_kind_are_skipped_unless_named(blog):
    blog.adapt("CAST REF posts::* TO String")
    post = blog.documents("posts")[0]
    assert (post["user_id"], post["legacy_id"]) == ("1", 12)

    blog.plan(one_to_many="child").adapt("MULT REF posts::* TO *  DEMOTE ATTR posts::*")
    post = blog.documents("posts")[0]
    assert (post["user_id"], post["legacy_id"], list(post["_id"])) == ([1], 12, ["$oid"])
    assert blog.refusal("MULT REF posts::*, tmp_c TO *").sqlstate == "42809"

    # The reference of an embedded page cannot be flipped.
    blog.plan(one_to_many="child").adapt("FLIP REF *::*")
    assert blog.documents("users")[0]["posts"] == [11]
    assert blog.documents("posts")[0]["pages"] == [{"n": 21, "editor_id": 1}]


def test_patterns_in_nestings(blog):
    blog.adapt("NEST users::name, tmp_* TO more  DELETE users::more.*_b  UNNEST users::more.*_a")
    user = blog.documents("users")[0]
    assert (list(user["more"].items()), user["tmp_a"]) == ([("name", "ann"), ("tmp_*", 4)], 2)
    blog.adapt("UNNEST users::*")
    assert USER_FIELDS - set(blog.documents("users")[0]) == {"tmp_b"}


def test_refusals(blog):
    for script, message in [
        ("DELETE *::zip*", 'no feature matches the pattern "zip*"'),
        ("DELETE posts::tmp_*, zip*", 'no feature of "posts" matches the pattern "zip*"'),
    ]:
        refusal = blog.refusal(script)
        assert (refusal.sqlstate, refusal.message_primary) == ("42703", message)
    for script in [
        "RENAME users::tmp_* TO x",
        "COPY users::* TO posts::x WHERE id = user_id",
        "ADD ATTR users::x*: Integer",
        "DELETE users::tmp_ *",
        'DELETE users::"tmp_"*',
        "DELETE us*::name",
    ]:
        refusal = blog.refusal(script)
        assert refusal.sqlstate == "42601", script
        assert refusal.message_hint.startswith("A pattern")
    assert "before a dot" in blog.refusal("DELETE posts::p*.n").message_primary
