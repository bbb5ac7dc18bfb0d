"""What makes a record traceable: its unit's serial, and its file's SHA-256."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ..analysis import Outcome
from ..options import Options
from .digest import Digest
from .serials import serial_of, serial_pattern


class Identity:
    """Make it before the capture is analysed, so that the file is hashed meanwhile."""

    def __init__(self, path: str, options: Options) -> None:
        self._serial = serial_of(path, serial_pattern(options.serial))
        self._digest = Digest(path)

    def stamp(self, outcomes: Iterable[Outcome]) -> list[Outcome]:
        sha256 = self._digest.result()
        return [
            replace(outcome, result=replace(outcome.result, serial=self._serial, sha256=sha256))
            for outcome in outcomes
        ]
