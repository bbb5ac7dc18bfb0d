"""The controller: frames in, pulses out, a batch of frames at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .plan import Plan, Spread
from .pulses import SILENCE, Numbers, Pulses, Times
from .randomness import chance

_BATCH_BITS = 1 << 16


@dataclass(frozen=True)
class Batch:
    """Frames that end with a latch of every chip, so that no state outlives them."""

    frames: Numbers
    #: When each frame starts, Dx included, when it ends, and when the next one starts.
    starts: Times
    ends: Times
    nexts: Times
    main: Pulses
    second_port: Pulses


def send(plan: Plan) -> Iterator[Batch]:
    """The first frame's first bit rises at time 0."""
    timing = plan.timing
    numbers = np.arange(1, len(plan.frames) + 1, dtype=np.int32)
    lows = np.full(len(numbers), float(timing.reset_ns))
    for fault in plan.faults:
        if fault.kind == "short-reset":
            lows[fault.touches(numbers)] = fault.time_ns
    latches = lows - timing.lead_ns > plan.strip.chip.limits_ns["low_max"]
    dice = chance(plan.simulation.seed, "jitter")
    first, now = 0, 0.0
    for end in range(1, len(numbers) + 1):
        full = (end - first) * 8 * len(plan.frames[0]) >= _BATCH_BITS
        if end == len(numbers) or (full and latches[end - 1]):
            batch = _batch(plan, numbers[first:end], lows[first:end], now, dice)
            yield batch
            first, now = end, batch.nexts[-1] + timing.lead_ns


def _batch(plan: Plan, frames: Numbers, lows: Times, now: float, dice: np.random.Generator) -> Batch:
    timing = plan.timing
    header, header_bits = plan.strip.header, 8 * len(plan.strip.header)
    data = b"".join(header + packets for packets in plan.frames[frames[0] - 1 : frames[-1]])
    ones = np.unpackbits(np.frombuffer(data, np.uint8)).reshape(len(frames), -1)
    luck = dice.random((*ones.shape, 2))
    highs = np.where(ones, _within(timing.t1h, luck[..., 0]), _within(timing.t0h, luck[..., 0]))
    steps = _within(timing.period, luck[..., 1])
    steps[:, -1] = highs[:, -1] + lows
    for fault in plan.faults:
        if fault.kind == "stall":
            steps[fault.touches(frames), header_bits + fault.bit] += fault.time_ns
    nexts = now + np.cumsum(steps).reshape(steps.shape)
    rises = nexts - steps
    falls = rises + highs
    main = _rows(rises, falls, frames, np.arange(rises.shape[1]) - header_bits)
    starts = rises[:, 0] - timing.lead_ns
    second_port = _with_dx(plan, rises, falls, frames) if timing.lead_ns else SILENCE
    return Batch(frames, starts, falls[:, -1], nexts[:, -1] - timing.lead_ns, main, second_port)


def _within(spread: Spread, luck: Times) -> Times:
    return spread.least_ns + luck * (spread.most_ns - spread.least_ns)


def _with_dx(plan: Plan, rises: Times, falls: Times, frames: Numbers) -> Pulses:
    """Each frame with a packet of zeros in front of its packets, for which any header goes earlier."""
    timing, bits, header_bits = plan.timing, plan.strip.layout.bits, 8 * len(plan.strip.header)
    early = rises[:, :1] - timing.lead_ns + np.arange(bits) * timing.period.middle_ns
    slots = np.hstack([early, rises])
    ends = np.hstack([early, falls])
    ends[:, :header_bits] = slots[:, :header_bits] + (falls - rises)[:, :header_bits]
    dx = slice(header_bits, header_bits + bits)
    ends[:, dx] = slots[:, dx] + timing.t0h.middle_ns
    places = np.arange(rises.shape[1]) - header_bits
    return _rows(slots, ends, frames, np.insert(places, header_bits, np.arange(-bits, 0) - header_bits))


def _rows(rises: Times, falls: Times, frames: Numbers, places: NDArray[np.int64]) -> Pulses:
    """Pulses from arrays with a row a frame."""
    bits = np.tile(places.astype(np.int32), len(frames))
    return Pulses(rises.ravel(), falls.ravel(), np.repeat(frames, len(places)), bits)
