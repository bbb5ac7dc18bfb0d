"""The packets that `decode` shows: which are chosen, and their text and CSV, a piece of a frame at a time."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import click

from fw_led.chips.layout import POINT, Layout
from fw_led.rules.frames import CUT_TEXTS
from fw_led.rules.setup import Setup
from fw_led.units import counted, format_instant

from ..engine.framelog import Piece
from ..errors import UsageError
from .plain import printable, spreadsheet_text

_OPEN_END = 2**62
_EVERYTHING = [range(1, _OPEN_END)]

#: How a channel that is no part of an RGB lamp looks at full brightness.
TINTS = {
    "R": (255, 0, 0),
    "G": (0, 255, 0),
    "B": (0, 0, 255),
    "W": (255, 255, 255),
    "C": (205, 228, 255),
    "A": (255, 176, 0),
    "X": (128, 128, 128),
}
#: Left, top, width and height of the segments a to g and the point.
SEGMENT_BOXES = ((3, 0, 11, 3), (14, 3, 3, 11), (14, 17, 3, 11), (3, 28, 11, 3),
                 (0, 17, 3, 11), (0, 3, 3, 11), (3, 14, 11, 3), (18, 28, 3, 3))  # fmt: skip
#: A digit's three rows, with the segment that each place shows.
_DIGIT = (((0, " "), (0x01, "_"), (0, " "), (0, " ")),
          ((0x20, "|"), (0x40, "_"), (0x02, "|"), (0, " ")),
          ((0x10, "|"), (0x08, "_"), (0x04, "|"), (POINT, ".")))  # fmt: skip


def parse_ranges(option: str, text: str | None) -> list[range]:
    """'1,4-6,10-' as ranges that rise and do not overlap."""
    if text is None:
        return _EVERYTHING
    ranges = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*([0-9]{1,15})\s*(-\s*([0-9]{1,15})?)?\s*", part)
        first = int(match[1]) if match else 0
        last = first if not match or not match[2] else int(match[3] or _OPEN_END)
        if not 1 <= first <= last:
            raise UsageError(
                f"{option}: {part!r} is no number or range from 1 on; write it like 3, 1-8 or 2,5-"
            )
        ranges.append(range(first, last + 1))
    merged: list[range] = []
    for span in sorted(ranges, key=lambda span: span.start):
        if merged and span.start <= merged[-1].stop:
            merged[-1] = range(merged[-1].start, max(merged[-1].stop, span.stop))
        else:
            merged.append(span)
    return merged


def select(pieces: Iterable[Piece], frames: list[range], chips: list[range]) -> Iterator[Piece]:
    """Packets whose chip is unknown are left out when chips are chosen."""
    for piece in pieces:
        frame = piece.part
        if frame.number >= frames[-1].stop:
            return
        if not any(frame.number in span for span in frames):
            continue
        if chips is _EVERYTHING:
            yield piece
        elif frame.first_chip and frame.aligned:
            first_chip, size = frame.first_chip + piece.first, frame.pixels.shape[1] * frame.pixels.itemsize
            for span in chips:
                start, stop = max(0, span.start - first_chip), min(len(frame.pixels), span.stop - first_chip)
                if start < stop:
                    data, chosen = frame.data[start * size : stop * size], slice(start, stop)
                    part = replace(
                        frame, data=data, pixels=frame.pixels[chosen], times_s=frame.times_s[chosen]
                    )
                    yield piece._replace(part=part, first=piece.first + start)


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
            yield from ("      " + click.style(row, "red", bold=True) for row in digits(values))


def _swatches(layout: Layout, values: list[int]) -> str:
    return "".join(" " + click.style("    ", bg=(r, g, b)) for r, g, b in lamp_colours(layout, values))


def lamp_colours(layout: Layout, values: list[int]) -> list[list[int]]:
    """Red, green and blue, up to 255, of each RGB lamp and then of each other channel that is used."""
    values = [value * 255 // layout.full_scale for value in values]
    in_lamps = {index for lamp in layout.lamps for index in lamp}
    return [[values[index] for index in lamp] for lamp in layout.lamps] + [
        [full * values[index] // 255 for full in TINTS[name[0]]]
        for index, name in enumerate(layout.names)
        if index not in in_lamps and name[0] != "X"
    ]


def digits(grids: list[int]) -> list[str]:
    """The three rows of a chip's 7-segment digits."""
    return [
        "".join(mark if grid & segment else " " for grid in grids for segment, mark in row) for row in _DIGIT
    ]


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
