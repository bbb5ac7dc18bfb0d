"""The figures from which the page draws a strip: a row a frame, a column a chip."""

from __future__ import annotations

import base64
from typing import Any

from fw_led.chips.layout import Layout, character
from fw_led.rules.codes import NOTE
from fw_led.rules.frames import CUT_TEXTS
from fw_led.rules.setup import Setup

from ...engine.plots import MOST_CHIPS, Row
from ...result import Finding, Result

#: An FW3124 takes some 40 times the width of a lamp.
_MOST_DISPLAYS = 32
#: How a channel that is no part of an RGB lamp looks at full brightness.
_TINTS = {
    "R": (255, 0, 0),
    "G": (0, 255, 0),
    "B": (0, 0, 255),
    "W": (255, 255, 255),
    "C": (205, 228, 255),
    "A": (255, 176, 0),
    "X": (128, 128, 128),
}


class StripPictures:
    """The units of a lot mostly show the same frames, so the page holds each different frame once."""

    def __init__(self, setup: Setup) -> None:
        layout = self._layout = setup.layout
        self._header = setup.chip.header
        self._first_chip = setup.first_chip
        self._most_chips = _MOST_DISPLAYS if layout.segments else MOST_CHIPS
        self._frames: dict[bytes, int] = {}
        self.segments = layout.segments
        #: The stripes of one chip's cell, from the top: each lamp, then each other channel.
        self.bands: list[dict[str, Any]] = [] if layout.segments else _bands(layout)

    def picture(self, result: Result, rows: list[Row]) -> dict[str, Any]:
        """`first` is the chip in the first column, and `chips` how many columns it would take to show all."""
        chips = max(row.packets for row in rows)
        return {
            "first": self._first_chip,
            "chips": chips,
            "columns": min(chips, self._most_chips),
            "rows": [self._row(row, result.findings) for row in rows],
        }

    def headers(self, rows: list[Row]) -> list[dict[str, str]]:
        """Each different header: the frames that have it, its bytes and what it sets."""
        numbers: dict[bytes, list[int]] = {}
        for row in rows:
            if row.header:
                numbers.setdefault(row.header, []).append(row.number)
        return [
            {"frames": _runs_text(frames), "hex": data.hex(), "meaning": self._header.meaning(data)}
            for data, frames in numbers.items()
            if self._header
        ]

    def shared(self) -> dict[str, Any]:
        """What all the pictures refer to. Complete only after the last call of `picture`."""
        return {
            "channels": self._layout.names,
            "bits": self._layout.channel_bits,
            "bands": self.bands,
            "characters": [character(grid) for grid in range(256)] if self.segments else None,
            "frames": [base64.b64encode(frame).decode() for frame in self._frames],
        }

    def _row(self, row: Row, findings: list[Finding]) -> dict[str, Any]:
        """An unaligned frame's values stay out of the page. Keys with nothing to say are left out."""
        pixels = row.pixels[: self._most_chips]
        data = pixels.astype(f">u{self._layout.channel_bits // 8}").tobytes()
        touching = [
            finding
            for finding in findings
            if finding.severity != NOTE and any(first <= row.number <= last for first, last in finding.frames)
        ]
        spots = [example for finding in touching for example in finding.examples]
        optional = {
            "unnumbered": not row.numbered,
            "doubt": _doubt(row, findings),
            "cut": CUT_TEXTS[row.cut].removeprefix(", "),
            "codes": list(dict.fromkeys(finding.code for finding in touching)),
            "marks": sorted({spot.chip for spot in spots if spot.frame == row.number and spot.chip}),
        }
        return {
            "number": row.number,
            "packets": len(pixels),
            "frame": self._frames.setdefault(data, len(self._frames)) if row.aligned else None,
            **{key: value for key, value in optional.items() if value},
        }


def _runs_text(numbers: list[int]) -> str:
    """'1 to 3, 5'."""
    firsts = [number for number in numbers if number - 1 not in numbers]
    lasts = [number for number in numbers if number + 1 not in numbers]
    return ", ".join(f"{a} to {b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))


def _doubt(row: Row, findings: list[Finding]) -> str | None:
    if not row.aligned:
        return "values unknown"
    if any(finding.code == "low-sample-rate" for finding in findings):
        return "sampled too coarsely"
    if not row.reliable:
        return "corrupted by a wiring fault"
    if not row.numbered:
        return "chip numbers unknown"
    return None


def _bands(layout: Layout) -> list[dict[str, Any]]:
    lamps: list[dict[str, Any]] = [
        {"name": "RGB" + layout.names[lamp[0]][1:], "lamp": lamp} for lamp in layout.lamps
    ]
    return lamps + [
        {"name": name, "channel": index, "tint": _TINTS[name[0]]}
        for index, name in enumerate(layout.names)
        if not any(index in lamp for lamp in layout.lamps)
    ]
