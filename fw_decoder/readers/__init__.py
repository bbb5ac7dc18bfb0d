"""Capture files in, blocks of edges out. Importing this package does not import numpy."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from .common.rates import parse_samplerate
from .kinds import CAPTURE_SUFFIXES, is_capture_file, is_capture_folder, is_export_file

if TYPE_CHECKING:
    from .capture import Capture, ReadOptions

__all__ = [
    "CAPTURE_SUFFIXES",
    "is_capture_file",
    "is_capture_folder",
    "is_export_file",
    "open_capture",
    "parse_samplerate",
]


def open_capture(path: str | os.PathLike[str], options: ReadOptions | None = None) -> Capture:
    """Opens a file, a Logic 2 export folder, or standard input (`-`).

    Every fault of the file, found now or while its blocks are read, is a CaptureError.
    """
    from .capture import ReadOptions
    from .opening import open_path

    return open_path(os.fspath(path), options or ReadOptions())
