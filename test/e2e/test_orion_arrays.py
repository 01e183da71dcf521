"""UNNEST of an array of sub-documents, which leaves an array of values."""

import re
from datetime import datetime

import pytest

from orion_links import Links, the_one

SCHEMA = """
CREATE TABLE labels (id int PRIMARY KEY, name text NOT NULL UNIQUE, color text);
CREATE TABLE goods (id int PRIMARY KEY, title text);
CREATE TABLE goods_labels (good_id int REFERENCES goods, label_id int REFERENCES labels,
                           PRIMARY KEY (good_id, label_id));
CREATE TABLE photos (good_id int REFERENCES goods, n int, url text NOT NULL, size text,
                     label_id int REFERENCES labels, crop int[], taken timestamp,
                     PRIMARY KEY (good_id, n));
CREATE INDEX photos_url ON photos (url);
CREATE TABLE faces (good_id int, n int, k int, who text, PRIMARY KEY (good_id, n, k),
                    FOREIGN KEY (good_id, n) REFERENCES photos);
CREATE TABLE specs (good_id int PRIMARY KEY REFERENCES goods, weight int NOT NULL);
INSERT INTO labels VALUES (1, 'new', 'red'), (2, 'old', NULL), (3, 'odd', 'tan');
INSERT INTO goods VALUES (11, 'lamp'), (12, 'desk'), (13, 'vase');
INSERT INTO goods_labels VALUES (11, 2), (11, 1), (12, 2);
INSERT INTO photos VALUES (11, 2, 'a', '20', 1, '{1,2}', '2024-07-01 12:00'),
                          (11, 1, 'b', NULL, NULL, NULL, NULL),
                          (11, 3, 'a', 'big', 2, '{3}', NULL), (12, 1, 'c', '40', 3, '{}', NULL);
INSERT INTO faces VALUES (11, 2, 1, 'ann'), (11, 2, 2, 'bob');
INSERT INTO specs VALUES (11, 5);
"""

LABELS = "MORPH REF goods::labels TO labels  UNNEST goods::labels.name "
URLS = "UNNEST goods::photos.url "
NAMES = [["new", "old"], ["old"], []]
PHOTO_URLS = [["b", "a", "a"], ["c"], []]
PHOTO_LABELS = [[None, "new", "old"], ["odd"], []]


@pytest.fixture
def plan(database):
    return Links(database).plan(one_to_many="child")


def values(plan, path):
    """For each good, what it has at the dotted path."""

    def follow(value, names):
        if isinstance(value, list) and names:
            return [follow(item, names) for item in value]
        return follow(value[names[0]], names[1:]) if names else value

    return follow(plan.documents("goods"), path.split("."))


