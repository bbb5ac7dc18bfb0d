"""The numbers of a CSV, as columns. Three parsers give the same result, and the fastest that fits is used."""

from __future__ import annotations

import io
import math
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..common.faults import Unreadable, quoted
from ..common.grid import Times
from ..common.sigrok_messages import without_chatter_lines
from ..common.text import (
    MAX_DIGITS,
    decode_text,
    is_comment,
    line_chunks,
    parse_number,
    split_row,
    whole_numbers,
)

_DATE = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d{1,15}))?(Z|([-+])(\d\d):?(\d\d)?)?", re.A)

#: Bytes for a column of single digits, else floats, with NaN for Logic 2's `X` (no data).
Values = NDArray[Any]

KEPT_FILE_BYTES = 48 << 20
#: LTspice puts such a line before each run of a stepped simulation.
STEP_LINE = "Step Information"

_AS_ZEROS = bytes.maketrans(b"123456789", b"000000000")
_PLAIN_CELL = re.compile(rb" *(-?)(0+)(?:\.(0+))? *")


class Instant(NamedTuple):
    """An ISO 8601 time, as Logic 2 exports them on request.

    It is two whole numbers, since one float holds a date to no better than a quarter of a microsecond.
    """

    seconds: int
    femtoseconds: int

    def since(self, origin: Instant) -> float:
        return (self.seconds - origin.seconds) + (self.femtoseconds - origin.femtoseconds) / 1e15


def parse_instant(cell: str) -> Instant | None:
    if not (match := _DATE.fullmatch(cell)):
        return None
    whole, fraction, _, sign, hours, minutes = match.groups("")
    try:
        seconds = (datetime.fromisoformat(whole) - datetime.min) // timedelta(seconds=1)
    except ValueError:
        return None
    zone_s = int(sign + "60") * (60 * int(hours or 0) + int(minutes or 0))
    return Instant(seconds - zone_s, int(fraction.ljust(15, "0")))


def aligned_seconds(cells: list[bytes], origin: Instant) -> Times | None:
    """The seconds of cells that are all written alike, with the same decimals and zone; else None."""
    match = _DATE.fullmatch(cells[0].decode("latin-1"))
    if not match or not match[2] or len(set(map(len, cells))) > 1:
        return None
    text = np.frombuffer(b"".join(cells), np.uint8).reshape(len(cells), -1)
    digits = text[:, match.start(2) : match.end(2)] - ord("0")
    if digits.max() > 9:
        return None
    # Only a row in which more than the decimals changes is parsed.
    others = np.delete(text, slice(*match.span(2)), axis=1)
    firsts = np.flatnonzero(np.concatenate(([True], (others[1:] != others[:-1]).any(axis=1))))
    seconds = []
    for row in firsts.tolist():
        own = _DATE.fullmatch(cell := cells[row].decode("latin-1"))
        if not own or own.span(2) != match.span(2) or not (instant := parse_instant(cell)):
            return None
        seconds.append(instant.seconds - origin.seconds)
    femtoseconds = whole_numbers(digits) * 10 ** (15 - len(match[2])) - origin.femtoseconds
    times: Times = np.repeat(seconds, np.diff(firsts, append=len(cells))) + femtoseconds / 1e15
    return times


@dataclass(frozen=True)
class Shape:
    first_line: int
    delimiter: str
    #: Cells to the left of the numbers.
    skip: int
    width: int
    #: Whether the cells to the left hold text in every row.
    labelled: bool = False
    #: The first row's time, if the first column holds dates.
    origin: Instant | None = None


@dataclass(frozen=True)
class Rows:
    """At least one row."""

    lines: Sequence[int]
    columns: Sequence[Values]

    def place(self, row: int) -> str:
        return f"line {self.lines[row]:,}"


def is_cell(cell: str) -> bool:
    """Whether a row of a capture can hold this."""
    return cell == "X" or parse_number(cell) is not None or parse_instant(cell) is not None


def is_row(cells: Sequence[str]) -> bool:
    if len(cells) > 1 and parse_instant(cells[0]):
        cells = cells[1:]
    return bool(cells) and all(cell == "X" or parse_number(cell) is not None for cell in cells)


