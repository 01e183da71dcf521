"""A script makes up no link and no id, and a reference that cannot find its _id says so."""

import pytest

from orion_links import Links, the_one

SCHEMA = """
CREATE TABLE u (id bigint PRIMARY KEY, nick text UNIQUE);
CREATE TABLE tag (id int PRIMARY KEY);
CREATE TABLE post (id int PRIMARY KEY, uid bigint REFERENCES u, amt numeric, old text, n int,
                   tag_ids int[], codes text[]);
CREATE TABLE pr (id int PRIMARY KEY, uid bigint UNIQUE, nick text);
INSERT INTO u VALUES (1, 'ann'), (2, NULL), (3, NULL);
INSERT INTO tag VALUES (1), (2);
INSERT INTO post VALUES (11, 1, 1.5, '02', 99, '{1,2,1}', '{8,007,n/a}'),
                        (12, 2, 2, '2', 1, '{}', '{7}');
INSERT INTO pr VALUES (21, 1, 'a'), (2, 77, 'b'), (23, NULL, NULL);

CREATE TABLE acc (acc_no numeric PRIMARY KEY);
CREATE TABLE tick (at timestamptz PRIMARY KEY);
CREATE TABLE entry (id int PRIMARY KEY, acc_id numeric REFERENCES acc,
                    at timestamptz REFERENCES tick);
INSERT INTO acc VALUES (1.5);
INSERT INTO entry VALUES (1, 1.5, NULL);

CREATE TABLE p (code text PRIMARY KEY, alias text UNIQUE);
CREATE TABLE c (id int PRIMARY KEY, code text, alias text);
INSERT INTO p VALUES ('7', '70'), ('8', '80');
INSERT INTO c VALUES (1, '7', '70'), (2, '007', '070'), (3, '8 ', NULL), (4, 'n/a', NULL),
                     (5, NULL, NULL);
ALTER TABLE c ADD FOREIGN KEY (code) REFERENCES p NOT VALID,
              ADD FOREIGN KEY (alias) REFERENCES p (alias) NOT VALID;

CREATE TABLE depot (region text, door int, PRIMARY KEY (region, door));
CREATE TABLE shelf (id int PRIMARY KEY, region text, door int, mark text);
INSERT INTO depot VALUES ('1', 0);
INSERT INTO shelf VALUES (1, '1', 0), (2, '01', 0), (3, '1', NULL);
ALTER TABLE shelf ADD FOREIGN KEY (region, door) REFERENCES depot NOT VALID;
"""


@pytest.fixture
def plan(database):
    return Links(database).plan(
        exclude=["acc", "tick", "entry"],
        one_to_many="child",
    )


@pytest.mark.parametrize("type_name", ["Number", "Double"])
def test_a_key_that_is_cast_to_no_type_of_id_names_the_field_to_join_on(plan, type_name):
    tree = plan.adapt(f"CAST ATTR u::id TO {type_name}  NEST u::id TO key")
    assert the_one(tree, "warning: ", "post.uid", "join on u.key.id instead")
    assert the_one(plan.findings(), "post.uid", "join on u.key.id instead")


def test_a_plan_with_no_script_names_the_field_to_join_on(database, mongo):
    plan = Links(database).plan(
        include=["acc", "tick", "entry"], one_to_many="child", field_case="camel"
    )
    database.migrate(mongo.uri, workers=1)
    for told in plan.warnings(), plan.findings():
        assert the_one(told, "entry.acc_id has type decimal", "join on acc.accNo instead")
        assert the_one(told, "entry.at has type date", "join on tick.at instead")
    for field, found in ("_id", 0), ("accNo", 1):
        lookup = {"from": "acc", "localField": "accId", "foreignField": field, "as": "to"}
        assert len(next(mongo.db.entry.aggregate([{"$lookup": lookup}]))["to"]) == found


AMOUNT = "ADD REF post::amt? TO tag WHERE amt = id "
CODES = "ADD REF post::codes* TO p WHERE codes = code "
CAST_CODE = "CAST ATTR p::code TO Integer "
ONLY_SEVEN = {1: 7, 2: None, 3: None, 4: None, 5: None}


@pytest.mark.parametrize(
    ("script", "field", "values", "lost"),
    [
        (CAST_CODE, "c.code", ONLY_SEVEN, 3),
        (CAST_CODE + "CAST ATTR p::code TO Long", "c.code", ONLY_SEVEN, 3),
        (CAST_CODE + "CAST ATTR p::code TO String", "c.code", {**ONLY_SEVEN, 1: "7"}, 3),
        (CAST_CODE + "DELETE p::code", "c.code", ONLY_SEVEN, 3),
        ("PROMOTE ATTR c::code " + CAST_CODE + "DEMOTE ATTR c::code", "c.code", ONLY_SEVEN, 3),
        ("CAST ATTR p::alias TO Integer", "c.alias", {**ONLY_SEVEN, 1: 70}, 1),
        (AMOUNT + "CAST ATTR tag::id TO Long", "post.amt", {11: None, 12: 2}, 1),
        (AMOUNT + "CAST REF post::amt TO Integer", "post.amt", {11: None, 12: 2}, 1),
        (
            "CAST ATTR tag::id TO Long  ADD REF post::old? TO tag WHERE old = id",
            "post.old",
            {11: None, 12: 2},
            1,
        ),
        (CODES + CAST_CODE, "post.codes", {11: [8], 12: [7]}, 2),
    ],
)
def test_a_cast_links_no_value_that_had_no_target(plan, script, field, values, lost):
    plan.adapt(script)
    assert plan.field(*field.split(".")) == values
    assert plan.findings("error") == []
    told = the_one(plan.findings(), field)
    assert told.startswith(f"{lost} dangling reference")
    assert "left out" in told


