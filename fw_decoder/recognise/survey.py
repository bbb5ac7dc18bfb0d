"""Finds the channels of a capture that carry LED data."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..engine.roles import candidates
from ..readers.capture import Capture
from .excerpt import EdgeExcerpt, first_excerpt
from .line import LEAST_BITS, LedLine, clean_edges, read_line

#: A channel is looked at when it has so many edges, and again each time that they have grown fourfold.
_FIRST_LOOK, _LAST_LOOK = 1 << 15, 1 << 19
_ENOUGH_FRAMES = 8
#: How long the other channels are waited for, once one has shown LED data.
PATIENCE_S = 1.0


@dataclass(frozen=True)
class Survey:
    #: By position in the capture's channels.
    lines: dict[int, LedLine]
    #: The channels with other signals, and those with next to no pulses.
    others: list[int]
    silent: list[int]
    #: Whether the capture was read to its end.
    is_whole: bool = False


def survey(capture: Capture, stated: Collection[int], named: Collection[int]) -> Survey:
    """Reads until each channel is known, or for a second past the first LED data."""
    rate, channels = capture.samplerate_hz, sorted({*candidates(capture.channels), *stated, *named})
    excerpts: dict[int, EdgeExcerpt] = {}
    due = dict.fromkeys(channels, 4 * LEAST_BITS)
    busy: set[int] = set()
    first_data: int | None = None
    for block in capture.blocks():
        excerpts = excerpts or {at: first_excerpt(capture, block, at) for at in channels}
        for channel in list(due):
            excerpt = excerpts[channel]
            excerpt.add(block, channel, _LAST_LOOK)
            if excerpt.unreadable:
                del due[channel]
            if excerpt.unreadable or excerpt.count < due[channel]:
                continue
            line = read_line(channel, excerpt, rate, channel in stated)
            due[channel] = min(4 * excerpt.count, _LAST_LOOK)
            if line:
                first_data = line.frames[0].start if first_data is None else first_data
                enough = excerpt.count >= _FIRST_LOOK and len(line.whole_frames) >= _ENOUGH_FRAMES
                if enough or excerpt.count == _LAST_LOOK:
                    del due[channel]
            elif excerpt.count >= _FIRST_LOOK and _may_forget(excerpt, rate):
                busy.add(channel)
                if excerpt.end < block.end:
                    excerpts[channel] = EdgeExcerpt(block.level_at(channel, block.end), block.end)
                else:
                    excerpts[channel] = excerpt.tail(_FIRST_LOOK // 4)
                due[channel] = _FIRST_LOOK
        if first_data is not None and (busy.issuperset(due) or block.end - first_data > PATIENCE_S * rate):
            return read_lines(excerpts, rate, stated, busy)
    return replace(read_lines(excerpts, rate, stated, busy), is_whole=True)


def _may_forget(excerpt: EdgeExcerpt, samplerate_hz: int) -> bool:
    """A long frame of one width passes for PWM until its end is seen, so that is waited for."""
    return excerpt.count == _LAST_LOOK or not read_line(0, excerpt, samplerate_hz, stated=True)


def read_lines(
    excerpts: Mapping[int, EdgeExcerpt],
    samplerate_hz: int,
    stated: Collection[int] = (),
    busy: Collection[int] = (),
) -> Survey:
    """`busy` are channels that had other signals before their excerpts."""
    read = {at: read_line(at, excerpt, samplerate_hz, at in stated) for at, excerpt in excerpts.items()}
    edges = {at: clean_edges(excerpts[at], samplerate_hz) for at, line in read.items() if not line}

    def is_clock(line: LedLine) -> bool:
        """Pulses of one width, during which alone another channel changes, clock that channel's bits."""
        if len(line.highs) > 1 or line.channel in stated:
            return False
        margin = 2 * line.period.median
        bounds = [at for frame in line.frames for at in (frame.start - margin, frame.end + margin)]
        seen = (own[(own > bounds[0]) & (own < bounds[-1])] for own in edges.values())
        return any(
            len(own) >= 4 * len(line.frames) + 4 and (np.searchsorted(bounds, own) & 1).mean() > 0.97
            for own in seen
        )

    lines = {at: line for at, line in read.items() if line and not is_clock(line)}
    silent = [
        at
        for at, own in edges.items()
        if len(own) < 8 and excerpts[at].count < 64 and at not in busy and not excerpts[at].unreadable
    ]
    # A dead input tends to pick up spikes, or to rest at another level than the unused channels.
    silent.sort(key=lambda at: (-excerpts[at].count, -excerpts[at].level))
    return Survey(lines, [at for at in excerpts if at not in lines and at not in silent], silent)
