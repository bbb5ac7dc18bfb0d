"""Puts the decoder into a folder of decoders and takes it out again, wholly or not at all."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..errors import UsageError
from .ownership import NAME, holds_decoder, name_in, our_files, shipped

__all__ = ["Change", "install", "uninstall"]


@dataclass(frozen=True)
class Change:
    folder: Path
    outcome: Literal["installed", "upgraded", "current", "removed", "absent"]
    #: The names in the folder that are not ours, and stay.
    kept: Sequence[str] = ()


def install(decoders: Path) -> Change:
    folder = decoders / NAME
    with _explained(folder):
        old, new = _our_files(folder), shipped()
        kept = _others(folder, old)
        if taken := [name for name in kept if name in new or any(n.startswith(name + "/") for n in new)]:
            raise UsageError(
                f"{folder / taken[0]}: is not ours, and the decoder needs its name; move it away"
            )
        if {name_in(folder, path): path.read_bytes() for path in old if path.suffix != ".pyc"} == new:
            return Change(folder, "current", kept)
        decoders.mkdir(parents=True, exist_ok=True)
        with _scratch(decoders) as scratch:
            draft = scratch / NAME
            for name, content in new.items():
                (draft / name).parent.mkdir(parents=True, exist_ok=True)
                (draft / name).write_bytes(content)
            moves = [(draft / name, folder / name) for name in new] if folder.exists() else [(draft, folder)]
            _move_all(_set_aside(old, scratch) + moves)
        _remove_emptied(folder, old)
    return Change(folder, "upgraded" if old else "installed", kept)


def uninstall(decoders: Path) -> Change:
    folder = decoders / NAME
    with _explained(folder):
        old = _our_files(folder)
        if not old:
            return Change(folder, "absent")
        with _scratch(decoders) as scratch:
            _move_all(_set_aside(old, scratch))
        _remove_emptied(folder, old)
        return Change(folder, "removed", _others(folder, []))


def _our_files(folder: Path) -> list[Path]:
    if holds_decoder(folder.parent):
        raise UsageError(f"{folder.parent}: is the decoder itself; name the folder of decoders above it")
    return our_files(folder)


def _others(folder: Path, ours: Sequence[Path], inside: Path | None = None) -> list[str]:
    """The user's files and folders. Only a folder that the decoder uses is looked into."""
    used = {parent for path in [*ours, *(folder / name for name in shipped())] for parent in path.parents}
    names = []
    for path in sorted((inside or folder).iterdir()) if folder.exists() else ():
        if path in used and path.is_dir() and not path.is_symlink() and path.name != "__pycache__":
            names += _others(folder, ours, path)
        elif path not in ours and path.name != "__pycache__":
            names.append(name_in(folder, path))
    return names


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
