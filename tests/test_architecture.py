"""Imports go one way."""

import re
from pathlib import Path

import pytest

import robusttrend_cli

MAY_IMPORT = {
    "solver": set(),
    "tables": set(),
    "trend": {"solver"},
    "compare": {"solver", "trend"},
}
NOT_FOR_NUMERICS = {"pathlib", "pyarrow", "pandas", "rich", "typer"}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_go_one_way(package):
    folder = Path(robusttrend_cli.__file__).parent / package
    source = "\n".join(path.read_text(encoding="utf-8") for path in folder.rglob("*.py"))
    ours = set(re.findall(r"(?:from|import) robusttrend_cli(?:\.| import )(\w+)", source))
    assert ours - {package} == MAY_IMPORT[package]
    if package != "tables":
        imported = set(re.findall(r"^\s*(?:from|import) (\w+)", source, re.MULTILINE))
        assert not imported & NOT_FOR_NUMERICS
