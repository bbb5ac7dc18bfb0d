"""An expectation as a table: what `decode --format csv` writes, or a spreadsheet's version of it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator

import numpy as np

from fw_led.chips.layout import Layout
from fw_led.rules.setup import MOST_CHIPS, Setup
from fw_led.units import NS_PER_S

from ..engine.expectation import Expectation, Expected, shortest_cycle
from ..errors import CaptureError, UsageError
from ..readers.common.text import parse_number, read_text, split_rows

MOST_BYTES = 64 << 20
_PLACE_COLUMNS = ("LINE", "FRAME", "TIME_S", "CHIP")
#: A column that is named like a channel must be one of this chip's; any other column is a remark.
_CHANNEL_NAME = re.compile(r"[RGBWCAX]\d*|GR\d|RED|GREEN|BLUE|WHITE")
_MOST_TITLE_ROWS = 100

#: A frame's rows, each as its chip and its values by place in the packet.
_Rows = list[tuple[int | None, dict[int, int]]]


def read_table(path: str, setup: Setup) -> dict[str, Expectation] | None:
    """The expectation for each line; None when the file is no such table."""
    try:
        text = read_text(path, MOST_BYTES) if os.path.isfile(path) else ""
    except CaptureError:
        return None
    rows = split_rows(text)
    for at, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        header = [cell.upper() for cell in cells]
        if {"FRAME", "CHIP"} <= set(header):
            table = _Table(path, setup.layout, header)
            lines = table.read(rows[at + 1 :])
            _check_last_row(path, text.split("\n"), rows[-1], table.needed_cells)
            return {
                line: _expectation(path, setup, frames, table.starts_s[line] if table.decoded else None)
                for line, frames in lines.items()
            }
    return None


def _check_last_row(path: str, lines: list[str], last: tuple[int, list[str]], columns: int) -> None:
    """In a file that is cut off inside a row, the lost cells must not pass for any value."""
    number, cells = last
    if number == len(lines) and len(cells) < columns and lines[-1][-1] not in ",;|\t":
        raise UsageError(f"{path}: the file ends inside line {number}, after {len(cells)} of {columns} cells")


class _Table:
    def __init__(self, path: str, layout: Layout, header: list[str]) -> None:
        self._path = path
        self._layout = layout
        self._header = header
        #: Whether every row has a time and all values, as `decode` writes it.
        self.decoded = True
        #: For each line, the time of its first row.
        self.starts_s: dict[str, float] = {}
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
        self.needed_cells = 1 + max(map(header.index, layout.names))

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
                place: self._integer(number, row, name, 0, self._layout.full_scale)
                for place, name in enumerate(self._layout.wire_names)
                if row.get(name)
            }
            if lines and bool(line) != bool(next(iter(lines))):
                raise UsageError(
                    f"{self._path}: line {number}: fill the column LINE in every row, or in none"
                )
            time_s = parse_number(row.get("TIME_S", ""))
            self.decoded &= time_s is not None and len(values) == self._layout.count
            self.starts_s.setdefault(line, time_s or 0)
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


def _cut_frames(
    setup: Setup, frames: dict[int, _Rows], start_s: float
) -> Iterator[tuple[str, int, list[int]]]:
    """The side, number and values of the frames that the capture had cut, which `decode` does not mark."""
    numbers = sorted(frames)
    data = [[value for _, values in frames[number] for value in values.values()] for number in numbers]
    at_once = start_s * NS_PER_S <= setup.chip.limits_ns["low_max"]
    shorter = len(data) > 1 and len(data[0]) < len(data[1])
    if frames[numbers[0]][0][0] is None or (at_once and shorter):
        yield "start", numbers[0], data[0]
    if any(len(other) > len(data[-1]) and other[: len(data[-1])] == data[-1] for other in data):
        yield "end", numbers[-1], data[-1]


def _expectation(path: str, setup: Setup, frames: dict[int, _Rows], start_s: float | None) -> Expectation:
    """`start_s` is None unless `decode` has written the table."""
    cut = [] if start_s is None else list(_cut_frames(setup, frames, start_s))
    numbers, layout = sorted(set(frames) - {number for _, number, _ in cut}), setup.layout
    expected = []
    for number in numbers:
        cells = sorted(
            ((chip - 1) * layout.count + place, value)
            for chip, values in frames[number]
            if chip and chip >= setup.first_chip
            for place, value in values.items()
        )
        places, values = [place for place, _ in cells], [value for _, value in cells]
        expected.append(Expected(number, np.array(places, np.int64), np.array(values, np.uint16)))
    if not any(chip and values for number in numbers for chip, values in frames[number]):
        raise UsageError(f"{path}: the table has no value for a numbered chip, so nothing could be compared")
    return Expectation(
        shortest_cycle(expected),
        {side: np.array(data, np.uint16) for side, _, data in cut},
        cuts_guessed=True,
    )
