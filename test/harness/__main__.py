"""Usage: test/run [COMMAND]

  [PYTEST ARGUMENTS]   build, then run every suite, or the tests that the arguments select
  regress [NAME...]    the pg_regress scripts in sql/
  pgtap [NAME...]      the pgTAP files in test/pgtap/
  build                only build, and check the library's symbols
  up | down            build and start, or stop, servers for work by hand
  psql [ARGUMENTS]     psql on those servers, with the targets :'mongo' and :'folder' set
  exec PROGRAM...      a program of the Python environment, such as ruff or mypy

Environment:
  BUILD=debug|release|sanitize   how to compile (debug); Assert() is live in all but release
  JOBS=n                         compilers to run at once (1)
  PG=16|17|18, PG_CONFIG=path    a downloaded PostgreSQL, or an installed one (pg_config)
  MONGODB=7.0|8.0|8.3            a downloaded MongoDB (8.0)
  MONGOD=path                    an installed one instead, with its mongos beside it
  USCHEMA_TEST_DATA=folder       public sample databases; their tests are skipped without it
  USCHEMA_CACHE=folder           downloads and private installations (/var/tmp/uschema-UID)
"""

import os
import sys
from pathlib import Path

from harness import scratch
from harness.installation import Installation
from harness.paths import ROOT


def run_pytest(arguments: list[str]) -> None:
    os.execvp("pytest", ["pytest", *arguments])


def run_sql_suite(test: str, names: list[str]) -> None:
    node = f"{ROOT}/test/test_sql_suites.py::{test}"
    run_pytest([f"{node}[{Path(name).stem}]" for name in names] or [node])


def main(arguments: list[str]) -> None:
    match arguments:
        case ["help" | "--help" | "-h"]:
            print(__doc__)
        case ["regress" | "pgtap" as suite, *names]:
            run_sql_suite(f"test_{suite}", names)
        case ["build"]:
            Installation().install()
        case ["up"]:
            scratch.up()
        case ["down"]:
            scratch.down()
        case ["psql", *options]:
            scratch.psql(options)
        case _:
            run_pytest(arguments)


main(sys.argv[1:])
