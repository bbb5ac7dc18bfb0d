"""An expectation as a table: what `decode --format csv` writes, or a spreadsheet's version of it."""

from __future__ import annotations

import os
import re
import unicodedata
from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from fw_led.chips.layout import Layout
from fw_led.rules.setup import MOST_CHIPS, Setup
from fw_led.units import NS_PER_S

from ..engine.expectation import Expectation, Expected, shortest_cycle
from ..errors import CaptureError, UsageError
from ..readers.capture import Ticks
from ..readers.common.text import parse_number, read_text, split_rows
from ..result import Values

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


#: A frame's rows, one after the other. Each is its line number, its first chip and the one after its last (0 where a
#: cut start hides the chip), and then its values by place in the packet, with _ANY for an empty cell.
_Rows: TypeAlias = "array[int]"
_LINE_NUMBER, _FIRST, _STOP, _VALUES = range(4)
_ANY = -1
_Parsed = TypeVar("_Parsed")


def read_table(path: str, setup: Setup) -> dict[str, Expectation] | None:
    """The expectation for each line; None when the file is no such table."""
    try:
        text = read_text(path, MOST_BYTES) if os.path.isfile(path) else ""
    except CaptureError:
        return None
    rows = split_rows(text)
    for _, cells in islice(rows, _MOST_TITLE_ROWS):
        header = column_names([cell.upper() for cell in cells], setup.layout)
        if {"FRAME", "CHIP"} <= set(header):
            table = _Table(path, setup.layout, header)
            lines = table.read(row for row in rows if not _is_same(row[1], cells))
            _check_last_row(path, text, table.last_row, table.needed_cells)
            del text
            return {
                line: _expectation(path, setup, frames, table.starts_s[line] if table.decoded else None)
                for line, frames in lines.items()
            }
    return None


def _is_same(cells: list[str], header: list[str]) -> bool:
    return len(cells) == len(header) and all(
        a.upper() == b.upper() for a, b in zip(cells, header, strict=True)
    )


def _check_last_row(path: str, text: str, last: tuple[int, list[str]], columns: int) -> None:
    """In a file that is cut off inside a row, the lost cells must not pass for any value."""
    number, cells = last
    if number == text.count("\n") + 1 and len(cells) < columns and text[-1] not in ",;|\t":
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
        self._spellings: dict[str, str] = {}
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

    def read(self, rows: Iterable[tuple[int, list[str]]]) -> dict[str, dict[int, _Rows]]:
        lines: dict[str, dict[int, _Rows]] = {}
        chips, total, full_scale = None, 0, self._layout.full_scale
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
            values = [
                self._cell(number, row, name, whole_number, 0, full_scale) if row.get(name) else _ANY
                for name in self._layout.wire_names
            ]
            total += len(chips or ()) * (len(values) - values.count(_ANY))
            if total > _MOST_VALUES:
                raise UsageError(f"{self._path}: line {number}: the ranges give over {_MOST_VALUES:,} values")
            if lines and bool(line) != bool(next(iter(lines))):
                raise UsageError(
                    f"{self._path}: line {number}: fill the column LINE in every row, or in none"
                )
            if line not in lines:
                self._check_spelling(number, line)
            time_s = parse_number(row.get("TIME_S", ""))
            self.decoded &= time_s is not None and _ANY not in values
            self.decoded &= len(chips or ()) <= 1
            self.starts_s.setdefault(line, time_s or 0)
            ends = (chips.start, chips.stop) if chips else (0, 0)
            lines.setdefault(line, {}).setdefault(frame, array("i")).extend((number, *ends, *values))
        if not lines:
            raise UsageError(f"{self._path}: there is no row below the header")
        self.last_row = number, cells
        return lines

    def _check_spelling(self, number: int, line: str) -> None:
        """The rows of a misspelt line would be compared with nothing."""
        plain = unicodedata.normalize("NFKC", line).casefold().rstrip(".")
        if (first := self._spellings.setdefault(plain, line)) != line:
            raise UsageError(f"{self._path}: line {number}, column LINE: {line!r} is written {first!r} above")

    def _cell(
        self, number: int, row: dict[str, str], column: str, parse: Callable[..., _Parsed], *arguments: Any
    ) -> _Parsed:
        cell = row.get(column, "")
        try:
            return parse(cell, *arguments)
        except ValueError as error:
            raise UsageError(f"{self._path}: line {number}, column {column}: {cell!r} {error}") from None


