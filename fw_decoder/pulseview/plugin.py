"""Puts the decoder into a folder of decoders and takes it out again, wholly or not at all.

Only the files that make the decoder are ours to replace. The user's own stay.
"""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal

import fw_led

from ..errors import UsageError

NAME = "fw_led"
#: Lists the files that were installed, one a line.
RECORD = "installed-files.txt"

_SOURCE = Path(fw_led.__file__).resolve().parent
_IMPORT = re.compile(r"^\s*from (\.+)([\w.]*) import (\([^)]*|.*)", re.M)


@dataclass(frozen=True)
class Installation:
    folder: Path
    outcome: Literal["installed", "upgraded", "current", "removed", "absent"]
    #: The names in the folder that are not ours, and stay.
    kept: Sequence[str] = ()


def install(decoders: Path) -> Installation:
    folder = decoders / NAME
    with _explained(folder):
        old, new = _our_files(folder), _shipped()
        kept = _others(folder, old)
        if taken := [name for name in kept if name in new or any(n.startswith(name + "/") for n in new)]:
            raise UsageError(
                f"{folder / taken[0]}: is not ours, and the decoder needs its name; move it away"
            )
        if {_name_in(folder, path): path.read_bytes() for path in old if path.suffix != ".pyc"} == new:
            return Installation(folder, "current", kept)
        decoders.mkdir(parents=True, exist_ok=True)
        with _scratch(decoders) as scratch:
            draft = scratch / NAME
            for name, content in new.items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / name).write_bytes(content)
            moves = [(draft / name, folder / name) for name in new] if folder.exists() else [(draft, folder)]
            _move_all(_set_aside(old, scratch) + moves)
        _remove_emptied(folder, old)
    return Installation(folder, "upgraded" if old else "installed", kept)


def uninstall(decoders: Path) -> Installation:
    folder = decoders / NAME
    with _explained(folder):
        old = _our_files(folder)
        if not old:
            return Installation(folder, "absent")
        with _scratch(decoders) as scratch:
            _move_all(_set_aside(old, scratch))
        _remove_emptied(folder, old)
        return Installation(folder, "removed", _others(folder, []))


def _others(folder: Path, ours: Sequence[Path]) -> list[str]:
    """The user's files and folders. Only a folder that the decoder uses is looked into."""
    used = {parent for path in [*ours, *(folder / name for name in _shipped())] for parent in path.parents}
    known = set(ours)

    def within(inside: Path) -> Iterator[str]:
        for path in sorted(path for path in inside.iterdir() if path.name != "__pycache__"):
            if path in used and path.is_dir() and not path.is_symlink():
                yield from within(path)
            elif path not in known:
                yield _name_in(folder, path)

    return list(within(folder)) if folder.exists() else []


def _set_aside(paths: Sequence[Path], scratch: Path) -> list[tuple[Path, Path]]:
    return [(path, scratch / str(number)) for number, path in enumerate(paths)]


def _remove_emptied(folder: Path, removed: Sequence[Path]) -> None:
    parents = {parent for path in removed for parent in path.parents if parent.is_relative_to(folder)}
    for parent in sorted(parents, reverse=True):
        with suppress(OSError):
            parent.rmdir()


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Rename each file, or put back those already renamed."""
    begun, made = [], []
    try:
        for source, target in moves:
            for parent in reversed([parent for parent in target.parents if not parent.exists()]):
                parent.mkdir()
                made.append(parent)
            begun.append((source, target))
            os.rename(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists() and target.exists():
                os.rename(target, source)
        for parent in reversed(made):
            parent.rmdir()
        raise


@contextmanager
def _scratch(decoders: Path) -> Iterator[Path]:
    """A folder from which a rename is enough. Not mkdtemp's, whose files stay private on Windows."""
    scratch = decoders / f".{NAME}.{os.urandom(4).hex()}.part"
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise UsageError(f"{folder}: cannot be changed: {error.strerror or error}") from error


def _shipped() -> dict[str, bytes]:
    """The contents of a fresh copy, by path inside it."""
    files = {_name_in(_SOURCE, path): path.read_bytes() for path in sorted(_SOURCE.rglob("[!.]*.py"))}
    return files | {RECORD: "".join(f"{name}\n" for name in files).encode()}


def _name_in(folder: Path, path: Path) -> str:
    return path.relative_to(folder).as_posix()


def _holds_decoder(folder: Path) -> bool:
    """Whether this is some release of our decoder, and not another one of the same name."""
    declared = re.search(rf"""^\s+id = ["']{NAME}["']""", _text(folder / "pd.py"), re.M)
    return bool(declared) and "Fuwei" in _text(folder / "__init__.py")


def _our_files(folder: Path) -> list[Path]:
    """Our files in a copy, with their byte code. Raises UsageError when the folder is not ours to change."""
    if _holds_decoder(folder.parent):
        raise UsageError(f"{folder.parent}: is the decoder itself; name the folder of decoders above it")
    if reason := _why_foreign(folder):
        raise UsageError(f"{folder}: {reason}, so it is left as it is; move it away, or choose with --dir")
    if not folder.exists():
        return []
    imported = _imported(folder)
    if (folder / RECORD).is_file():
        # A later release may have been copied over it by hand.
        names = {RECORD, *_text(folder / RECORD).splitlines(), *imported.intersection(_shipped())}
    else:
        names = imported.union(_shipped())
    paths = (Path(parent, name) for parent, _, files in os.walk(folder) for name in files)  # follows no link
    return sorted(
        path
        for path in paths
        if _name_in(folder, _source_of(path)) in {*names, "py.typed"} and not path.is_symlink()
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
    if recorded or _holds_decoder(folder) or not any(folder.iterdir()):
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
