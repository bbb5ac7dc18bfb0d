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
from .ownership import NAME, holds_decoder, our_files, shipped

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
        if taken := [name for name in kept if name in new]:
            raise UsageError(
                f"{folder / taken[0]}: is not ours, and the decoder needs its name; move it away"
            )
        if {path.name: path.read_bytes() for path in old if path.parent == folder} == new:
            return Change(folder, "current", kept)
        decoders.mkdir(parents=True, exist_ok=True)
        with _scratch(decoders) as scratch:
            draft = scratch / NAME
            draft.mkdir()
            for name, content in new.items():
                (draft / name).write_bytes(content)
            moves = [(draft / name, folder / name) for name in new] if folder.exists() else [(draft, folder)]
            _move_all([(path, scratch / path.name) for path in old] + moves)
    return Change(folder, "upgraded" if old else "installed", kept)


def uninstall(decoders: Path) -> Change:
    folder = decoders / NAME
    with _explained(folder):
        old = _our_files(folder)
        if not old:
            return Change(folder, "absent")
        with _scratch(decoders) as scratch:
            _move_all([(path, scratch / path.name) for path in old])
        for emptied in (folder / "__pycache__", folder):
            with suppress(OSError):
                emptied.rmdir()
        return Change(folder, "removed", _others(folder, []))


def _our_files(folder: Path) -> list[Path]:
    if holds_decoder(folder.parent):
        raise UsageError(f"{folder.parent}: is the decoder itself; name the folder of decoders above it")
    return our_files(folder)


def _others(folder: Path, ours: Sequence[Path]) -> list[str]:
    paths = folder.iterdir() if folder.exists() else ()
    return sorted(path.name for path in paths if path not in ours and path.name != "__pycache__")


def _move_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Rename each file, or put back those already renamed."""
    begun = []
    try:
        for source, target in moves:
            begun.append((source, target))
            os.rename(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists() and target.exists():
                os.rename(target, source)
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
