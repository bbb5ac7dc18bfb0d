"""An expectation as a table: what `decode --format csv` writes, or a spreadsheet's version of it."""

from __future__ import annotations

import os
import re

import numpy as np

from fw_led.layout import REVERSED_BITS, Layout
from fw_led.probing import MOST_CHIPS

from ..engine.expectation import Expectation, Expected, shortest_cycle
from ..errors import CaptureError, UsageError
from ..readers.text import read_text, split_rows

MOST_BYTES = 64 << 20
_PLACE_COLUMNS = ("LINE", "FRAME", "TIME_S", "CHIP")
#: A column that is named like a channel must be one of this chip's; any other column is a remark.
_CHANNEL_NAME = re.compile(r"[RGBWCAX]\d*|GR\d|RED|GREEN|BLUE|WHITE")
_MOST_TITLE_ROWS = 100

#: A frame's rows, each as its chip and its values by place in the packet.
_Rows = list[tuple[int | None, dict[int, int]]]


def read_table(path: str, layout: Layout) -> dict[str, Expectation] | None:
    """The expectation for each line; None when the file is no such table."""
    try:
        rows = split_rows(read_text(path, MOST_BYTES)) if os.path.isfile(path) else []
    except CaptureError:
        return None
    for at, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        header = [cell.upper() for cell in cells]
        if {"FRAME", "CHIP"} <= set(header):
            lines = _Table(path, layout, header).read(rows[at + 1 :])
            return {
                line: _expectation(path, layout, frames, "TIME_S" in header) for line, frames in lines.items()
            }
    return None


class _Table:
    def __init__(self, path: str, layout: Layout, header: list[str]) -> None:
        self._path = path
        self._layout = layout
        self._header = header
        for name in header:
            if name in (*_PLACE_COLUMNS, *layout.names) and header.count(name) > 1:
                raise UsageError(f"{path}: the column {name} stands twice in the header")
            if name not in layout.names and _CHANNEL_NAME.fullmatch(name):
                raise UsageError(
                    f"{path}: column {name} is none of this chip's channels, {', '.join(layout.names)}"
                )
        if missing := [name for name in layout.names if name not in header]:
            raise UsageError(
                f"{path}: the header has no column {missing[0]}; add it, and leave it empty for any value"
            )

    def read(self, rows: list[tuple[int, list[str]]]) -> dict[str, dict[int, _Rows]]:
        lines: dict[str, dict[int, _Rows]] = {}
        listed = set()
        for number, cells in rows:
            if [cell.upper() for cell in cells] == self._header:
                continue
            if len(cells) > len(self._header):
                raise UsageError(
                    f"{self._path}: line {number} has {len(cells)} cells, and the header {len(self._header)}"
                )
            row = dict(zip(self._header, cells, strict=False))
            line = re.sub(r"^'(?=[-+=@'])", "", row.get("LINE", ""))
            frame = self._integer(number, row, "FRAME", 0, 10**12)
            # `decode` leaves the chip out where a cut start hides it.
            chip = (
                self._integer(number, row, "CHIP", 1, MOST_CHIPS)
                if row.get("CHIP") or not row.get("TIME_S")
                else None
            )
            if chip and (line, frame, chip) in listed:
                raise UsageError(
                    f"{self._path}: line {number} lists chip {chip} of frame {frame} a second time"
                )
            listed.add((line, frame, chip))
            values = {
                place: self._integer(number, row, name, 0, 255)
                for place, name in enumerate(self._layout.wire_names)
                if row.get(name)
            }
            if self._layout.mirrored:
                values = {place: REVERSED_BITS[value] for place, value in values.items()}
            lines.setdefault(line, {}).setdefault(frame, []).append((chip, values))
        if not lines:
            raise UsageError(f"{self._path}: there is no row below the header")
        return lines

    def _integer(self, number: int, row: dict[str, str], column: str, least: int, most: int) -> int:
        cell = row.get(column, "")
        # Three zeros after a point or comma may be a thousand, and are refused.
        match = re.fullmatch(r"0[xX]([0-9a-fA-F]{1,8})|\+?([0-9]{1,15})(?:[.,](?:00?|0{4,}))?", cell)
        value = None if not match else int(match[1], 16) if match[1] else int(match[2])
        if value is None or not least <= value <= most:
            limits = f"from {least} to {most}" if most <= MOST_CHIPS else "in plain digits"
            raise UsageError(
                f"{self._path}: line {number}, column {column}: {cell!r} is not a whole number {limits}"
            )
        return value


def _expectation(path: str, layout: Layout, frames: dict[int, _Rows], from_decode: bool) -> Expectation:
    numbers, cut_frames = sorted(frames), {}
    if from_decode:
        # The table does not mark cut frames; they show as a first or last frame that is shorter than the next.
        for cut, end, inner in (("start", 0, 1), ("end", -1, -2)):
            rows = frames[numbers[end]] if numbers else []
            if rows and (
                rows[0][0] is None or (len(numbers) > 1 and len(rows) < len(frames[numbers[inner]]))
            ):
                numbers.pop(end)
                cut_frames[cut] = bytes(value for _, values in rows for value in values.values())
    expected = []
    for number in numbers:
        cells = sorted(
            ((chip - 1) * layout.size + place, value)
            for chip, values in frames[number]
            if chip
            for place, value in values.items()
        )
        places, values = [place for place, _ in cells], [value for _, value in cells]
        expected.append(Expected(number, np.array(places, np.int64), np.array(values, np.uint8)))
    if not any(len(frame.cells) for frame in expected):
        raise UsageError(f"{path}: the table has no value for a numbered chip, so nothing could be compared")
    return Expectation(shortest_cycle(expected), cut_frames)
