"""What makes a record traceable: its unit's serial, its place among the attempts, and its file's SHA-256."""

from __future__ import annotations

import hashlib
import heapq
import os
import re
import threading
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

from ..option_types import parse_moment, serial_pattern
from ..options import Options
from ..readers import is_capture_folder, is_export_file
from ..result import Recorded
from .records import StationRecord

if TYPE_CHECKING:
    from ..analysis import Outcome

NaturalKey = list[str | int]
Item = TypeVar("Item")

_CHUNK_BYTES = 1 << 20


def serial_of(path: str, pattern: re.Pattern[str] | None) -> str | None:
    """None where the file's name does not match, or the first group is empty."""
    match = pattern.search(_name(path)) if pattern and path != "-" else None
    return (match[1] or None) if match else None


def in_order(attempts: Sequence[Item], origin: Callable[[Item], tuple[str, Recorded | None]]) -> list[Item]:
    """A unit's attempts, from the first. `origin` gives the file of each, and its record.

    Those without a record go first, by name. In a station's folder the numbers decide, since clocks can be
    wrong, and between folders the times do.
    """
    named, folders = [], dict[str, list[tuple[Recorded, Item]]]()
    for attempt in attempts:
        path, recorded = origin(attempt)
        if recorded:
            folders.setdefault(os.path.abspath(os.path.join(path, "..", "..")), []).append(
                (recorded, attempt)
            )
        else:
            named.append(attempt)
    numbered = (sorted(folders[folder], key=lambda one: one[0].attempt) for folder in sorted(folders))
    merged = heapq.merge(*numbered, key=lambda one: parse_moment(one[0].checked_at))
    return sorted(named, key=lambda attempt: name_order(origin(attempt)[0])) + [one for _, one in merged]


def name_order(path: str) -> tuple[NaturalKey, NaturalKey, str]:
    """By name and then by folder. The suffix is left out, so that A1.sr precedes A1-retest.sr."""
    stem = _name(path) if os.path.isdir(path) else os.path.splitext(_name(path))[0]
    return natural(stem), natural(path), path


def natural(text: str) -> NaturalKey:
    """A key by which 2 precedes 10, and the letters' case does not matter."""
    parts = re.split(r"([0-9]{1,100})", text.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _name(path: str) -> str:
    return os.path.basename(os.path.abspath(path))


def sha256_of(path: str) -> str | None:
    """In hex; None for a pipe, and for what cannot be read.

    That of a Logic 2 export folder is the hash of what `sha256sum` prints for its channel files, by name.
    """
    try:
        if path == "-":
            return None
        if is_capture_folder(path):
            names = sorted(filter(is_export_file, os.listdir(path)))
            listing = "".join(f"{_of_file(os.path.join(path, name))}  {name}\n" for name in names)
            return hashlib.sha256(listing.encode()).hexdigest()
        return _of_file(path)
    except (OSError, ValueError):
        return None


def _of_file(path: str) -> str:
    if not os.path.isfile(path):
        raise OSError("reading a pipe would take its samples away")
    digest = hashlib.sha256()
    with open(path, "rb") as file:
        while chunk := file.read(_CHUNK_BYTES):
            digest.update(chunk)
    return digest.hexdigest()


def _is_small(path: str) -> bool:
    try:
        return not os.path.isdir(path) and os.path.getsize(path) < _CHUNK_BYTES
    except (OSError, ValueError):
        return True


class Identity:
    """Make it before the capture is analysed, so that a large file is hashed on another core meanwhile."""

    def __init__(self, path: str, options: Options, record: StationRecord | None = None) -> None:
        self._serial = record.serial if record else serial_of(path, serial_pattern(options.serial))
        self._recorded = record.attempt if record else None
        self._sha256: str | None = None
        self._thread: threading.Thread | None = None
        if _is_small(path):
            self._hash(path)
        else:
            self._thread = threading.Thread(target=self._hash, args=(path,), daemon=True)
            self._thread.start()

    def _hash(self, path: str) -> None:
        self._sha256 = sha256_of(path)

    def stamp(self, outcomes: Iterable[Outcome]) -> list[Outcome]:
        if self._thread:
            self._thread.join()
        return [
            replace(
                outcome,
                result=replace(
                    outcome.result, serial=self._serial, sha256=self._sha256, recorded=self._recorded
                ),
            )
            for outcome in outcomes
        ]
