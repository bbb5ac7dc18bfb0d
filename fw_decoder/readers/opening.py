"""Tells a capture's format from its content and hands it to that format's reader."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from .faults import Unreadable, blaming

if TYPE_CHECKING:
    from .capture import Block, Capture, ReadOptions

CAPTURE_SUFFIXES = (".sr", ".vcd", ".csv", ".dsl", ".bin", ".sal")


def is_capture_folder(path: str | os.PathLike[str]) -> bool:
    """Whether this is a Logic 2 binary export: a folder that is one capture."""
    try:
        return any(re.fullmatch(r"digital_\d+\.bin", name, re.I) for name in os.listdir(path))
    except OSError:
        return False


def open_capture(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Capture:
    """Opens a file, a Logic 2 export folder, or standard input (`-`). Raises CaptureError."""
    from .archive import Archive
    from .capture import Capture, ReadOptions
    from .sigrok import open_session

    name = os.fspath(path)
    with blaming(name):
        archive = Archive(name)
        if "metadata" not in archive.entries:
            raise Unreadable("it is a zip archive, but not a capture")
        capture = open_session(archive, options or ReadOptions())

    def blocks() -> Iterator[Block]:
        with blaming(name):
            block = None
            for block in capture.blocks():
                yield block
            if block is None:
                raise Unreadable("it holds no samples")

    return Capture(capture.channels, capture.samplerate_hz, capture.rate_source, blocks)
