"""Some of the frames and chips, as in `--only-frames 1,4-6`."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from ..engine.framelog import Piece
from ..errors import UsageError

_OPEN_END = 2**62
_EVERYTHING = [range(1, _OPEN_END)]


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
