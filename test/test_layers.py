"""tools/check-layers accepts src/, and names each way of breaking the layers."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
SHARED = ["api", "job", "check", "store", "orion", "engine", "model"]


def check_with(tmp_path, file=None, line=""):
    source = shutil.copytree(ROOT / "src", tmp_path / "src")
    if file is not None:
        (source / file).parent.mkdir(exist_ok=True)
        (source / file).write_text(line + "\n")
    command = [ROOT / "tools/check-layers", source]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_source_keeps_its_layers(tmp_path):
    result = check_with(tmp_path)

    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")


@pytest.mark.parametrize(
    ("layer", "included"),
    [(layer, adapter) for layer in SHARED for adapter in ("mongodb", "postgres")]
    + [("mongodb", "postgres"), ("postgres", "mongodb"), ("orion", "render"), ("render", "orion")],
)
def test_a_forbidden_include_is_named(tmp_path, layer, included):
    result = check_with(tmp_path, f"{layer}/new.c", f'#include "{included}/any.h"')

    assert result.returncode == 1
    assert f"{layer}/ may not include {included}/" in result.stdout


@pytest.mark.parametrize(
    "line",
    [
        "extern const DataModel document_model;",
        "return element->class == &TableClass;",
        'return strcmp(plan->target.adapter->name, "MongoDB") == 0;',
        'return strcmp(target_model(plan)->container, "table") == 0;',
        'return plan->kind == find_plan_kind("to tables");',
    ],
)
def test_shared_code_may_not_ask_which_adapter_it_has(tmp_path, line):
    result = check_with(tmp_path, "job/new.c", line)

    assert result.returncode == 1
    assert f"job/new.c:1:{line}" in result.stdout


def test_a_folder_must_be_a_layer_or_a_listed_adapter(tmp_path):
    result = check_with(tmp_path, "graph/adapter.c")

    assert result.returncode == 1
    assert "graph/ is neither" in result.stdout
