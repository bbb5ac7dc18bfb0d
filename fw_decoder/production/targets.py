"""Where reports may be written, and how those of an earlier run are told from captures and other inputs."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence

from ..errors import UsageError
from ..files import is_device
from ..readers import is_capture_file
from .records import RECORD

#: The first columns of `--csv`.
KEY_COLUMNS = ("file", "serial", "verdict")
_REPORT_STARTS = (b'{"format":', b"<?xml", b"<!doctype html")


def check_targets(targets: Mapping[str, str], captures: Sequence[str], settings: Sequence[str]) -> None:
    """Refuse, before any work is done, a report that could not be written or would replace an input.

    `settings` are the expectation and the station's file.
    """
    taken: dict[str, str] = {}
    for flag, path in targets.items():
        real = path if path == "-" else os.path.realpath(path)
        if os.path.normcase(real) == os.path.normcase(os.path.realpath(os.devnull)):
            continue  # any number of reports may be thrown away
        if taken.setdefault(real, flag) != flag:
            raise UsageError(f"{taken[real]} and {flag} both name {path}")
        if path == "-" or is_device(path):
            continue
        if os.path.isdir(path) or not path:
            raise UsageError(f"{flag} {path}: is a folder; give a file name")
        if os.path.basename(real) == RECORD:
            raise UsageError(f"{flag} {path}: that name is for a station's records")
        if not os.path.exists(path) and not os.path.isdir(os.path.dirname(real)):
            raise UsageError(f"{flag} {path}: its folder does not exist")
        if os.path.isfile(path) and (_is_among(path, settings) or _is_capture(path, captures)):
            raise UsageError(f"{flag} {path}: is a capture or another input, and a report would replace it")


def _is_capture(path: str, captures: Sequence[str]) -> bool:
    """A file that is named like a capture is spared even outside the lot, unless it is empty."""
    if is_report(path):
        return False
    named_so = is_capture_file(path) or is_capture_file(os.path.realpath(path))
    if named_so and os.path.getsize(path):
        return True
    return _is_among(path, captures, in_folders=named_so)


def _is_among(path: str, inputs: Sequence[str], in_folders: bool = False) -> bool:
    from glob import glob

    if "-" in inputs and os.path.samestat(os.stat(path), os.fstat(0)):
        return True
    named = (match for other in inputs for match in [other, *glob(other, recursive=True)])
    return any(
        os.path.samefile(path, other)
        or (in_folders and os.path.realpath(path).startswith(os.path.join(os.path.realpath(other), "")))
        for other in named
        if os.path.exists(other)
    )


def is_report(path: str) -> bool:
    """Whether replacing this file loses no input."""
    return _start(path).startswith(_REPORT_STARTS) or is_measurement_table(path)


def is_measurement_table(path: str) -> bool:
    """Whether `--csv` wrote it. A spreadsheet may have saved it again, with other delimiters or in UTF-16."""
    words = re.findall(rb"[a-z]+", _start(path).replace(b"\0", b""))
    return tuple(word.decode() for word in words[: len(KEY_COLUMNS)]) == KEY_COLUMNS


def _start(path: str) -> bytes:
    if not os.path.isfile(path):  # a pipe would lose what is read
        return b""
    try:
        with open(path, "rb") as file:
            return file.read(64).lower()
    except OSError:
        return b""
