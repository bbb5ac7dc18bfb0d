"""Tells which files and folders are captures by their names, and of what kind by their first bytes."""

from __future__ import annotations

import os
import re
from typing import Literal

from .common.faults import Unreadable
from .foreign import check_content
from .saleae import MAGIC as SALEAE_MAGIC

CAPTURE_SUFFIXES = (".sr", ".vcd", ".csv", ".dsl", ".bin", ".sal", ".atkdl")
_EXPORTED = re.compile(r"(?:digital_([0-9]{1,9})|analog_[0-9]{1,9})\.bin", re.I)

Kind = Literal["zip", "saleae", "vcd", "csv", "raw"]

HEAD_BYTES = 1 << 16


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


def kind_of(head: bytes, size: int | None = None) -> Kind:
    """Raw samples have no signature, so they are what is left."""
    if not head:
        raise Unreadable("it is empty")
    if head.startswith((b"PK\3\4", b"PK\5\6")) or b"PK\3\4".startswith(head):
        return "zip"
    if head.startswith(SALEAE_MAGIC):
        return "saleae"
    check_content(head, size)
    text = _as_text(head)
    if text is None:
        return "raw"
    return (
        "vcd"
        if re.search(r"(?<![!-~])\$(timescale|enddefinitions|var|date|version|comment)\s", text)
        else "csv"
    )


def _as_text(head: bytes) -> str | None:
    from .common.sigrok_messages import without_messages
    from .common.text import wide_encoding

    head = without_messages(head)
    text = head.decode(wide_encoding(head) or "latin-1", "replace")
    start = text[:512]
    controls = len(re.findall(r"[\x00-\x08\x0b\x0e-\x19\x1b-\x1f\x7f]", start))
    plain = len(re.findall(r"[!-~]", start))
    # Samples can be printable too, but they come in runs and not in lines.
    runs = len(re.findall(r"(.)\1*", start, re.S))
    in_lines = re.search(r"[\r\n]", start) and re.search(r"[0-9A-Za-z]", start)
    varied = 2 * runs > len(start) and len(set(start)) > 4
    return text if 50 * controls <= len(start) < 10 * plain and (in_lines or varied) else None
