"""Decoded packets as text and as CSV, a piece of a frame at a time."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Iterator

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


def as_text(setup: Setup, din: str | None, pieces: Iterable[Piece], colour: bool) -> Iterator[str]:
    layout, number = setup.layout, None
    for piece in pieces:
        frame, lines = piece.part, []
        if frame.number != number:
            number = frame.number
            remarks = CUT_TEXTS[frame.cut] + (
                f", read from {printable(frame.line)}" if frame.line != din else ""
            )
            if not frame.aligned:
                remarks += "; alignment unknown, so these values may be wrong"
            elif frame.cut == "both":
                remarks += "; alignment and chip numbers assumed"
            elif frame.first_chip and frame.cut == "start":
                remarks += "; chip numbers assumed"
            lines.append(
                f"Frame {number} at {format_instant(frame.start_s)}: {counted(piece.packets, 'chip')}{remarks}"
            )
            if frame.header and setup.chip.header:
                lines.append(f"  Header {frame.header.hex()}: {setup.chip.header.meaning(frame.header)}")
        width = len(
            f"Chip {piece.packets + (frame.first_chip or 0)}: {layout.text([layout.full_scale] * layout.count)}"
        )
        for chip, values in zip(_chips(piece), frame.pixels.tolist(), strict=True):
            text = f"Chip {chip or '?'}: {layout.text(values)}"
            brief = layout.brief(values) if layout.segments else " ".join(layout.colours(values))
            lines.append(f"  {text:{width}}  {brief}{_swatches(layout, values) if colour else ''}".rstrip())
            if colour and layout.segments:
                lines += _digits(values)
        yield "\n".join(lines)


def _swatches(layout: Layout, values: list[int]) -> str:
    values = [value * 255 // layout.full_scale for value in values]
    lamps = [[values[index] for index in lamp] for lamp in layout.lamps]
    lamps += [[value] * 3 for name, value in zip(layout.names, values, strict=True) if name[0] in "WC"]
    return "".join(" " + click.style("    ", bg=(red, green, blue)) for red, green, blue in lamps)


def _digits(grids: list[int]) -> list[str]:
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
