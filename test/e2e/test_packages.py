"""Each way of shipping the extension installs outside the checkout and migrates a database."""

import json
import re
import subprocess
import zipfile

import pytest

from harness.datasets import load_music
from harness.installation import Installation, output_of
from harness.paths import ROOT

pytestmark = [pytest.mark.package, pytest.mark.timeout(1200)]

VERSION = re.search("default_version = '(.*)'", (ROOT / "uschema_migrate.control").read_text())[1]


@pytest.fixture
def bare(folder):
    """A copy of PostgreSQL that does not have the extension."""
    installation = Installation(home=folder / "postgres", build="release")
    installation.copy_postgres()
    return installation


@pytest.fixture
def migrates(bare, start_postgres, mongo):
    def check():
        db = start_postgres(bare).create_database()
        load_music(db)
        db.migrate(mongo.uri)
        assert [len(user["playlists"]) for user in mongo.documents("app_user")] == [10] * 20
        return db.server

    return check


def test_debian_package(bare, migrates):
    package = ROOT / output_of("make", "-s", "-C", ROOT, "deb").splitlines()[-1]

    def field(name):
        return output_of("dpkg-deb", "--field", package, name)

    assert field("Package") == f"postgresql-{bare.major}-uschema-migrate"
    assert field("Version") == VERSION
    for dependency in (f"postgresql-{bare.major}", "libmongoc", "libbson"):
        assert dependency in field("Depends")
    subprocess.run(["dpkg-deb", "--extract", package, bare.prefix], check=True)
    migrates()


def test_pgxn_archive(bare, migrates, tmp_path):
    output_of("make", "-s", "-C", ROOT, "dist")
    zipfile.ZipFile(ROOT / f"build/uschema_migrate-{VERSION}.zip").extractall(tmp_path)
    source = tmp_path / f"uschema_migrate-{VERSION}"

    meta = json.loads((source / "META.json").read_text())
    assert meta.keys() >= {"name", "abstract", "maintainer", "license", "meta-spec"}
    provided = meta["provides"]["uschema_migrate"]
    assert meta["version"] == provided["version"] == VERSION
    for name in (provided["file"], provided["docfile"], "LICENSE"):
        assert (source / name).is_file()
    bare.install_from(source)
    migrates()


def test_clone_builds_installs_and_passes_installcheck(bare, migrates, tmp_path):
    subprocess.run(["git", "clone", "--quiet", f"file://{ROOT}", tmp_path], check=True)
    bare.install_from(tmp_path)
    options = f"EXTRA_REGRESS_OPTS={migrates().regress_options()}"
    bare.make("installcheck", options, folder=tmp_path).check_returncode()
    assert output_of("git", "-C", tmp_path, "status", "--porcelain") == ""


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [("PG_CONFIG=false", "postgresql-server-dev"), ("PKG_CONFIG=false", "libmongoc-dev")],
)
def test_make_says_what_is_missing(setting, remedy):
    result = subprocess.run(["make", "-C", ROOT, setting], capture_output=True, text=True)
    assert result.returncode != 0
    assert remedy in result.stderr
