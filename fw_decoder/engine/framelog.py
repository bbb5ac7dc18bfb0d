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

from fw_led.chips.layout import Layout
from fw_led.rules.frames import Wire
from fw_led.rules.headers import header_data, mode_of
from fw_led.rules.received import ReceivedFrame, left_over_text

from ..result import Frame
from .values import pixels_of

_MEMORY_BYTES = 1 << 20


class Piece(NamedTuple):
    """Some packets of a frame: `part` has the frame's particulars, and only these packets."""

    part: Frame
    #: The index of its first packet, and the packets in the whole frame.
    first: int
    packets: int
    #: The bits that belong to no whole packet, in words.
    left_over: str = ""


class FrameLog:
    def __init__(self, layout: Layout, samplerate_hz: int, names: dict[Wire, str], origin: int) -> None:
        """`origin` is the file's sample from which the frames' samples count."""
        self._origin = origin
        self._layout = layout
        self._rate = samplerate_hz
        self._names = names
        self._count = 0
        #: The packets in each of the first two frames.
        self._first_lengths: list[int] = []
        self._file = tempfile.SpooledTemporaryFile(_MEMORY_BYTES)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def add(self, received: ReceivedFrame) -> None:
        frame, size = received.frame, self._layout.size
        left_over = left_over_text(*received.left_over())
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
            pickle.dump((head, header, left_over, first, received.packets, data, bytes(rises)), self._file)
            self._count += 1

    def pieces(self) -> Iterator[Piece]:
        self._file.seek(0)
        first_number = None
        for _ in range(self._count):
            head, header, left_over, first, packets, data, rises = pickle.load(self._file)
            content = (
                data,
                pixels_of(self._layout, data),
                (np.frombuffer(rises, np.int64) + self._origin) / self._rate,
            )
            part = Frame(*head, *content, *header)  # type: ignore[call-arg]
            first_number = first_number or part.number
            if part.number == first_number and part.cut == "start" and packets < self._first_lengths[-1]:
                # The next frame shows that its first packets were missed.
                part = replace(part, first_chip=None)
            yield Piece(part, first, packets, left_over)

    def frames(self) -> Iterator[Frame]:
        for _, pieces in groupby(self.pieces(), lambda piece: piece.part.number):
            parts = [piece.part for piece in pieces]
            yield replace(
                parts[0],
                data=b"".join(part.data for part in parts),
                pixels=np.concatenate([part.pixels for part in parts]),
                times_s=np.concatenate([part.times_s for part in parts]),
            )
