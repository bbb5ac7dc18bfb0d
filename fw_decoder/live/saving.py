"""`--save`: the samples around each new fault, as a sigrok session."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from fw_led.units import counted

from ..errors import UsageError
from ..options import Options
from ..readers.capture import Capture
from ..recognise.arguments import arguments
from ..srfile import sample_blocks, write_sr
from .history import SampleHistory
from .state import Notice, State

#: Kept on each side of the stretch in which the fault was found.
MARGIN_S = 0.05
#: Faults that follow each other more closely are one incident, as when a contact bounces.
_APART_S = 0.5


class Saver:
    def __init__(self, folder: str, most: int) -> None:
        """Raises UsageError if the folder cannot take a file."""
        self._folder = Path(folder)
        self._most = most
        self._saved = 0
        self._due: tuple[State, Options] | None = None
        self._quiet_from_s = 0.0
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            cause = "it is a file" if self._folder.is_file() else error.strerror or error
            raise UsageError(f"--save {folder}: cannot be used as a folder: {cause}") from None

    def needs_from(self, sample: int) -> int:
        """The earliest sample that is still to be saved, or `sample`."""
        return min(sample, self._due[0].start) if self._due else sample

    def fault(self, state: State, options: Options, time_s: float) -> None:
        if time_s >= self._quiet_from_s and not self._due and self._saved <= self._most:
            self._due = state, options
        self._quiet_from_s = max(self._quiet_from_s, time_s + _APART_S * (self._due is not None))

    def write(self, history: SampleHistory, floor: int, now: int) -> Iterator[Notice]:
        """Save the fault of the snapshot before, now that what followed it is known. Nothing before `floor` is."""
        if not self._due:
            return
        (state, options), self._due = self._due, None
        time_s, margin = history.seconds(now), history.samples(MARGIN_S)
        self._saved += 1
        if self._saved > self._most:
            text = f"Further faults are not saved: --save-limit allows {counted(self._most, 'file')}."
            yield Notice(time_s, "not-saved", text)
            return
        stretch = history.stretch(max(floor, state.start - margin), min(now, state.stop + margin))
        try:
            path = self._write(stretch, state.faults[0].code)
        except OSError as error:
            yield Notice(time_s, "not-saved", f"{self._folder}: cannot be written: {error.strerror or error}")
            return
        words = arguments(replace(options, samplerate_hz=None, unitsize=1, from_s=None, to_s=None))
        advice = f" Give it to view or check with {words}" if words else ""
        yield Notice(time_s, "saved", f"Saved {path}.{advice}", file=str(path))

    def _write(self, stretch: Capture, code: str) -> Path:
        path, file = self._create(code)
        try:
            with file:
                names = [channel.name for channel in stretch.channels]
                write_sr(file, names, stretch.samplerate_hz, _samples(stretch))
        except BaseException:
            path.unlink(missing_ok=True)
            raise
        return path

    def _create(self, code: str) -> tuple[Path, BinaryIO]:
        """The number follows those in the folder. A name that exists is never opened."""
        numbers = (re.match(r"fault-([0-9]{1,9})-", name) for name in os.listdir(self._folder))
        candidates = count(max((int(found[1]) for found in numbers if found), default=0) + 1)
        while True:
            path = self._folder / f"fault-{next(candidates):03}-{code}.sr"
            try:
                return path, open(path, "xb")
            except FileExistsError:
                continue


def _samples(stretch: Capture) -> Iterator[NDArray[np.uint8]]:
    channels, start = range(len(stretch.channels)), 0
    for block in stretch.blocks():
        levels, edges = [block.level(at) for at in channels], [block.edges(at) for at in channels]
        yield from sample_blocks(levels, edges, block.end, start)
        start = block.end
