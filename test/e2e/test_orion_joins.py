"""What a WHERE joins: the elements of arrays, values of comparable types, and junctions."""

import pytest

import orion_links
from orion_links import Links, the_one

links, links_database = orion_links.links, orion_links.links_database

MEMBERS = "ADD REF team::members* TO member WHERE member_ids = id "
MEMBER_IDS = {10: [3, 1, 3], 11: [], 12: [], 13: [2, 1, 2]}
TEAM_IDS = {1: [10, 13], 2: [13], 3: [10], 4: []}
MEMBER_NAMES = {10: ["cyd", "ann", "cyd"], 11: [], 12: [], 13: ["bob", "ann", "bob"]}
ARRAYS = {10: [3, 1, None, 99, 3], 11: [], 12: None, 13: [[2, 98], [1, 2]]}
COLUMN = "ADD REF team::member_ids* TO member WHERE member_ids = id "
NAME_AS_KEY = "PROMOTE ATTR member::name  DEMOTE ATTR member::id "


@pytest.fixture
def teams(links):
    return links.only("member", "badge", "team")


@pytest.mark.parametrize(
    ("script", "field", "expected"),
    [
        (MEMBERS, "team.members", MEMBER_IDS),
        (
            "ADD REF team::members TO member WHERE member.id = member_ids",
            "team.members",
            MEMBER_IDS,
        ),
        ("ADD REF member::teams TO team WHERE id = member_ids", "member.teams", TEAM_IDS),
        (MEMBERS + "FLIP REF team::members", "member.teams", TEAM_IDS),
        (
            "ADD REF member::teams* TO team WHERE id = member_ids  FLIP REF member::teams",
            "team.members",
            MEMBER_IDS,
        ),
        ("CAST ATTR team::member_ids TO Long " + MEMBERS, "team.members", MEMBER_IDS),
        (
            "CAST ATTR member::id TO String " + MEMBERS,
            "team.members",
            {10: ["3", "1", "3"], 11: [], 12: [], 13: ["2", "1", "2"]},
        ),
        (MEMBERS + NAME_AS_KEY, "team.members", MEMBER_NAMES),
        (
            "ADD REF team::lead? TO member WHERE names = name",
            "team.lead",
            {10: 2, 11: None, 12: None, 13: 3},
        ),
        (
            "COPY member::active TO team::active WHERE name = names",
            "team.active",
            {10: False, 11: None, 12: None, 13: True},
        ),
        (
            "COPY team::title TO member::title WHERE names = name",
            "member.title",
            {1: None, 2: "red", 3: "grid", 4: None},
        ),
        (
            "ADD REF team::both* TO member WHERE member_ids = id AND title = name",
            "team.both",
            {10: [], 11: [], 12: [], 13: []},
        ),
        (
            MEMBERS
            + "EXTRACT ENTITY team INTO cap(id)  MERGE ENTITY team, cap INTO team WHERE id = id",
            "team.members",
            MEMBER_IDS,
        ),
        (COLUMN, "team.member_ids", ARRAYS),
        (COLUMN + "MULT REF team::member_ids TO *", "team.member_ids", ARRAYS),
        (COLUMN + NAME_AS_KEY, "team.member_ids", MEMBER_NAMES),
        (COLUMN + "FLIP REF team::member_ids", "member.teams", TEAM_IDS),
        (
            COLUMN + "CAST ATTR member::id TO String",
            "team.member_ids",
            {10: ["3", "1", None, "99", "3"], 11: [], 12: None, 13: [["2", "98"], ["1", "2"]]},
        ),
    ],
)
def test_an_array_joins_by_its_elements(teams, script, field, expected):
    teams.adapt(script)
    assert teams.field(*field.split(".")) == expected
    assert teams.findings("error") == []


@pytest.mark.parametrize(("script", "name"), [(MEMBERS, "members"), (COLUMN, "member_ids")])
def test_embedded_elements_keep_their_order_and_their_children(teams, mongo, script, name):
    teams.adapt(f"{script} MORPH REF team::{name} TO people")
    teams.check_migration(mongo)
    badges = {"ann": [{"n": 7}, {"n": 8}], "bob": [], "cyd": [{"n": 9}]}
    assert {
        team["id"]: [(person["name"], person["badges"]) for person in team["people"]]
        for team in mongo.documents("team")
    } == {id: [(name, badges[name]) for name in names] for id, names in MEMBER_NAMES.items()}
    assert teams.field("team", "member_ids") == ARRAYS