def parse_cells(cells: Sequence[str], shape: Shape) -> list[float | None]:
    values = [math.nan if cell == "X" else parse_number(cell) for cell in cells]
    if shape.origin:
        instant = parse_instant(cells[0])
        values[0] = instant.since(shape.origin) if instant else None
    return values


class Table:
    """A file's rows, any number of times. A small table is parsed only once."""

    def __init__(self, path: str, shape: Shape) -> None:
        self._path = path
        self._shape = shape
        self._kept: list[Rows] | None = None
        self._length: int | None = None

    def rows(self) -> Iterator[Rows]:
        rows = _read_rows(self._path, self._shape) if self._kept is None else iter(self._kept)
        return rows if self._length is None else _closed(rows, self._length, self._channels)

    def close_at(self, row: int, channels: Sequence[int]) -> None:
        """Makes this row, from 0, the last, and one in which these columns are all unknown."""
        self._length, self._channels = row + 1, channels

    def first_pass(self) -> Iterator[Rows]:
        keep = os.path.getsize(self._path) <= KEPT_FILE_BYTES
        kept = []
        size = 0
        for rows in self.rows():
            size += sum(column.nbytes for column in rows.columns)
            if keep := keep and size <= KEPT_FILE_BYTES:
                kept.append(rows)
            yield rows
        self._kept = kept if keep else None


def _closed(table: Iterator[Rows], length: int, channels: Sequence[int]) -> Iterator[Rows]:
    for rows in table:
        if length <= len(rows.lines):
            columns = [column[:length].astype(np.float64) for column in rows.columns]
            for position in channels:
                columns[position][-1] = math.nan
            yield Rows(rows.lines[:length], columns)
            return
        length -= len(rows.lines)
        yield rows


def _read_rows(path: str, shape: Shape) -> Iterator[Rows]:
    before = b""
    # Each column of a chunk has a fixed cost, so a very wide table needs larger ones.
    for line, data in line_chunks(path, min(256 * shape.width, 4 << 20)):
        if line < shape.first_line:
            data = b"".join(data.split(b"\n", shape.first_line - line)[shape.first_line - line :])
            line = shape.first_line
        if not data.strip(b"\n"):
            continue
        if data.endswith(b"\n"):
            columns = _columns(_plain(data, shape), shape)
            rows = Rows(range(line, line + len(columns[0])), columns) if columns else _any(data, line, shape)
        else:
            rows = _any(data, line, shape)
            if rows and before:
                _check_not_torn(data, before, line, shape)
        before = data
        if rows:
            yield rows


def _columns(plain: bytes, shape: Shape) -> list[Values] | None:
    if not shape.origin:
        return _aligned(plain, shape.width) or _ragged(plain, shape.width)
    dates, _, numbers = zip(*(line.partition(b",") for line in plain[:-1].split(b"\n")), strict=True)
    seconds = aligned_seconds(list(dates), shape.origin)
    plain = b"\n".join((*numbers, b""))
    columns = _aligned(plain, shape.width - 1) or _ragged(plain, shape.width - 1)
    return None if seconds is None or columns is None else [seconds, *columns]


def _plain(data: bytes, shape: Shape) -> bytes:
    """The lines with commas between cells, decimal points, and no empty cells around the numbers."""
    if shape.delimiter != ",":
        data = data.translate(bytes.maketrans(b"," + shape.delimiter.encode()[:1], b".,"), b'"')
    elif b'"' in data and not re.search(rb'(?m)(?:^|,) *"[^"\n,]*,', data):
        data = data.replace(b'"', b"")
    first = data[: data.index(b"\n")]
    if tail := first[len(first.rstrip(b", ")) :]:
        data = data.replace(tail + b"\n", b"\n")
    if shape.labelled:
        data = re.sub(rb"\n(?:[^,\n]*,){%d}" % shape.skip, b"\n", b"\n" + data)[1:]
    elif shape.skip:
        data = (b"\n" + data).replace(b"\n" + b"," * shape.skip, b"\n")[1:]
    return data


