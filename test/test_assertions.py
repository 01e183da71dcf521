"""Assert() is compiled into the builds that look for bugs, and not into the one that users get."""

from harness.installation import output_of


def test_every_build_but_release_has_assertions(installation):
    library = installation.relocated("pkglibdir") / "uschema_migrate.so"

    imports = output_of("nm", "--dynamic", "--undefined-only", library).split()

    assert ("ExceptionalCondition" in imports) == (installation.build_kind != "release")
