"""The text formats of uschema_show, beyond what sql/show.sql prints."""

import json
import unicodedata

import pytest


def display_width(text):
    return sum(
        0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) == "W" else 1
        for c in text
    )


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("UTF8", ["東京", "e\u0301", "plain"]),
        ("SQL_ASCII", ["東京", "é", "plain"]),
        ("EUC_JP", ["東京", "plain"]),
        ("LATIN1", ["été", "plain"]),
    ],
)
def test_the_tree_is_aligned_by_display_width(make_db, encoding, names):
    db = make_db(encoding=encoding)
    db.execute("CREATE TABLE t ({})".format(", ".join(f'"{name}" int' for name in names)))
    lines = [line for line in db.column("SELECT uschema_plan('public')") if "int?" in line]
    assert len(lines) == len(names)
    assert len({display_width(line[: line.index("int?")]) for line in lines}) == 1
    assert len({display_width(line[: line.index("integer")]) for line in lines}) == 1


def test_the_tree_is_ascii_for_a_client_that_may_lack_box_characters(music):
    music.execute("SET client_encoding = LATIN1")
    tree = "\n".join(music.column("SELECT uschema_plan('public')"))
    assert tree.isascii()
    assert "-> song" in tree


def test_control_characters_never_reach_the_terminal(db):
    db.execute('CREATE TABLE "a\nb" ("\x1b[2J\t\x9b" int)')
    lines = db.column("SELECT uschema_plan('public', E'p\\r')")
    assert all(line.isprintable() for line in lines)
    assert lines[0].startswith("a\\nb ")
    assert "\\x1B[2J\\t\\x9B" in lines[2]


def test_the_scripts_that_orion_prints_make_the_same_plan(music):
    music.execute("SELECT uschema_plan('public'); SELECT uschema_plan('public', 'again')")
    for script in (
        "\ufeffFirst operations\r\nUsing music:1\r\nRENAME song::title TO name // no line end",
        "// nothing",
        "Second operations Using music:2 DELETE song::artist",
    ):
        music.execute("SELECT uschema_adapt('public', %s)", script)
    music.execute("SELECT uschema_adapt('again', uschema_show('public', 'orion'))")
    schema = music.value("SELECT uschema_show('again', 'json_schema')")
    assert schema == music.value("SELECT uschema_show('public', 'json_schema')")
    assert "artist" not in json.loads(schema)["song"]["validator"]["$jsonSchema"]["properties"]


def test_every_format_shows_an_empty_plan(db):
    db.execute("SELECT uschema_plan('public')")
    assert db.value("SELECT uschema_show('public', 'json_schema')") == "{}"
    assert db.value("SELECT uschema_show('public', 'orion')") == ""
    for format in ("tree", "athena", "mongosh", "mermaid", "plantuml", *MODELS):
        assert db.value("SELECT uschema_show('public', %s)", format)


MODELS = ("typescript", "mongoose", "pydantic")

RESHAPINGS = [
    "MORPH REF song::styles TO styles",
    "MORPH REF listening::song_id TO song",
    "MORPH AGGR app_user::playlists TO playlists",
    "NEST song::title, artist TO credits",
    "DELETE app_user::playlists",
    "DELETE RELATIONSHIP song_style DELETE ENTITY musical_style",
    "ADD ENTITY tag: { +id: Integer, label: String }",
    "EXTRACT ENTITY song INTO credit (title, artist)",
    "SPLIT ENTITY song INTO a (title), b (artist)",
    "CAST ATTR song::song_id TO Identifier",
    "COPY song::title TO listening::title WHERE song_id = song_id DELETE song::title",
]


def test_every_format_follows_every_kind_of_reshaping(music):
    columns = music.rows("""
        SELECT table_name::text, column_name::text FROM information_schema.columns
        WHERE table_schema = 'public'""")
    for script in RESHAPINGS:
        music.execute("SELECT uschema_plan('public')")
        music.execute("SELECT uschema_adapt('public', %s)", script)
        schema = json.loads(music.value("SELECT uschema_show('public', 'json_schema')"))
        for format in ("tree", "athena", "mongosh", "mermaid", "plantuml", *MODELS):
            text = music.value("SELECT uschema_show('public', %s)", format)
            assert all(collection in text for collection in schema), (script, format)

        lineage = music.rows(
            "SELECT source_table, source_column, collection, path FROM uschema.lineage"
        )
        assert set(columns) <= {row[:2] for row in lineage}, script
        assert {row[2:] for row in lineage if row[3]} == {
            (name, path)
            for name, entry in schema.items()
            for path in field_paths(entry["validator"]["$jsonSchema"])
        }, script
        music.execute("SELECT uschema_drop('public')")


def field_paths(schema):
    for name, field in schema.get("items", schema).get("properties", {}).items():
        yield name
        yield from (f"{name}.{path}" for path in field_paths(field))


def test_every_format_shows_a_plan_towards_tables(music, mongo):
    music.migrate(mongo.uri)
    music.execute("SELECT uschema_infer(%s, 'back')", mongo.uri)
    for format in ("tree", "athena", "json_schema", "mongosh", "sql", "mermaid", "plantuml"):
        assert "playlist_song" in music.value("SELECT uschema_show('back', %s)", format)
    assert 't_playlist ..> "1" t_app_user' in music.value("SELECT uschema_show('back', 'mermaid')")
    assert music.rows("""
        SELECT collection, path FROM uschema.lineage
        WHERE plan = 'back' AND source_table = 'playlist' AND source_column = 'name'""") == [
        ("app_user", "playlists.name")
    ]
