"""Tells the reports of an earlier run from captures and other inputs, by how they start."""

from __future__ import annotations

import os
import re

#: The first columns of `--csv`.
KEY_COLUMNS = ("file", "serial", "verdict")
_REPORT_STARTS = (b'{"format":', b"<?xml", b"<!doctype html")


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
