"""Imports go one way."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import robusttrend_cli
from robusttrend_cli.trend.columns import BATCH_ONLY, EVENT_KINDS, NEW_COLUMNS

MAY_IMPORT = {
    "solver": set(),
    "tables": set(),
    "trend": {"solver"},
    "prepare": {"solver", "tables", "trend"},
    "findings": {"solver", "trend"},
    "compare": {"solver", "trend"},
    "show": {"solver", "trend", "findings"},
    "api": {"solver", "tables", "prepare", "trend", "findings", "show"},
}
NOT_FOR_NUMERICS = {"pathlib", "pyarrow", "pandas", "rich", "typer"}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_go_one_way(package):
    folder = Path(robusttrend_cli.__file__).parent / package
    source = "\n".join(path.read_text(encoding="utf-8") for path in folder.rglob("*.py"))
    ours = set(re.findall(r"(?:from|import) robusttrend_cli(?:\.| import )(\w+)", source))
    assert ours - {package} == MAY_IMPORT[package]
    if package in ("solver", "prepare", "trend", "findings", "compare"):
        imported = set(re.findall(r"^\s*(?:from|import) (\w+)", source, re.MULTILINE))
        assert not imported & NOT_FOR_NUMERICS


def imports_by_module():
    """Wherever they stand: in a function and under TYPE_CHECKING too."""
    root = Path(robusttrend_cli.__file__).parent
    paths = {
        ".".join(path.relative_to(root.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in root.rglob("*.py")
    }

    def imported(path):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                names = (f"{node.module}.{alias.name}" for alias in node.names)
                yield from (name if name in paths else node.module for name in names)

    return {module: paths.keys() & set(imported(path)) for module, path in paths.items()}


def test_no_modules_import_one_another_in_a_circle():
    imports = imports_by_module()
    assert "robusttrend_cli.cli.batch.run" in imports["robusttrend_cli.cli.batch.command"]
    TopologicalSorter(imports).prepare()  # Its error lists the circle.


def test_no_two_classes_share_a_name():
    paths = Path(robusttrend_cli.__file__).parent.rglob("*.py")
    source = "\n".join(path.read_text(encoding="utf-8") for path in paths)
    counts = Counter(re.findall(r"^class _?(\w+)", source, re.MULTILINE))
    assert [name for name, count in counts.items() if count > 1] == []


def test_every_new_column_and_event_is_in_batch_and_in_stream():
    sizes = (name for kind in EVENT_KINDS for name in (kind.name, kind.size))
    fit = robusttrend_cli.fit([1, 2, 3])
    for name in (*NEW_COLUMNS, *sizes):
        assert len(getattr(fit, name)) == 3
        assert hasattr(robusttrend_cli.Answer, name) == (name not in BATCH_ONLY)
