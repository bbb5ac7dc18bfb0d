"""Decoded frames, kept in a temporary file until the whole capture has proved readable."""

from __future__ import annotations

import pickle
import tempfile
import weakref
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fw_led.rules.codes import CODES
from fw_led.rules.headers import header_data, mode_of
from fw_led.rules.received import ReceivedFrame, left_over_text
from fw_led.rules.symptoms import MOST_RUNS

from ..result import Finding, Frame, Result
from .strip_run import StripRun
from .values import pixels_of

_MEMORY_BYTES = 1 << 20
_CODE_PLACES = {code: place for place, code in enumerate(CODES)}


class Piece(NamedTuple):
    """Some packets of a frame: `part` has the frame's particulars, and only these packets."""

    part: Frame
    #: The index of its first packet, and the packets in the whole frame.
    first: int
    packets: int
    #: The bits that belong to no whole packet, in words.
    left_over: str
    #: Whether the first packet is certain to be that of the probed chip.
    numbered: bool
    #: False when a wiring fault has corrupted the frame.
    reliable: bool


class FrameLog:
    def __init__(self, run: StripRun) -> None:
        self._origin = run.origin
        self._layout = run.setup.layout
        self._rate = run.strip.din.limits.samplerate_hz
        self._names = run.names
        self._count = 0
        #: The packets in each of the first two frames.
        self._first_lengths: list[int] = []
        self._file = tempfile.SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
        #: A byte for each frame and code, which is 1 where the code occurs.
        self._codes = tempfile.SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
        for file in self._file, self._codes:
            weakref.finalize(self, file.close)
        run.collector.observers.append(self.add)
        run.collector.code_observers.append(self._note)

    def _seek_code(self, code: str, number: int) -> None:
        place = number * len(CODES) + _CODE_PLACES[code]
        if place > _MEMORY_BYTES:
            self._codes.rollover()
        self._codes.seek(place)

    def _note(self, code: str, number: int) -> None:
        self._seek_code(code, number)
        self._codes.write(b"\1")

    def findings_in(self, number: int, result: Result) -> list[Finding]:
        """Those that touch a frame. A finding itself lists only its first runs of frames."""

        def touches(finding: Finding) -> bool:
            runs = finding.frames
            if len(runs) == MOST_RUNS and number > runs[-1][1]:
                self._seek_code(finding.code, number)
                return self._codes.read(1) == b"\1"
            return any(first <= number <= last for first, last in runs)

        return list(filter(touches, result.findings))

    def add(self, received: ReceivedFrame) -> None:
        frame, size = received.frame, self._layout.size
        rest = received.packets, left_over_text(*received.left_over()), received.numbered, received.reliable
        if len(self._first_lengths) < 2:
            self._first_lengths.append(received.packets)
        header = header_data(received.wire, frame), mode_of(received.wire, frame)
        times = (self._origin + frame.first_rise) / self._rate, (self._origin + frame.end) / self._rate
        head = (
            received.number,
            *times,
            frame.cut,
            received.aligned,
            received.first_chip,
            self._names[received.wire],
        )
        for first, data in received.pieces() if received.packets else [(0, b"")]:
            rises = frame.rises[
                received.bit(first) : received.bit(first + len(data) // size) : received.packet_bits
            ]
            pickle.dump((head, header, first, rest, data, bytes(rises)), self._file)
            self._count += 1

    def pieces(self) -> Iterator[Piece]:
        self._file.seek(0)
        first_number = None
        for _ in range(self._count):
            head, header, first, rest, data, rises = pickle.load(self._file)
            content = (
                data,
                pixels_of(self._layout, data),
                (np.frombuffer(rises, np.int64) + self._origin) / self._rate,
            )
            part = Frame(*head, *content, *header)  # type: ignore[call-arg]
            first_number = first_number or part.number
            if part.number == first_number and part.cut == "start" and rest[0] < self._first_lengths[-1]:
                # The next frame shows that its first packets were missed.
                part = replace(part, first_chip=None)
            yield Piece(part, first, *rest)

    def frames(self) -> Iterator[Frame]:
        for _, pieces in groupby(self.pieces(), lambda piece: piece.part.number):
            parts = [piece.part for piece in pieces]
            yield replace(
                parts[0],
                data=b"".join(part.data for part in parts),
                pixels=np.concatenate([part.pixels for part in parts]),
                times_s=np.concatenate([part.times_s for part in parts]),
            )
