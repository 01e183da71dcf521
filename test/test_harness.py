"""The harness keeps its private copy of PostgreSQL in step with the original."""

from harness.installation import Installation


def test_an_extension_that_is_installed_after_the_first_run_is_found(tmp_path, monkeypatch):
    """`make demo` copies PostgreSQL, and only `make test` installs pgTAP."""
    original = Installation(home=tmp_path / "original")
    original.copy_postgres()
    control = original.relocated("sharedir") / "extension/pgtap.control"
    control.rename(tmp_path / "aside")
    monkeypatch.delenv("PG", raising=False)
    monkeypatch.setenv("PG_CONFIG", str(original.bindir / "pg_config"))
    copy = Installation(home=tmp_path / "copy")
    copied = copy.relocated("sharedir") / "extension/pgtap.control"

    copy.copy_postgres()
    assert not copied.exists()

    (tmp_path / "aside").rename(control)
    copy.copy_postgres()
    assert copied.exists()