def test_elements_of_any_type_and_in_every_range_of_a_job(db, mongo):
    db.execute("""
        CREATE TYPE pair AS (a int, b int);
        CREATE DOMAIN ids AS bigint[];
        CREATE TABLE part (id int PRIMARY KEY, place pair UNIQUE, code text COLLATE "C" UNIQUE);
        CREATE TABLE kit (id int PRIMARY KEY, part_ids ids, places pair[],
                          codes varchar[] COLLATE "POSIX");
        INSERT INTO part SELECT n, ROW(n, 0)::pair, 'c' || n FROM generate_series(0, 49) n;
        INSERT INTO kit SELECT n, ARRAY[n * 7 % 50, n % 50], ARRAY[ROW(n % 50, 0)::pair],
                               ARRAY['c' || n % 50, 'c0']
        FROM generate_series(1, 3000) n;
        ANALYZE
    """)
    Links(db).plan().adapt("""
        ADD REF kit::a* TO part WHERE part_ids = id  ADD REF kit::b* TO part WHERE places = place
        ADD REF kit::c* TO part WHERE codes = code  ADD REF part::kits* TO kit WHERE code = codes
    """)
    db.migrate(mongo.uri, workers=2)
    assert [(kit["a"], kit["b"], kit["c"]) for kit in mongo.documents("kit")] == [
        ([n * 7 % 50, n % 50], [n % 50], [n % 50, 0]) for n in range(1, 3001)
    ]
    assert [part["kits"] for part in mongo.documents("part")] == [
        [n for n in range(1, 3001) if id in (0, n % 50)] for id in range(50)
    ]


def test_arrays_of_rows_that_have_no_key(db):
    db.execute("""
        CREATE TABLE tag (id int PRIMARY KEY);
        CREATE TABLE log (id int, tag_ids int[]);
        CREATE VIEW seen AS TABLE log;
        INSERT INTO tag VALUES (1), (2);
        INSERT INTO log VALUES (5, '{2,1}'), (5, '{2,1}'), (6, '{1}')
    """)
    plan = Links(db).only("tag", "log", "seen")
    for rows in "log", "seen":
        plan.adapt(f"ADD REF {rows}::tags* TO tag WHERE tag_ids = id")
        assert [row["tags"] for row in plan.documents(rows)] == [[2, 1], [2, 1], [1]]


def test_rows_with_one_side_of_a_merge_keep_their_elements(teams):
    teams.adapt(
        "MORPH AGGR member::badges TO badges  MERGE ENTITY team, badge INTO both WHERE id = n "
        "ADD REF both::members* TO member WHERE member_ids = id"
    )
    assert teams.field("both", "members") == {**MEMBER_IDS, None: []}


def test_several_elements_for_one_value_are_row_errors(teams):
    teams.adapt("ADD REF team::lead? TO member WHERE member_ids = id")
    assert [text.split(" cannot")[0] for text in teams.findings("error")] == [
        "row (id)=(10) of team",
        "row (id)=(13) of team",
    ]


@pytest.mark.parametrize(
    "script",
    [
        "ADD REF member::twin TO member WHERE active = token",
        "ADD REF member::twin TO member WHERE id = id AND token = id",
        "ADD REF member::twin TO member WHERE name = active",
        "ADD REF team::members* TO member WHERE member_ids = token",
        "ADD REF team::members* TO member WHERE member_ids = id AND names = name",
        "COPY member::name TO team::name WHERE active = id",
        "MOVE member::name TO team::name WHERE token = id",
        "MERGE ENTITY team, member INTO both WHERE id = active",
        "MERGE ENTITY team, member INTO both WHERE member_ids = id",
    ],
)
def test_types_that_cannot_be_compared_are_refused(teams, script):
    refusal = teams.refusal(script)
    assert refusal.sqlstate == "42804"
    assert refusal.message_primary.startswith("WHERE cannot compare")


def test_a_string_is_compared_with_an_id_as_text(links):
    links.only("users", "posts").adapt("ADD REF posts::user TO users WHERE legacy_id = id")
    assert "as text" in links.notices()
    assert links.field("posts", "user") == {41: [1], 42: [], 43: [], 44: [], 45: []}
    assert the_one(links.findings(), "1 value of posts.legacy_id").endswith("(id)=(42)")


DANGLING_POSTS = "2 values of posts.user_id match no row of users"


