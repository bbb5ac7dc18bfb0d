"""The samples that PulseView gets, such that the decoder reads them as the engine reads the capture."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from fw_led.rules.frames import DO

from ..options import setup_of
from ..readers.capture import NO_EDGES, Block, Capture, Ticks
from ..readers.window import window
from .first_reading import FirstReading

__all__ = ["Excerpt", "excerpt_of"]

#: A simulation's lead-in lasts a whole number of these, so that thinning keeps the same samples.
_LEAD_STEP_S = 100e-6


@dataclass(frozen=True)
class Excerpt:
    capture: Capture
    samples: int
    #: The file's time at the first sample.
    start_s: float
    is_whole: bool


def excerpt_of(reading: FirstReading) -> Excerpt:
    """The stretch that was judged.

    The engine knows that nothing precedes a simulation, and the decoder needs a rest there to see it too. It
    also needs a little time after the last bit, as PulseView 0.4.2 does not tell it of the end.
    """
    capture, options = reading.capture, reading.options
    rate = capture.samplerate_hz
    start, samples = round((options.from_s or 0) * rate), round((reading.results[0].duration_s or 0) * rate)
    if start or options.to_s is not None:
        capture = window(capture, start, start + samples)
    if capture.rate_source == "exact":
        setup = setup_of(options)
        limits, step = setup.wire(DO, rate).limits, max(1, round(_LEAD_STEP_S * rate))
        lead = (limits.over_low // step + 1) * step
        if (
            start
            or not capture.from_rest
            or all(reading.first_edges.get(at, lead) >= lead for at in reading.decoded)
        ):
            lead = 0
        tail = 2 * limits.over_period if options.to_s is None else 0
        capture = _with_rests(capture, lead, tail, reading.decoded, setup.idle_level)
        start, samples = start - lead, samples + lead
    return Excerpt(capture, samples, start / rate, capture is reading.capture)


def _with_rests(capture: Capture, lead: int, tail: int, lines: Collection[int], idle_level: int) -> Capture:
    """The tail is added only if the lines end at rest."""

    def blocks() -> Iterator[Block]:
        end = 0
        for block in capture.blocks():
            first_pulses = {at for at in lines if lead and not end and block.level(at) != idle_level}
            yield _Delayed(block, lead, first_pulses)
            last, end = block, block.end
        levels = [last.level(at) ^ len(last.edges(at)) & 1 for at in range(len(capture.channels))]
        if tail and all(levels[at] == idle_level for at in lines):
            yield _Still(levels, lead + end + tail)

    return replace(capture, blocks=blocks)


class _Delayed(Block):
    """A block, `lead` samples later. The channels in `first_pulses` take their level only then."""

    def __init__(self, block: Block, lead: int, first_pulses: Collection[int]) -> None:
        self.end = block.end + lead
        self._block = block
        self._lead = lead
        self._first_pulses = first_pulses

    def level(self, channel: int) -> int:
        return self._block.level(channel) ^ (channel in self._first_pulses)

    def edges(self, channel: int) -> Ticks:
        edges = self._block.edges(channel)
        return (np.insert(edges, 0, 0) if channel in self._first_pulses else edges) + self._lead


class _Still(Block):
    def __init__(self, levels: list[int], end: int) -> None:
        self.end = end
        self._levels = levels

    def level(self, channel: int) -> int:
        return self._levels[channel]

    def edges(self, channel: int) -> Ticks:
        return NO_EDGES
