"""Imports run one way, as docs/architecture.md says."""

import ast
from importlib.util import resolve_name

import pytest

from support import ROOT

MAY_IMPORT = {
    "readers": set(),
    "simulator": set(),
    "engine": {"readers"},
    "production": {"engine", "readers"},
    "reports": {"production", "engine"},
    "hosts": {"engine", "readers"},
}


@pytest.mark.parametrize("part", MAY_IMPORT)
def test_a_part_imports_only_the_parts_below_it(part):
    used = set()
    for path in (ROOT / "fw_decoder" / part).rglob("*.py"):
        package = ".".join(path.relative_to(ROOT).parent.parts)
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                used.add(resolve_name("." * node.level + (node.module or ""), package))
    parts = {name.split(".")[1] for name in used if name.startswith("fw_decoder.")}
    assert parts & {*MAY_IMPORT, "cli", "api"} - {part} == MAY_IMPORT[part]