def test_a_job_counts_the_values_that_a_cast_leaves_out(plan, mongo):
    plan.only("p", "c").adapt(CAST_CODE)
    plan.check_migration(mongo)
    assert {row["id"]: row["code"] for row in mongo.documents("c")} == ONLY_SEVEN
    assert the_one(plan.warnings(), "3 dangling references of c.code", "are left out")


def test_a_cast_that_merges_no_values_keeps_those_with_no_target(plan):
    plan.adapt("ADD REF post::n? TO tag WHERE n = id  CAST ATTR tag::id TO Long")
    assert plan.field("post", "n") == {11: 99, 12: 1}
    assert "left out" not in the_one(plan.findings(), "post.n")


def test_a_cast_links_no_composite_reference_that_had_no_target(plan):
    plan.adapt("CAST ATTR depot::region TO Integer")
    assert plan.field("shelf", "depot") == {1: "1|0", 2: None, 3: None}
    assert the_one(plan.findings(), "shelf.depot has cast columns")


def test_union_says_that_a_key_is_unique_no_more(plan):
    plan.adapt("UNION ENTITY u")
    assert "unique key u_nick_key becomes a plain index" in plan.notices()
    assert the_one(plan.findings(), "unique key u_nick_key becomes a plain index")


def test_union_fills_no_column_of_a_reference(plan):
    plan.adapt("UNION ENTITY shelf")
    assert plan.field("shelf", "door") == {1: 0, 2: 0, 3: None}
    assert plan.field("shelf", "mark") == {1: "", 2: "", 3: ""}
    assert "shelf::region stays optional: it is part of a reference" in plan.notices()
    assert "(likewise 1 more: shelf::door)" in plan.notices()


@pytest.mark.parametrize("bounds", "?&")
def test_an_array_is_no_single_reference_under_its_own_name(plan, bounds):
    refusal = plan.refusal(f"ADD REF post::tag_ids{bounds} TO tag WHERE tag_ids = id")
    assert refusal.sqlstate == "42804"
    assert refusal.message_primary.startswith("post::tag_ids is an array")


def test_merge_keeps_the_ids_of_its_sides_apart(plan):
    plan.only("u", "pr").adapt("MERGE ENTITY u, pr INTO m WHERE id = uid")
    assert sorted(
        ((row["id"], row["uid"], row["nick"]) for row in plan.documents("m")), key=str
    ) == [
        (1, 1, "ann"),
        (2, None, None),
        (3, None, None),
        (None, 77, "b"),
        (None, None, None),
    ]
    assert "MERGE leaves out pr::id, because u::id has the same name" in plan.notices()
    assert "and elsewhere stores it in that field" in plan.notices()
    assert the_one(plan.findings(), "column pr.id is not migrated")


@pytest.mark.parametrize(
    ("script", "severity", "counts"),
    [
        ("u, pr INTO m WHERE id = uid", "warning", ["2 rows of u", "2 rows of pr"]),
        ("pr, u INTO m WHERE uid = id", "warning", ["2 rows of pr", "2 rows of u"]),
        ("post, u INTO m WHERE uid = id", "note", ["1 row of u"]),
    ],
)
def test_check_counts_the_unpaired_rows_of_both_sides(plan, script, severity, counts):
    plan.adapt("MERGE ENTITY " + script)
    found = [text.split(" match")[0] for text in plan.findings(severity) if " for m," in text]
    assert found == counts


def test_union_fills_an_array_of_a_domain_over_an_array(db, mongo):
    db.execute("""
        CREATE DOMAIN pair AS int[]; CREATE DOMAIN pairs AS pair[];
        CREATE TABLE t (id int PRIMARY KEY, a pair[], b pairs);
        INSERT INTO t VALUES (1, NULL, NULL), (2, '{"{1,2}","{3}"}', '{"{4}"}')""")
    db.migrate(mongo.uri)
    db.execute("SELECT uschema_infer(%s, 'back')", mongo.uri)

    db.execute(
        "SELECT uschema_adapt(plan, 'UNION ENTITY t') FROM unnest('{public,back}'::text[]) plan"
    )

    documents = db.column("SELECT uschema_preview('public', 't')")
    assert [(d["a"], d["b"]) for d in documents] == [([], []), ([[1, 2], [3]], [[4]])]
    db.execute("CALL uschema_import('back', %s, 'copy')", mongo.uri)
    assert db.rows("SELECT a::text, b::text FROM copy.t ORDER BY id") == [
        ("{}", "{}"),
        ('{"{1,2}","{3}"}', '{"{4}"}'),
    ]