@pytest.mark.parametrize(
    ("script", "path", "expected"),
    [
        (LABELS, "labels", NAMES),
        (URLS, "photos", PHOTO_URLS),
        ("UNNEST goods::photos.size", "photos", [[None, "20", "big"], ["40"], []]),
        ("UNNEST goods::photos.crop", "photos", [[None, [1, 2], [3]], [[]], []]),
        ("UNNEST goods::photos.faces.who", "photos.faces", [[[], ["ann", "bob"], []], [[]], []]),
        ("NEST photos::url TO link  UNNEST goods::photos.link.url", "photos", PHOTO_URLS),
        ("NEST goods::photos TO more  UNNEST goods::more.photos.url", "more.photos", PHOTO_URLS),
        (
            "MORPH REF photos::label_id TO label  UNNEST goods::photos.label.name",
            "photos",
            PHOTO_LABELS,
        ),
        (
            "UNNEST goods::photos.label_id  PROMOTE ATTR labels::name  DEMOTE ATTR labels::id",
            "photos",
            PHOTO_LABELS,
        ),
        (
            "MORPH REF goods::labels TO labels  DELETE goods::labels.id, labels.color "
            "UNNEST goods::labels",
            "labels",
            NAMES,
        ),
        (
            "MORPH REF goods::labels TO labels  UNNEST goods::labels._id",
            "labels",
            [[1, 2], [2], []],
        ),
        ("ADD AGGR goods::x: { a: Integer(7) }*  UNNEST goods::x.a", "x", [[7]] * 3),
        (
            "UNNEST goods::photos.n  CAST ATTR goods::photos TO String",
            "photos",
            [list("123"), ["1"], []],
        ),
        (URLS + "RENAME goods::photos TO urls  NEST goods::urls TO x", "x.urls", PHOTO_URLS),
        ("SORT goods::photos BY n DESC LIMIT 2 " + URLS, "photos", [["a", "a"], ["c"], []]),
        (URLS + "SORT goods::photos BY size DESC, n LIMIT 1", "photos", [["b"], ["c"], []]),
        (URLS + "FILTER photos WHERE `n < 3`", "photos", [["b", "a"], ["c"], []]),
        (LABELS + "FILTER labels WHERE `id > 1`", "labels", [["old"], ["old"], []]),
        (
            URLS + "COMPUTE goods::photos.url AS `url || n`",
            "photos",
            [["b1", "a2", "a3"], ["c1"], []],
        ),
        (URLS + "COMPUTE goods::x AS `count(*)` OVER photos", "x", [3, 1, 0]),
        (
            "UNNEST goods::photos.taken  ZONE *::* TO 'Europe/Berlin'",
            "photos",
            [[None, {"$date": "2024-07-01T10:00:00Z"}, None], [None], []],
        ),
        (
            "UNNEST goods::photos.label_id  CAST ATTR labels::id TO String",
            "photos",
            [[None, "1", "2"], ["3"], []],
        ),
        (URLS + "ADD ATTR *::v: Integer(1)  DELETE *::url", "photos", PHOTO_URLS),
        (
            URLS + "COPY goods::photos TO goods::x WHERE id = id  DELETE goods::photos",
            "x",
            PHOTO_URLS,
        ),
        (
            "UNNEST goods::photos.n  COPY goods::photos TO goods::x WHERE id = id "
            "CAST ATTR goods::x TO String",
            "photos",
            [[1, 2, 3], [1], []],
        ),
        (
            "MULT AGGR goods::specs TO *  UNNEST goods::specs  MULT AGGR goods::specs TO ?",
            "specs",
            [5, None, None],
        ),
    ],
)
def test_values(plan, script, path, expected):
    plan.adapt(script)
    assert values(plan, path) == expected


def test_the_plan_shows_an_array_of_values(plan):
    plan.adapt(LABELS + "UNNEST goods::photos.label_id")
    assert 'keeps only the values of "name", and leaves id, color to "labels"' in plan.notices()
    assert 'keeps only the values of "label_id", and leaves out n, url, size' in plan.notices()
    athena = plan.db.value("SELECT uschema_show('public', 'athena')")
    assert "labels: List<String>" in athena
    assert "photos: Ref<labels>*" in athena
    typescript = plan.db.value("SELECT uschema_show('public', 'typescript')")
    assert "labels: string[];" in typescript
    assert re.search(r"photos: .*number \| null", typescript)
    assert ("labels", "name") in plan.db.rows(
        "SELECT source_table, source_column FROM uschema.lineage "
        "WHERE (collection, path) = ('goods', 'labels')"
    )
    warnings = plan.findings()
    assert the_one(warnings, "column photos.url is not migrated")
    assert the_one(warnings, "table faces is not migrated")
    assert not [warning for warning in warnings if "label" in warning or "joins" in warning]