def _aligned(data: bytes, width: int) -> list[Values] | None:
    """Lines that differ only in their digits, as logic analysers write them."""
    pattern = data[: data.index(b"\n") + 1].translate(_AS_ZEROS)
    cells = None if len(data) % len(pattern) else _cell_digits(pattern)
    if cells is None or len(cells) != width:
        return None
    lowest, spread = _bounds(pattern, 1 << len(data).bit_length())
    digits = np.frombuffer(data, np.uint8) - lowest[: len(data)]
    if (digits > spread[: len(data)]).any():
        return None
    matrix = digits.reshape(-1, len(pattern))
    return [
        matrix[:, places[0]].copy()
        if len(places) == 1 and divisor == 1
        else whole_numbers(matrix.T[places].T) / divisor
        for places, divisor in cells
    ]


@lru_cache(maxsize=4)
def _cell_digits(pattern: bytes) -> list[tuple[list[int], float]] | None:
    """Where each cell's digits are, and what to divide them by."""
    cells = []
    start = 0
    for cell in pattern[:-1].split(b","):
        match = _PLAIN_CELL.fullmatch(cell)
        if not match or cell.count(b"0") > MAX_DIGITS:
            return None
        places = [start + place for place, character in enumerate(cell) if character == ord("0")]
        cells.append((places, (-1 if match[1] else 1) * 10.0 ** len(match[3] or b"")))
        start += len(cell) + 1
    return cells


@lru_cache(maxsize=2)
def _bounds(pattern: bytes, size: int) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    lowest = np.frombuffer(pattern * (size // len(pattern) + 1), np.uint8)
    return lowest, (lowest == ord("0")) * np.uint8(9)


def _ragged(data: bytes, width: int) -> list[Values] | None:
    """Lines that hold nothing but numbers."""
    if data.translate(None, b"0123456789+-.eE, \t\n") or not data[: data.index(b"\n")].strip():
        return None
    try:
        matrix = np.loadtxt(io.StringIO(data.decode()), delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return None
    if matrix.shape != (data.count(b"\n"), width) or not np.isfinite(matrix).all():
        return None
    return list(np.ascontiguousarray(matrix.T))


def _any(data: bytes, first_line: int, shape: Shape) -> Rows | None:
    """Line by line: skips what is not a row, and says what is wrong with a row."""
    lines, rows = [], []
    text = decode_text(b"\n\n" + without_chatter_lines(data))[2:]
    for number, line in enumerate(text.split("\n"), first_line):
        whole = split_row(line, shape.delimiter)
        cells = whole[shape.skip :]
        if not (whole if shape.labelled else cells) or is_comment(line):
            continue
        if line.startswith(STEP_LINE):
            raise Unreadable(f"line {number:,} starts another run of a stepped simulation; export one run")
        if len(cells) != shape.width:
            raise Unreadable(
                f"line {number:,} has {len(cells)} cells and the rows before it {shape.width}: "
                "the file is truncated or corrupt"
            )
        values = parse_cells(cells, shape)
        for column, (cell, value) in enumerate(zip(cells, values, strict=True)):
            if value is None or math.isinf(value):
                wanted = "an ISO 8601 time" if shape.origin and not column else "a number"
                raise Unreadable(f"line {number:,}: {quoted(cell)} is not {wanted}")
        lines.append(number)
        rows.append(values)
    return Rows(lines, list(np.array(rows, np.float64).T)) if rows else None


def _check_not_torn(last: bytes, before: bytes, line: int, shape: Shape) -> None:
    """A last line without a line end is whole if its last cell is written as in some row before it."""

    def form(row: bytes) -> str:
        cells = split_row(row.translate(_AS_ZEROS).decode("latin-1"), shape.delimiter)
        return re.sub(r"^[-+]?0*|[-+]", "", cells[-1]) if cells else ""

    if last.rstrip()[-1:].isdigit() and form(last) not in map(form, before.splitlines()[-256:]):
        raise Unreadable(f"line {line:,} ends inside a number: the file is truncated")
