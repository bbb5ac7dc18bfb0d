"""Decoded packets as text and as CSV, a piece of a frame at a time."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter

import click

from fw_led.chips.layout import POINT, Layout
from fw_led.rules.frames import CUT_TEXTS
from fw_led.rules.setup import Setup
from fw_led.units import counted, format_instant

from ..engine.framelog import Piece
from .plain import printable, spreadsheet_text

#: A digit's three rows, with the segment that each place shows.
_DIGIT = (((0, " "), (0x01, "_"), (0, " "), (0, " ")),
          ((0x20, "|"), (0x40, "_"), (0x02, "|"), (0, " ")),
          ((0x10, "|"), (0x08, "_"), (0x04, "|"), (POINT, ".")))  # fmt: skip


def _chips(piece: Piece) -> list[int | None]:
    first, count = piece.part.first_chip, len(piece.part.pixels)
    if first is None or not piece.part.aligned:
        return [None] * count
    return list(range(first + piece.first, first + piece.first + count))


def as_text(
    setup: Setup, din: str | None, pieces: Iterable[Piece], colour: bool, fold: bool = False
) -> Iterator[str]:
    """`fold` gives one line to a run of identical frames, and one to a run of identical chips."""
    number = None
    # Less its place in the list, a frame's number stays the same only while no frame is left out.
    runs = groupby(
        enumerate(pieces),
        lambda item: (_content(item[1]), item[1].part.number - item[0]) if fold else item[0],
    )
    for group in (map(itemgetter(1), items) for _, items in runs):
        piece = next(group)
        lines = [] if piece.part.number == number else _frame_lines(setup, din, piece)
        number = piece.part.number
        lines += _chip_lines(setup.layout, piece, colour, fold)
        first = last = None
        for repeat in group:
            first, last = first or repeat.part, repeat.part
        if first and last:
            frames = f"Frame {first.number}" if first is last else f"Frames {first.number} to {last.number}"
            lines.append(f"{frames} from {format_instant(first.start_s)}: the same as frame {number}")
        yield "\n".join(lines)


def _content(piece: Piece) -> object:
    """Equal for consecutive frames that would be shown alike. A frame in several pieces is like no other."""
    frame = piece.part
    if piece.first or len(frame.pixels) != piece.packets:
        return object()
    return frame.data, frame.header, frame.cut, frame.aligned, frame.first_chip, frame.line, piece.left_over


def _frame_lines(setup: Setup, din: str | None, piece: Piece) -> list[str]:
    frame = piece.part
    remarks = CUT_TEXTS[frame.cut] + piece.left_over
    remarks += f", read from {printable(frame.line)}" if frame.line != din else ""
    if not frame.aligned:
        remarks += "; alignment unknown, so these values may be wrong"
    elif frame.cut == "both":
        remarks += "; alignment and chip numbers assumed"
    elif frame.first_chip and frame.cut == "start":
        remarks += "; chip numbers assumed"
    lines = [
        f"Frame {frame.number} at {format_instant(frame.start_s)}: {counted(piece.packets, 'chip')}{remarks}"
    ]
    if frame.header and setup.chip.header:
        lines.append(f"  Header {frame.header.hex()}: {setup.chip.header.meaning(frame.header)}")
    return lines


def _chip_lines(layout: Layout, piece: Piece, colour: bool, fold: bool) -> Iterator[str]:
    last_chip = piece.packets + (piece.part.first_chip or 0)
    widest = f"Chips {last_chip}-{last_chip}" if fold else f"Chip {last_chip}"
    width = len(f"{widest}: {layout.text([layout.full_scale] * layout.count)}")
    rows = zip(_chips(piece), piece.part.pixels.tolist(), strict=True)
    for _, group in groupby(rows, itemgetter(1) if fold else lambda row: object()):
        (chip, values), *rest = group
        if not rest:
            name = f"Chip {chip or '?'}"
        else:
            name = f"Chips {chip}-{rest[-1][0]}" if chip else f"{len(rest) + 1} chips"
        text = f"{name}: {layout.text(values)}"
        brief = layout.brief(values) if layout.segments else " ".join(layout.colours(values))
        yield f"  {text:{width}}  {brief}{_swatches(layout, values) if colour else ''}".rstrip()
        if colour and layout.segments:
            yield from digits(values)


def _swatches(layout: Layout, values: list[int]) -> str:
    values = [value * 255 // layout.full_scale for value in values]
    lamps = [[values[index] for index in lamp] for lamp in layout.lamps]
    lamps += [[value] * 3 for name, value in zip(layout.names, values, strict=True) if name[0] in "WC"]
    return "".join(" " + click.style("    ", bg=(red, green, blue)) for red, green, blue in lamps)


def digits(grids: list[int]) -> list[str]:
    rows = (
        "".join(mark if grid & segment else " " for grid in grids for segment, mark in row) for row in _DIGIT
    )
    return ["      " + click.style(row, "red", bold=True) for row in rows]


def csv_header(layout: Layout) -> str:
    return ",".join(["line", "frame", "time_s", "chip", *layout.names])


def as_csv(din: str | None, pieces: Iterable[Piece]) -> Iterator[str]:
    line = spreadsheet_text(din or "")
    for piece in pieces:
        frame, text = piece.part, io.StringIO()
        rows = zip(frame.times_s.tolist(), _chips(piece), frame.pixels.tolist(), strict=True)
        csv.writer(text, lineterminator="\n").writerows(
            [line, frame.number, f"{time_s:.9f}", chip, *values] for time_s, chip, values in rows
        )
        if frame.data:
            yield text.getvalue()[:-1]
