"""The core imports no plugin folder, and a plugin folder imports no other."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PLUGINS = {"pricers", "branching", "heuristics", "instances"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("folder", ["bnp", *sorted(PLUGINS)])
def test_no_folder_names_a_plugin_folder(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for parts in imports(path):
            assert PLUGINS.isdisjoint(parts[:2] if parts[0] == "bnp" else parts[:1]), path


def test_the_master_knows_no_particular_problem():
    for path in (ROOT / "bnp" / "master").glob("*.py"):
        for parts in imports(path):
            assert parts[:2] != ["bnp", "problems"] or parts[2] in ("bins", "packing", "pools"), (
                path
            )


def test_the_references_share_no_code_with_the_library():
    assert all(parts[0] != "bnp" for parts in imports(ROOT / "tests" / "references.py"))
