"""The manual's SQL runs: each page's ```sql blocks, in order, in psql, on Music of size S."""

import re
from xml.etree import ElementTree

import pytest

from harness.paths import ROOT

PAGES = {
    str(path.relative_to(ROOT)): path for path in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
}
SQL_BLOCK = re.compile(r"^ *```sql\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
LOCAL_URI = re.compile(r"mongodb://localhost/(\w*)")
RELATIVE_LINK = re.compile(r"\]\((?!\w+:)([^)#]+)[^)]*\)")
SECTION_LINK = re.compile(r"\]\((?!\w+:)([^)#]*)#([^)]+)\)")


def prose(path):
    return re.sub(r"```.*?```|`[^`\n]*`", "", path.read_text(), flags=re.S)


def anchors(path):
    headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", sorted(p for p in PAGES if SQL_BLOCK.search(PAGES[p].read_text())))
def test_sql_runs(page, make_music, make_mongo):
    script = "".join(SQL_BLOCK.findall(PAGES[page].read_text()))
    targets = {name: make_mongo().uri for name in set(LOCAL_URI.findall(script))}
    script = LOCAL_URI.sub(lambda uri: targets[uri[1]], script)
    assert "mongodb+srv://" not in script and not re.search(
        r"mongodb://(?!127\.0\.0\.1:)", script
    ), "SQL that names another MongoDB server has to be fenced as pgsql"

    creates_extension = "CREATE EXTENSION uschema_migrate" in script
    make_music("S", extension=not creates_extension).psql(script)


@pytest.mark.parametrize("page", sorted(PAGES))
def test_links_lead_somewhere(page):
    path = PAGES[page]
    links = RELATIVE_LINK.findall(prose(path))
    assert [link for link in links if not (path.parent / link).exists()] == []


@pytest.mark.parametrize("page", sorted(PAGES))
def test_linked_sections_exist(page):
    path = PAGES[page]
    for file, anchor in SECTION_LINK.findall(prose(path)):
        assert anchor in anchors(path.parent / file if file else path)


def test_the_readmes_picture_has_the_collections_and_arrays_of_the_plan(make_music):
    music = make_music("S")
    music.execute("SELECT uschema_plan('public')")
    diagram = music.value("SELECT uschema_show('public', 'mermaid')")
    picture = ElementTree.parse(ROOT / "docs/music.svg")

    def labels(group):
        return {text.text for text in picture.find(f".//*[@id='{group}']")}

    assert labels("collections") == set(re.findall(r'class c_\w+\["(\w+)"\]', diagram))
    assert labels("embedded") == set(re.findall(r"\*-- .* : (\w+)", diagram))


def test_the_reference_names_every_routine_argument_and_relation(db):
    names = db.column("""
        SELECT unnest(proname::text || proargnames) FROM pg_proc
        WHERE starts_with(proname, 'uschema_')
          AND proname NOT IN ('uschema_live_progress', 'uschema_mongodb_validator')
        UNION
        SELECT relname FROM pg_class
        WHERE relnamespace = 'uschema'::regnamespace AND relkind IN ('r', 'v')""")
    words = set(re.findall(r"\w+", PAGES["docs/reference.md"].read_text()))
    assert set(names) - words == set()
