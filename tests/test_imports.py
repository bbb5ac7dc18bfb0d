"""Imports run one way, as docs/architecture.md says."""

import ast
import graphlib
import re
import sys
from functools import cache
from importlib.util import resolve_name

import pytest

from support import DECODERS, ROOT

#: For each folder of a package, the other folders of that package that it uses.
DECODER = {
    "chips": set(),
    "rules": {"chips"},
    "words": {"chips", "rules"},
    "host": {"chips", "rules", "words"},
}
PACKAGE = {
    "readers": set(),
    "simulator": set(),
    "engine": {"readers"},
    "checks": {"engine"},
    "recognise": {"engine", "readers"},
    "analysis": {"checks", "recognise", "engine", "readers"},
    "production": {"analysis", "engine", "readers"},
    "reports": {"production", "engine"},
    "live": {"analysis", "checks", "engine", "readers", "recognise", "reports"},
    "pulseview": {"analysis", "engine", "readers"},
}


@cache
def imports_of(path, base):
    """All that a module imports, as dotted names."""
    home = ".".join(path.relative_to(base).parent.parts)
    names = []
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), home)
            names += [f"{module}.{alias.name}" for alias in node.names]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    return names


def imports(package, base=ROOT):
    """Those of the modules in and below a package."""
    return (
        name for path in base.joinpath(*package.split(".")).rglob("*.py") for name in imports_of(path, base)
    )


def parts_used(names, package):
    return {
        name.removeprefix(package + ".").split(".")[0] for name in names if name.startswith(package + ".")
    }


def folders(path):
    return {child.parent.name for child in path.glob("*/__init__.py")}


def test_every_package_is_installed():
    listed = re.findall(r"^    (fw_[\w.]+)$", (ROOT / "setup.cfg").read_text(), re.M)
    roots = [(DECODERS, "fw_led"), (ROOT, "fw_decoder")]
    found = [
        path.parent.relative_to(base) for base, name in roots for path in (base / name).rglob("__init__.py")
    ]
    assert set(listed) == {".".join(path.parts) for path in found}


def test_every_folder_has_its_rule():
    assert folders(DECODERS / "fw_led") == set(DECODER)
    assert folders(ROOT / "fw_decoder") == {*PACKAGE, "cli"}


@pytest.mark.parametrize("part", DECODER)
def test_a_folder_of_the_decoder_imports_those_below_it_and_the_standard_library(part):
    names = set(imports(f"fw_led.{part}", DECODERS))
    assert parts_used(names, "fw_led") & {*DECODER, "pd"} - {part} == DECODER[part]
    assert {name.split(".")[0] for name in names} - sys.stdlib_module_names <= {"fw_led"}


@pytest.mark.parametrize("part", PACKAGE)
def test_a_part_imports_only_the_parts_below_it(part):
    names = set(imports(f"fw_decoder.{part}"))
    assert parts_used(names, "fw_decoder") & {*PACKAGE, "cli", "api"} - {part} == PACKAGE[part]
    assert "host" not in parts_used(names, "fw_led") or part == "pulseview"


@pytest.mark.parametrize("folder", sorted(folders(ROOT / "fw_decoder/readers")))
def test_a_format_imports_no_other_format(folder):
    used = parts_used(imports(f"fw_decoder.readers.{folder}"), "fw_decoder.readers")
    assert used <= {folder, "common", "capture"}


def test_no_modules_import_each_other_in_a_circle():
    """Imports inside functions, and those only for types, count too."""
    roots = [(DECODERS, "fw_led"), (ROOT, "fw_decoder")]
    paths = {
        ".".join(path.relative_to(base).with_suffix("").parts): (path, base)
        for base, name in roots
        for path in (base / name).rglob("*.py")
    }
    graph = {
        module: {name for full in imports_of(*where) for name in (full, full.rpartition(".")[0])} & set(paths)
        for module, where in paths.items()
    }
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(paths)
