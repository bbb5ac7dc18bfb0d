"""Where reports may be written."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence

from ..errors import UsageError
from .units import is_capture_name

_REPORT_STARTS = (b'{"format":', b"<?xml", b"<!doctype html")


def is_report(path: str) -> bool:
    """Whether a file starts as one of our reports does, so that replacing it loses no input."""
    try:
        with open(path, "rb") as file:
            start = file.read(32).lower()
    except OSError:
        return False
    return start.startswith(_REPORT_STARTS)


def _is_among(path: str, inputs: Sequence[str]) -> bool:
    from glob import glob

    if "-" in inputs and os.path.samestat(os.stat(path), os.fstat(0)):
        return True
    named = (match for other in inputs for match in [other, *glob(other, recursive=True)])
    return any(os.path.exists(other) and os.path.samefile(path, other) for other in named)


def check_targets(targets: Mapping[str, str], inputs: Sequence[str]) -> None:
    """Refuse, before any work is done, a report that could not be written or would replace an input."""
    taken: dict[str, str] = {}
    for flag, path in targets.items():
        real = path if path == "-" else os.path.realpath(path)
        if taken.setdefault(real, flag) != flag:
            raise UsageError(f"{taken[real]} and {flag} both name {path}")
        if path == "-":
            continue
        if os.path.isdir(path) or not path:
            raise UsageError(f"{flag} {path}: is a folder; give a file name")
        if not os.path.exists(path) and not os.path.isdir(os.path.dirname(real)):
            raise UsageError(f"{flag} {path}: its folder does not exist")
        is_other_file = os.path.isfile(path) and not is_report(path)
        if is_other_file and (_is_among(path, inputs) or is_capture_name(path) or is_capture_name(real)):
            raise UsageError(f"{flag} {path}: is a capture or another input, and a report would replace it")