@pytest.mark.parametrize(
    ("script", "expected"),
    [
        (MEMBERS, ["2 values of team.member_ids match no row of member"]),
        (COLUMN, ["2 values of team.member_ids match no row of member"]),
        ("ADD REF member::teams* TO team WHERE id = member_ids", ["2 values of team.member_ids"]),
        (
            MEMBERS + "MORPH REF team::members (rmEntity) TO members",
            ["2 values of team.member_ids", "1 row of member is left out"],
        ),
        ("ADD REF posts::user TO users WHERE user_id = id", [DANGLING_POSTS]),
        ("ADD REF users::posts TO posts WHERE id = user_id", [DANGLING_POSTS]),
        ("ADD REF posts::user_id TO users WHERE user_id = id", ["2 dangling references of posts"]),
        (
            "ADD REF posts::user_id TO users WHERE user_id = id  MORPH REF posts::user_id TO user",
            [DANGLING_POSTS],
        ),
        (
            "ADD REF users::posts TO posts WHERE id = user_id "
            "MORPH REF users::posts (rmEntity) TO p",
            [DANGLING_POSTS, "3 rows of posts are left out"],
        ),
        (
            "ADD REF posts::user TO users WHERE user_id = id AND author = email",
            ["2 values of posts (user_id, author)"],
        ),
        ("ADD REF posts::user: Integer(7) TO users", ["5 values of posts::user match no row"]),
        ("COPY users::email TO posts::email WHERE id = user_id", [DANGLING_POSTS]),
        (
            "MOVE users::email TO posts::email WHERE id = user_id",
            [DANGLING_POSTS, "1 value of users.email is left out"],
        ),
        (
            "RENAME users::id TO uid  MERGE ENTITY users, posts INTO both WHERE uid = user_id",
            ["1 row of users matches no row of posts", "3 rows of posts match no row of users"],
        ),
        ("ADD REF posts::same TO posts WHERE id = id", []),
    ],
)
def test_check_counts_what_a_join_passes_over(links, script, expected):
    links.only("member", "team", "users", "posts").adapt(script)
    counts = [text for text in links.findings() if text[0].isdigit()]
    assert [text[: len(start)] for text, start in zip(counts, expected, strict=True)] == expected


def test_a_parent_with_no_children_is_only_a_note(links):
    links.only("users", "posts").adapt("ADD REF users::posts TO posts WHERE id = user_id")
    assert the_one(links.findings("note"), "1 value of users.id").endswith("(id)=(3)")


PARENTS = {21: [], 22: [21], 23: [21, 22]}
CHILDREN = {21: [22, 23], 22: [23], 23: []}


@pytest.fixture(params=["parent", "child"])
def areas(links, request):
    return links.plan(include=["area", "link", "trip", "member"], one_to_many=request.param)


def test_a_where_chooses_the_way_through_a_junction(areas):
    ways = [
        ("area", "link", "id = child_id", PARENTS),
        ("area", "link", "child_id = id", PARENTS),
        ("area", "link", "link.child_id = area.id", PARENTS),
        ("area", "link", "id = child_id AND parent_id = id", PARENTS),
        ("area", "link", "_id = parent_id", CHILDREN),
        ("area", "trip", "id = origin AND via = id", {21: [23], 22: [21], 23: []}),
        ("member", "trip", "goal = id", {1: [22, 23], 2: [], 3: [], 4: []}),
    ]
    areas.adapt(
        "\n".join(
            f"ADD REF {owner}::r{n}: feat by {junction}* TO area WHERE {where}"
            for n, (owner, junction, where, _) in enumerate(ways)
        )
    )
    for n, (owner, _, where, expected) in enumerate(ways):
        assert areas.field(owner, f"r{n}") == expected, where
    assert areas.findings() == []


def test_a_way_that_is_in_doubt_is_refused(areas):
    for script, sqlstate, hint in [
        ("area::r: feat by link* TO area", "42702", "WHERE id = child_id"),
        ("area::r: feat by trip* TO area WHERE id = origin", "42702", "target: add AND id"),
        ("member::r: feat by trip* TO area", "42702", "WHERE id = goal"),
        ("member::r: feat by trip* TO area WHERE id = member_id", "42702", "AND id = via"),
        ("area::r: feat by link* TO area WHERE id = id", "42830", "WHERE id = parent_id"),
        ("member::r: feat by link* TO area", "42830", "one reference to each"),
    ]:
        refusal = areas.refusal(f"ADD REF {script}")
        assert (refusal.sqlstate, hint in refusal.message_hint) == (sqlstate, True), script


@pytest.mark.parametrize(
    ("script", "problem", "field", "expected"),
    [
        ("ADD REF area::r: feat by link* TO area", "is ambiguous", "area.r", CHILDREN),
        (
            "ADD REF area::r: feat by link* TO area WHERE id = id",
            "cannot join through",
            "area.r",
            {21: [21], 22: [22], 23: [23]},
        ),
        (
            "ADD REF member::r* TO member WHERE active = token",
            "compare",
            "member.r",
            {1: [], 2: [], 3: [], 4: []},
        ),
    ],
)
def test_a_stored_script_is_replayed_with_a_warning(links, mongo, script, problem, field, expected):
    tables = ["area", "link", "member"]
    links.only(*tables).db.execute("UPDATE uschema.plans SET scripts = ARRAY[%s]", script)
    links.db.execute("SELECT uschema_plan('public', include => %s)", tables)
    assert the_one(links.warnings(), problem)
    assert links.field(*field.split(".")) == expected
    assert the_one(links.findings(scan=False), problem)
    assert "DELETE *::id" in links.db.value("SELECT uschema_advise('public')")

    links.db.notices.clear()
    links.db.migrate(mongo.uri, workers=1)
    assert the_one(links.warnings(), problem)

    links.adapt(f"DELETE {field.replace('.', '::')}")
    assert links.findings() == []
