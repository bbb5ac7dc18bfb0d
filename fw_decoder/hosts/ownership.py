"""Which files make the decoder, and which of those in an installed copy are ours to replace."""

from __future__ import annotations

import os
import re
from pathlib import Path, PurePosixPath

import fw_led

from ..errors import UsageError

__all__ = ["NAME", "RECORD", "holds_decoder", "name_in", "our_files", "shipped"]

NAME = "fw_led"
#: Lists the files that were installed, one a line.
RECORD = "installed-files.txt"

_SOURCE = Path(fw_led.__file__).resolve().parent
_IMPORT = re.compile(r"^\s*from (\.+)([\w.]*) import (\([^)]*|.*)", re.M)


def shipped() -> dict[str, bytes]:
    """The contents of a fresh copy, by path inside it."""
    files = {name_in(_SOURCE, path): path.read_bytes() for path in sorted(_SOURCE.rglob("[!.]*.py"))}
    return files | {RECORD: "".join(f"{name}\n" for name in files).encode()}


def name_in(folder: Path, path: Path) -> str:
    return path.relative_to(folder).as_posix()


def holds_decoder(folder: Path) -> bool:
    """Whether this is some release of our decoder, and not another one of the same name."""
    declared = re.search(rf"""^\s+id = ["']{NAME}["']""", _text(folder / "pd.py"), re.M)
    return bool(declared) and "Fuwei" in _text(folder / "__init__.py")


def our_files(folder: Path) -> list[Path]:
    """Our files in a copy, with their byte code. Raises UsageError when the folder is not ours to change."""
    if reason := _why_foreign(folder):
        raise UsageError(f"{folder}: {reason}, so it is left as it is; move it away, or choose with --dir")
    if not folder.exists():
        return []
    imported = _imported(folder)
    if (folder / RECORD).is_file():
        # A later release may have been copied over it by hand.
        names = {RECORD, *_text(folder / RECORD).splitlines(), *imported.intersection(shipped())}
    else:
        names = imported.union(shipped())
    paths = (Path(parent, name) for parent, _, files in os.walk(folder) for name in files)  # follows no link
    return sorted(
        path
        for path in paths
        if name_in(folder, _source_of(path)) in {*names, "py.typed"} and not path.is_symlink()
    )


def _source_of(path: Path) -> Path:
    """The module that a file of byte code was made from; any other file is its own source."""
    is_byte_code = path.parent.name == "__pycache__" and path.suffix == ".pyc"
    return path.parent.parent / (path.name.split(".")[0] + ".py") if is_byte_code else path


def _why_foreign(folder: Path) -> str | None:
    real = folder.parent.resolve() / folder.name
    if folder.is_symlink() or folder.resolve() != real:  # the second finds a junction on Windows
        return "it is a link"
    if not folder.exists():
        return None
    in_project = any((parent / "fw_decoder" / "__init__.py").is_file() for parent in real.parents[:2])
    if in_project or folder.samefile(_SOURCE):
        return "it is the decoder's source and not a copy"
    if not folder.is_dir():
        return "it is not a folder"
    recorded = "pd.py" in _text(folder / RECORD).splitlines()
    if recorded or holds_decoder(folder) or not any(folder.iterdir()):
        return None
    return "it holds something other than this decoder"


def _imported(folder: Path) -> set[str]:
    """The modules that the decoder loads. In a copy made by hand, they tell old files from the user's."""
    found, waiting = set(), ["__init__.py", "pd.py"]
    while waiting:
        name = waiting.pop()
        if name not in found:
            found.add(name)
            for dots, module, members in _IMPORT.findall(_text(folder / name)):
                for package in PurePosixPath(name).parents[len(dots) - 1 :][:1]:
                    for dotted in [module] if module else re.findall(r"(?:^\(?|,)\s*(\w+)", members):
                        path = package.joinpath(*dotted.split("."))
                        waiting += [f"{path}.py", str(path.parent / "__init__.py")]
    return found


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace") if path.is_file() else ""
