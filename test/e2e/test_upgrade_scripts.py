"""Plans that 0.1.0 stored with a faulty script still run, and the check says how to mend them."""

import test_orion_values
import test_upgrade
from orion_links import SCHEMA, Links, the_one

pytestmark = test_upgrade.pytestmark
old, release = test_upgrade.old, test_upgrade.release

SCRIPT = """
    ADD REF team::members* TO member WHERE member_ids = id
    ADD REF member::twins* TO member WHERE active = token
    ADD REF area::guessed: feat by link* TO area
    ADD REF area::direct: feat by link* TO area WHERE id = parent_id
    ADD REF posts::user_id TO users WHERE user_id = id
    DEMOTE ATTR users::id  DELETE users::id
"""

MENDED_BY_PLANNING = [
    "team::members compares team.member_ids (integer[]) with member.id (integer) as text",
    "area::direct does not join through link",
    "posts.user_id holds the values of users.id, of type int, and not the _id of users",
    "likes.user_id holds the values of users.id",
    "seats.user_id holds the values of users.id",
]
NOW_REFUSED = ["member::twins compares member.active (boolean)", "area::guessed is ambiguous"]


def test_faulty_plans_run_as_before_until_they_are_planned_again(old, mongo):
    old.execute(SCHEMA)
    plan = Links(old).plan()
    plan.adapt(SCRIPT)
    before = plan.all_documents()
    guessed = plan.field("area", "guessed")

    test_upgrade.upgrade(old)
    assert plan.all_documents() == before
    plan.check_migration(mongo)
    hints = dict(old.rows("SELECT message, hint FROM uschema_check('public')"))
    for problem in MENDED_BY_PLANNING + NOW_REFUSED:
        assert the_one(plan.warnings(), problem) in hints
        is_mended = hints[the_one(hints, problem)].startswith("Plan again")
        assert is_mended == (problem in MENDED_BY_PLANNING)

    old.notices.clear()
    old.execute("SELECT uschema_plan('public')")
    assert len(plan.warnings()) == len(NOW_REFUSED)
    remaining = plan.findings(scan=False)
    for problem in NOW_REFUSED:
        remaining.remove(the_one(remaining, problem))
    assert remaining == ["column users.id is not migrated"]
    assert plan.field("area", "guessed") == guessed
    assert plan.field("area", "direct") == {21: [22, 23], 22: [23], 23: []}
    assert plan.field("team", "members")[10] == [3, 1, 3]
    assert plan.field("posts", "user_id")[41] == plan.field("users", "_id", by="email")["a@x"]


def test_made_up_values_are_warnings_until_they_are_planned_again(old):
    old.execute(test_orion_values.SCHEMA)
    plan = Links(old).only("p", "c", "u", "pr", "depot", "shelf")
    plan.adapt("""
        CAST ATTR p::alias TO Integer  UNION ENTITY shelf
        MERGE ENTITY u, pr INTO m WHERE id = uid
    """)
    problems = ["c.alias has cast columns", "shelf.depot has a default", "m.id holds u.id in some"]

    test_upgrade.upgrade(old)
    assert plan.field("c", "alias")[2] == 70
    for problem in problems:
        assert the_one(plan.findings(scan=False), problem)

    old.execute("SELECT uschema_plan('public')")
    assert plan.field("c", "alias")[2] is None
    assert [text for text in plan.findings() if any(part in text for part in problems)] == []
