"""An expectation as a table: what `decode --format csv` writes, or a spreadsheet's version of it."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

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
#: More than a file of MOST_BYTES can list one by one.
_MOST_VALUES = MOST_BYTES // 2

_CHIP_WORDS = ("LED", "PIXEL")
_COLOUR_WORD = re.compile(r"(RED|GREEN|BLUE|WHITE) ?(\d*)")
#: Full-width digits and signs, as a Chinese keyboard types them.
_NARROW = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
#: Three zeros after a point or comma may be a thousand, and are refused.
_WHOLE = re.compile(r"0[xX]([0-9a-fA-F]{1,8})|\+?([0-9]{1,15})(?:[.,](?:00?|0{4,}))?")
#: A leading ' or =" is how a spreadsheet is told to keep text.
_RANGE = re.compile(
    r"(?:'|=\")?([0-9]{1,9})\s*(?:[-\u2010-\u2015\u2212~]|\.\.|\u2026|to)\s*([0-9]{1,9})\"?", re.I
)
#: 25-Jan, Jan-25, 1/25, 25.01., 2026-01-25, and the same with the Chinese for month.
_DATE = re.compile(
    r"\d{1,2}[-./ ]+[^\W\d_]{3,}\b.*|[^\W\d_]{3,}\.?[-/ ]\d{2}|\d{1,4}([-./])\d{1,2}\1.*|\d{1,2}/\d{1,4}|\d+\s*\u6708.*"
)
#: The years 2020 to 2039, as a spreadsheet shows a date in a cell that is formatted as a number.
_DAY_NUMBERS = range(43_831, 51_136)
_DATE_ADVICE = (
    "looks like a date, which is what a spreadsheet makes of a range such as 1-25. Type the range again as "
    "1..25, or format the column as text first"
)


class _Row(NamedTuple):
    line_number: int
    #: None where a cut start hides the chip.
    chips: range | None
    #: By place in the packet.
    values: dict[int, int]


_Rows = list[_Row]
_Parsed = TypeVar("_Parsed")


def read_table(path: str, setup: Setup) -> dict[str, Expectation] | None:
    """The expectation for each line; None when the file is no such table."""
    try:
        text = read_text(path, MOST_BYTES) if os.path.isfile(path) else ""
    except CaptureError:
        return None
    rows = split_rows(text)
    for at, (_, cells) in enumerate(rows[:_MOST_TITLE_ROWS]):
        header = column_names([cell.upper() for cell in cells], setup.layout)
        if {"FRAME", "CHIP"} <= set(header):
            table = _Table(path, setup.layout, header)
            lines = table.read([row for row in rows[at + 1 :] if not _is_same(row[1], cells)])
            _check_last_row(path, text.split("\n"), rows[-1], table.needed_cells)
            return {
                line: _expectation(path, setup, frames, table.starts_s[line] if table.decoded else None)
                for line, frames in lines.items()
            }
    return None


def _is_same(cells: list[str], header: list[str]) -> bool:
    return [cell.upper() for cell in cells] == [cell.upper() for cell in header]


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
        chips, total = None, 0
        for number, cells in rows:
            if len(cells) > len(self._header):
                raise UsageError(
                    f"{self._path}: line {number} has {len(cells)} cells, and the header {len(self._header)}"
                )
            row = dict(zip(self._header, cells, strict=False))
            line = re.sub(r"^'(?=[-+=@'])", "", row.get("LINE", ""))
            frame = self._cell(number, row, "FRAME", whole_number, 0, 10**12)
            # `decode` leaves the chip out where a cut start hides it.
            numbered = row.get("CHIP") or not row.get("TIME_S")
            chips = self._cell(number, row, "CHIP", chip_range, chips) if numbered else None
            values = {
                place: self._cell(number, row, name, whole_number, 0, self._layout.full_scale)
                for place, name in enumerate(self._layout.wire_names)
                if row.get(name)
            }
            total += len(chips or ()) * len(values)
            if total > _MOST_VALUES:
                raise UsageError(f"{self._path}: line {number}: the ranges give over {_MOST_VALUES:,} values")
            if lines and bool(line) != bool(next(iter(lines))):
                raise UsageError(
                    f"{self._path}: line {number}: fill the column LINE in every row, or in none"
                )
            time_s = parse_number(row.get("TIME_S", ""))
            self.decoded &= time_s is not None and len(values) == self._layout.count
            self.decoded &= len(chips or ()) <= 1
            self.starts_s.setdefault(line, time_s or 0)
            lines.setdefault(line, {}).setdefault(frame, []).append(_Row(number, chips, values))
        if not lines:
            raise UsageError(f"{self._path}: there is no row below the header")
        return lines

    def _cell(
        self, number: int, row: dict[str, str], column: str, parse: Callable[..., _Parsed], *arguments: Any
    ) -> _Parsed:
        cell = row.get(column, "")
        try:
            return parse(cell, *arguments)
        except ValueError as error:
            raise UsageError(f"{self._path}: line {number}, column {column}: {cell!r} {error}") from None


def _check_overlaps(path: str, frame: int, rows: _Rows) -> None:
    spans = sorted((row.chips.start, row.line_number, row.chips.stop) for row in rows if row.chips)
    for (_, one, stop), (start, other, _) in pairwise(spans):
        if start < stop:
            raise UsageError(
                f"{path}: line {max(one, other)} lists chip {start} of frame {frame} a second time, after line "
                f"{min(one, other)}"
            )


def _expected(setup: Setup, frame: int, rows: _Rows) -> Expected:
    """The chips before the probe are left out."""
    count = setup.layout.count
    runs = [
        (first, row.chips.stop - first, place, value)
        for row in rows
        if row.chips and (first := max(row.chips.start, setup.first_chip)) < row.chips.stop
        for place, value in row.values.items()
    ]
    firsts, lengths, places, values = np.array(runs, np.int64).reshape(-1, 4).T
    steps = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    cells = np.repeat((firsts - 1) * count + places, lengths) + steps * count
    order = np.argsort(cells)
    return Expected(frame, cells[order], np.repeat(values.astype(np.uint16), lengths)[order])


def _cut_frames(
    setup: Setup, frames: dict[int, _Rows], start_s: float
) -> Iterator[tuple[str, int, list[int]]]:
    """The side, number and values of the frames that the capture had cut, which `decode` does not mark."""
    numbers = sorted(frames)
    data = [[value for row in frames[number] for value in row.values.values()] for number in numbers]
    at_once = start_s * NS_PER_S <= setup.chip.limits_ns["low_max"]
    shorter = len(data) > 1 and len(data[0]) < len(data[1])
    if frames[numbers[0]][0].chips is None or (at_once and shorter):
        yield "start", numbers[0], data[0]
    if any(len(other) > len(data[-1]) and other[: len(data[-1])] == data[-1] for other in data):
        yield "end", numbers[-1], data[-1]


def _expectation(path: str, setup: Setup, frames: dict[int, _Rows], start_s: float | None) -> Expectation:
    """`start_s` is None unless `decode` has written the table."""
    for number, rows in frames.items():
        _check_overlaps(path, number, rows)
    cut = [] if start_s is None else list(_cut_frames(setup, frames, start_s))
    numbers = sorted(set(frames) - {number for _, number, _ in cut})
    expected = [_expected(setup, number, frames[number]) for number in numbers]
    if not any(row.chips and row.values for number in numbers for row in frames[number]):
        raise UsageError(f"{path}: the table has no value for a numbered chip, so nothing could be compared")
    return Expectation(
        shortest_cycle(expected),
        {side: np.array(data, np.uint16) for side, _, data in cut},
        cuts_guessed=True,
    )


def column_names(header: list[str], layout: Layout) -> list[str]:
    """A header in upper case, with CHIP for LED or PIXEL, and a channel's letter for its colour."""

    def name(cell: str) -> str:
        if cell in _CHIP_WORDS and "CHIP" not in header:  # beside CHIP it is a remark
            return "CHIP"
        if colour := _COLOUR_WORD.fullmatch(cell):
            letter = colour[1][0] + colour[2]
            return letter if letter in layout.names and not (colour[2] and letter in header) else cell
        return cell

    return [name(cell) for cell in header]