def _matrix(setup: Setup, rows: _Rows) -> NDArray[np.intc]:
    return np.frombuffer(rows, np.intc).reshape(-1, _VALUES + setup.layout.count)


def _by_chip(path: str, frame: int, rows: NDArray[np.intc]) -> NDArray[np.intc]:
    """The rows that have chips, in their order. Raises UsageError if two share one."""
    rows = rows[rows[:, _FIRST] > 0]
    rows = rows[np.argsort(rows[:, _FIRST], kind="stable")]
    for at in np.flatnonzero(rows[1:, _FIRST] < rows[:-1, _STOP])[:1].tolist():
        earlier, later = sorted(rows[at : at + 2, _LINE_NUMBER].tolist())
        raise UsageError(
            f"{path}: line {later} lists chip {rows[at + 1, _FIRST]} of frame {frame} a second time, after line "
            f"{earlier}"
        )
    return rows


def _expected(setup: Setup, frame: int, rows: NDArray[np.intc], known_cells: dict[bytes, Ticks]) -> Expected:
    """The chips before the probe are left out. Frames with the same cells share them."""
    rows = rows[(rows[:, _VALUES:] != _ANY).any(axis=1)]
    firsts = np.maximum(rows[:, _FIRST], setup.first_chip).astype(np.int64)
    lengths = np.maximum(rows[:, _STOP] - firsts, 0)
    chips = np.arange(lengths.sum()) + np.repeat(firsts - np.cumsum(lengths) + lengths, lengths)
    values = np.repeat(rows[:, _VALUES:], lengths, axis=0)
    given = values != _ANY
    key = ((chips[:, None] - 1) * setup.layout.count + np.arange(setup.layout.count))[given].tobytes()
    cells = known_cells.setdefault(key, np.frombuffer(key, np.int64))
    return Expected(frame, cells, values[given].astype(np.uint16))


def _cut_frames(setup: Setup, frames: dict[int, _Rows], start_s: float) -> Iterator[tuple[str, int, Values]]:
    """The side, number and values of the frames that the capture had cut, which `decode` does not mark."""

    def data(number: int) -> Values:
        return _matrix(setup, frames[number])[:, _VALUES:].astype(np.uint16).ravel()

    numbers = sorted(frames)
    first, last = data(numbers[0]), data(numbers[-1])
    at_once = start_s * NS_PER_S <= setup.chip.limits_ns["low_max"]
    shorter = len(numbers) > 1 and len(first) < len(data(numbers[1]))
    if not frames[numbers[0]][_FIRST] or (at_once and shorter):
        yield "start", numbers[0], first
    if any(
        len(other) > len(last) and np.array_equal(other[: len(last)], last) for other in map(data, numbers)
    ):
        yield "end", numbers[-1], last


def _expectation(path: str, setup: Setup, frames: dict[int, _Rows], start_s: float | None) -> Expectation:
    """`start_s` is None unless `decode` has written the table. Empties `frames`, to free their memory."""
    cut = [] if start_s is None else list(_cut_frames(setup, frames, start_s))
    expected, has_values = [], False
    known_cells: dict[bytes, Ticks] = {}
    for number in sorted(frames):
        rows = _by_chip(path, number, _matrix(setup, frames.pop(number)))
        if all(number != cut_number for _, cut_number, _ in cut):
            expected.append(_expected(setup, number, rows, known_cells))
            has_values = has_values or bool((rows[:, _VALUES:] != _ANY).any())
    if not has_values:
        raise UsageError(f"{path}: the table has no value for a numbered chip, so nothing could be compared")
    return Expectation(shortest_cycle(expected), {side: data for side, _, data in cut}, cuts_guessed=True)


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
    if len(cell) < 10 and cell.isascii() and cell.isdigit() and least <= int(cell) <= most:
        return int(cell)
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
