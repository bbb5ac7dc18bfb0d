"""Which files and folders count as captures, by their names."""

from __future__ import annotations

import os
import re

CAPTURE_SUFFIXES = (".sr", ".vcd", ".csv", ".dsl", ".bin", ".sal", ".atkdl")
_EXPORTED = re.compile(r"(?:digital_([0-9]{1,9})|analog_[0-9]{1,9})\.bin", re.I)


def is_capture_file(path: str) -> bool:
    """Whether a file in a lot's folder is a capture. Of `.txt` files, only what LTspice exports is."""
    if not path.lower().endswith(".txt") or not os.path.isfile(path):
        return path.lower().endswith(CAPTURE_SUFFIXES)
    try:
        with open(path, "rb") as file:
            return re.match(rb"\W*time\t[VI]\w?\(", file.read(64).replace(b"\0", b"")) is not None
    except OSError:
        return False


def is_export_file(name: str) -> bool:
    """Whether a file of this name is part of a Logic 2 export, digital or analog."""
    return _EXPORTED.fullmatch(name) is not None


def export_number(name: str) -> int | None:
    """The channel that Logic 2 exports to a file of this name."""
    match = _EXPORTED.fullmatch(name)
    return int(match[1]) if match and match[1] else None


def export_files(folder: str | os.PathLike[str]) -> dict[int, str]:
    """The channel files in a Logic 2 export folder, by rising number."""
    numbered = ((export_number(name), os.path.join(folder, name)) for name in os.listdir(folder))
    return dict(sorted((number, path) for number, path in numbered if number is not None))


def is_capture_folder(path: str | os.PathLike[str]) -> bool:
    """Whether this is a Logic 2 binary export: a folder that is one capture."""
    try:
        return bool(export_files(path))
    except (OSError, ValueError):
        return False