def whole_number(cell: str, least: int, most: int) -> int:
    """Raises ValueError with what is wrong with the cell."""
    match = _WHOLE.fullmatch(cell.translate(_NARROW))
    value = None if not match else int(match[1], 16) if match[1] else int(match[2])
    if value is None or not least <= value <= most:
        raise ValueError(
            "is not a whole number "
            + (f"from {least} to {most}" if most <= MOST_CHIPS else "in plain digits")
        )
    return value


def chip_range(cell: str, before: range | None) -> range:
    """One chip or several; `before` are those of the row above. Raises ValueError as `whole_number` does."""
    if ends := _RANGE.fullmatch(cell.translate(_NARROW)):
        first, last = int(ends[1]), int(ends[2])
        if not 1 <= first <= last <= MOST_CHIPS:
            raise ValueError(f"is not a rising range of chips from 1 to {MOST_CHIPS}")
        return range(first, last + 1)
    try:
        chip = whole_number(cell, 1, MOST_CHIPS)
    except ValueError as error:
        raise ValueError(
            _DATE_ADVICE if _DATE.fullmatch(cell) else f"{error}, or a range such as 1-25"
        ) from None
    if chip in _DAY_NUMBERS and not (before and abs(chip - before[-1]) <= 1):
        raise ValueError(f"{_DATE_ADVICE}. If that chip is meant, write {chip}..{chip}")
    return range(chip, chip + 1)
