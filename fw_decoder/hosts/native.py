"""Tells the session files that PulseView reads as we do (`sr_session_load` in libsigrok 0.5.2).

Our reader forgives more than libsigrok, so a file passes only when it is laid out as sigrok writes it.
"""

from __future__ import annotations

import os
import re
import sys
import zipfile
from collections.abc import Collection

from ..readers.capture import Capture
from .pvs import distinct_names

__all__ = ["MOST_HZ", "opens_natively"]

#: PulseView 0.4.2 hands the decoder only the low 32 bits of the sample rate.
MOST_HZ = 2**32 - 1

_LAYOUT = re.compile(
    r"\[global\]\n(?:sigrok version=.*\n)?\[device 1\]\n(?:driver=.*\n)?capturefile=logic-1\n"
    r"(?:unitsize=[1-8]\n)?total probes=\d{1,2}\nsamplerate=\d+ ?[kMG]?Hz\n(?:total analog=\d{1,2}\n)?"
    r"(?:(?:probe|analog)\d+=.+\n)+(?:unitsize=[1-8]\n)?"
)


def opens_natively(path: str, capture: Capture, decoded: Collection[int]) -> bool:
    """`decoded` are the positions of the channels that the decoder needs, which must be logic."""
    whole = os.path.abspath(path)
    passable = whole.isascii() or (sys.platform != "win32" and whole.isprintable())
    if not (passable and path.endswith(".sr") and capture.rate_source == "stated"):
        return False
    keys = _keys(path)
    if not keys or capture.samplerate_hz > MOST_HZ:
        return False
    logic, analog = int(keys.get("total probes", 0)), int(keys.get("total analog", 0))
    for position, channel in enumerate(capture.channels):
        is_logic = channel.index < logic
        name = keys.get(f"{'probe' if is_logic else 'analog'}{channel.index + 1}")
        if name != channel.name or "\\" in name or channel.index >= logic + analog:
            return False
        if position in decoded and not is_logic:
            return False
    # libsigrok calls a probe without a name by its index.
    names = [keys.get(f"probe{index + 1}", str(index)) for index in range(logic)]
    names += [channel.name for channel in capture.channels if channel.index >= logic]
    return distinct_names(names) == names


def _keys(path: str) -> dict[str, str] | None:
    """The metadata of a file with the usual layout, whose entries each hold whole samples."""
    try:
        with zipfile.ZipFile(path) as archive:
            entries = archive.infolist()
            if any(
                entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries
            ):
                return None
            version, text = archive.read("version"), archive.read("metadata").decode()
    except (OSError, KeyError, ValueError, zipfile.BadZipFile):
        return None
    lines = [re.sub(r" *= *", "=", line, count=1) for line in text.split("\n") if line]
    if version.rstrip() not in (b"1", b"2") or not _LAYOUT.fullmatch("\n".join(lines) + "\n"):
        return None
    keys = dict(line.split("=", 1) for line in lines if "=" in line)
    sizes = [entry.file_size for entry in entries if entry.filename.startswith("logic-1")]
    return None if any(size % int(keys.get("unitsize", 1)) for size in sizes) else keys
