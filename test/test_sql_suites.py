"""Runs each pg_regress script and each pgTAP file on a fresh database."""

import pytest

from harness.paths import ROOT


def scripts_in(folder):
    return sorted(path.stem for path in (ROOT / folder).glob("*.sql"))


@pytest.mark.parametrize("name", scripts_in("sql"))
def test_regress(name, installation, postgres):
    output = installation.build_dir / "regress" / name
    output.mkdir(parents=True, exist_ok=True)
    options = f"{postgres.regress_options()} --outputdir={output}"
    result = installation.make("installcheck", f"REGRESS={name}", f"EXTRA_REGRESS_OPTS={options}")
    if result.returncode != 0:
        diffs = output / "regression.diffs"
        differences = diffs.read_text(errors="replace") if diffs.exists() else ""
        pytest.fail(f"{differences}\nThe output is in {output}/results/{name}.out", pytrace=False)


@pytest.mark.parametrize("name", scripts_in("test/pgtap"))
def test_pgtap(name, postgres, make_db):
    template = postgres.template("pgtap", lambda db: db.execute("CREATE EXTENSION pgtap"))
    try:
        make_db(template=template).run("pg_prove", "--failures", ROOT / f"test/pgtap/{name}.sql")
    except RuntimeError as error:
        pytest.fail(str(error), pytrace=False)