def test_a_migration_and_its_import(plan, mongo, db):
    plan.adapt(
        "COPY goods::photos TO goods::taken WHERE id = id  UNNEST goods::taken.taken "
        "COPY goods::photos TO goods::refs WHERE id = id  UNNEST goods::refs.label_id "
        "COPY goods::photos TO goods::crops WHERE id = id  UNNEST goods::crops.crop "
        + LABELS
        + URLS
        + "ADD INDEX goods::labels"
    )
    plan.check_migration(mongo)
    lamp = mongo.db.goods.find_one({"_id": 11})
    assert (lamp["labels"], lamp["photos"], lamp["refs"]) == (NAMES[0], PHOTO_URLS[0], [None, 1, 2])
    keys = [index["key"] for index in mongo.db.goods.index_information().values()]
    assert [("photos", 1)] in keys
    assert [("refs", 1)] in keys
    assert [("labels", 1)] in keys
    fields = mongo.db.goods.options()["validator"]["$jsonSchema"]["properties"]
    assert fields["photos"]["items"] == {"bsonType": "string"}

    db.execute("SELECT uschema_infer(%s, 'back')", mongo.uri)
    db.execute("CALL uschema_import('back', %s, 'back')", mongo.uri)
    assert db.rows("SELECT labels, photos, taken FROM back.goods WHERE id = 11") == [
        (NAMES[0], PHOTO_URLS[0], [None, datetime(2024, 7, 1, 12), None])
    ]


def test_the_rows_are_still_accounted_for(db, mongo):
    db.execute(SCHEMA)
    db.execute("""SET session_replication_role = replica;
                  INSERT INTO photos VALUES (10, 1, 'orphan'); RESET session_replication_role""")
    plan = Links(db).only("goods", "photos")
    plan.adapt("UNNEST goods::photos.size  CAST ATTR goods::photos TO Integer")
    db.migrate(mongo.uri, on_error="skip")

    # Only the value that is no number is left out, and not its good.
    assert [good["photos"] for good in mongo.documents("goods")] == [[None, 20], [40], []]
    assert db.rows("SELECT source_rows, documents, rejected FROM uschema.jobs") == [(8, 3, 2)]
    rejects = db.column("SELECT r::text FROM uschema.rejects r")
    assert the_one(rejects, "(10, 1)", "is missing")
    assert the_one(rejects, "(11, 3)", "big")


def test_check_finds_a_masked_value_in_an_array(plan):
    plan.adapt(LABELS + "COMPUTE labels::name AS `md5(name)`")
    assert the_one(plan.findings(), "COMPUTE replaces").endswith("still stored in goods.labels")


def test_refusals(plan):
    for script, sqlstate in [
        ("UNNEST goods::photos", "21000"),
        ("UNNEST goods::photos.faces", "0A000"),
        ("UNNEST goods::photos.good_id", "42809"),
        ("UNNEST goods::photos.link", "42703"),
        ("UNNEST goods::photos.url, photos.size", "42809"),
    ]:
        assert plan.refusal(script).sqlstate == sqlstate, script
    plan.adapt("UNNEST goods::photos.label_id")
    for script in [
        "UNNEST goods::photos",
        "MORPH AGGR goods::photos TO x",
        "MORPH REF goods::photos TO x",
        "ADD ATTR goods::photos.x: Integer",
        "RENAME goods::photos.label_id TO x",
        "DELETE photos::label_id",
        "COMPUTE photos::x AS `1`",
        "EXTRACT ENTITY photos INTO x(label_id)",
    ]:
        message = plan.refusal(script).message_primary
        assert message == "goods::photos holds values, and no longer sub-documents", script


def test_an_inferred_plan_keeps_its_table_of_items(db, mongo):
    mongo.db.goods.insert_one({"_id": 1, "photos": [{"url": "a"}]})
    db.execute("SELECT uschema_infer(%s, 'public')", mongo.uri)
    assert Links(db).refusal("UNNEST goods::photos.url").sqlstate == "0A000"


def test_a_flattened_one_to_one_table_loses_nothing(plan):
    plan.adapt("UNNEST goods::specs")
    assert values(plan, "weight") == [5, None, None]
    findings = plan.db.column("SELECT message FROM uschema_check('public')")
    assert [finding for finding in findings if "specs" in finding] == []

    # The other way round, nothing proves that each label is reached.
    plan.only("goods", "photos", "labels").adapt(
        "MORPH REF photos::label_id (rmEntity) TO l  UNNEST photos::l"
    )
    assert the_one(plan.findings(), "rows of labels are stored only if another row joins")
