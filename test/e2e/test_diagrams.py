"""Diagrams, as Mermaid and PlantUML draw them: every name comes out as it went in."""

import shutil
import subprocess
from xml.etree import ElementTree

import mermaidx
import pytest
from psycopg import sql

FIELDS = [
    "a (b)", "-minus", "{static} x", "~t~", "__both__", "_lead_", "*b* **c**", "<b>x</b>",
    "a\"q'", "né", "x:y;z", "%% c", "#35;", "a\\nb", "!include x", "[[link]]", "&amp;", "--",
    "}", "`t`", "%date()", "/'y", "style", "direction TB",
]  # fmt: skip
EMBEDDED = 'order "items" <x>'


def draw_mermaid(source):
    return mermaidx.render(source).svg()


def draw_plantuml(source):
    if not shutil.which("plantuml"):
        pytest.skip("plantuml is not installed")
    command = ["plantuml", "-pipe", "-tsvg", "-charset", "UTF-8"]
    return subprocess.run(command, input=source.encode(), capture_output=True, check=True).stdout


def lines_drawn(svg):
    texts = [e for e in ElementTree.fromstring(svg).iter() if e.tag.endswith(("}text", "}p"))]
    return {"".join("".join(text.itertext()).split()) for text in texts}


@pytest.mark.parametrize(
    ("format", "draw"), [("mermaid", draw_mermaid), ("plantuml", draw_plantuml)]
)
def test_odd_names_are_drawn_as_they_are(db, format, draw):
    columns = sql.SQL(", ").join(sql.SQL("{} int").format(sql.Identifier(f)) for f in FIELDS)
    db.execute(
        sql.SQL("""
            CREATE TABLE class (id int PRIMARY KEY, {});
            CREATE TABLE {} (
                id int REFERENCES class, n int, "direction LR" int REFERENCES class,
                PRIMARY KEY (id, n));
            CREATE TABLE "@enduml" ("line\nend" int); CREATE TABLE "#enduml" ();
            SELECT uschema_plan('public')""").format(columns, sql.Identifier(EMBEDDED))
    )
    drawn = lines_drawn(draw(db.value("SELECT uschema_show('public', %s)", format)))
    expected = [f"{field}: int?" for field in [*FIELDS, "line\\nend"]]
    expected += ["class", EMBEDDED, "@enduml", "#enduml", "direction LR", "«embedded»"]
    assert {"".join(line.split()) for line in expected} - drawn == set()


@pytest.mark.parametrize("format", ["mermaid", "plantuml"])
def test_embedding_and_references_are_told_apart(music, format):
    music.execute("SELECT uschema_plan('public')")
    lines = music.value("SELECT uschema_show('public', %s)", format).splitlines()
    assert {line.strip() for line in lines if "*--" in line or "..>" in line} == {
        'c_app_user *-- "*" e_most_recent_song : most_recent_songs',
        'c_app_user *-- "*" e_playlist : playlists',
        'e_playlist *-- "*" e_playlist_song : playlist_songs',
        'e_most_recent_song ..> "1" c_song : song_id',
        'e_playlist_song ..> "1" c_song : song_id',
        'c_listening ..> "1" c_app_user : user_id',
        'c_listening ..> "1" c_song : song_id',
        'c_song_style ..> "1" c_song : song_id',
        'c_song_style ..> "1" c_musical_style : style_id',
    }
