"""Planning again names each option that it changes."""

import pytest


@pytest.fixture
def plan(db):
    db.execute("CREATE TABLE a (id int); CREATE TABLE b (id int); CREATE SCHEMA other")

    def call(arguments):
        db.notices.clear()
        db.execute(f"SELECT uschema_plan({arguments})")
        return [(notice.severity, notice.message) for notice in db.notices]

    return call


def test_each_changed_option_gets_a_notice(plan):
    everything = """ARRAY['public', 'other'], 'public', include => ARRAY['b', 'a'],
        exclude => ARRAY['b'], one_to_many => 'child', nulls => 'omit', timestamps => 'string',
        field_case => 'camel'"""
    assert plan(everything) == []
    assert plan(everything) == []
    assert plan(everything.replace("'b', 'a'", "'a', 'b'")) == []
    assert plan("'public'") == [
        ("NOTICE", f'option {option} of plan "public" changes from {old} to {new}')
        for option, old, new in [
            ("sources", "ARRAY['other', 'public']", "ARRAY['public']"),
            ("include", "ARRAY['a', 'b']", "NULL"),
            ("exclude", "ARRAY['b']", "NULL"),
            ("one_to_many", "'child'", "'parent'"),
            ("nulls", "'omit'", "'keep'"),
            ("timestamps", "'string'", "'date'"),
            ("field_case", "'camel'", "'keep'"),
        ]
    ]
    assert plan("'public', nulls => 'omit'") == [
        ("NOTICE", "option nulls of plan \"public\" changes from 'keep' to 'omit'")
    ]


def test_a_changed_source_is_named_without_its_password(db, make_mongo):
    for mongo in make_mongo(), make_mongo():
        mongo.db.t.insert_one({"a": 1})
        mongo.db.command("createUser", "reader", pwd="hunter2", roles=["read"])
        db.notices.clear()
        db.execute("SELECT uschema_infer(%s, 'p')", mongo.uri.replace("//", "//reader:hunter2@"))
        mongo.db.command("dropUser", "reader")
    [notice] = db.notices
    assert notice.message.startswith('option sources of plan "p" changes')
    assert mongo.name in notice.message
    assert "hunter2" not in str(notice)
