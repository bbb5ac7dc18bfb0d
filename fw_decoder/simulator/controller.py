"""The controller: frames in, pulses out, a batch of frames at a time."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fw_led.units import NS_PER_S

from .faults import BOOT_TEXT, Fault
from .plan import Plan, Spread
from .pulses import SILENCE, Numbers, Pulses, Times, strays
from .simulation import chance
from .train import Train, with_faults

_BATCH_BITS = 1 << 16

_UART_IDLE_NS = 10**6
_STRAY_NS = 300


@dataclass(frozen=True)
class Batch:
    """Frames that end with a latch of every chip, so that no state outlives them."""

    frames: Numbers
    #: When each frame starts, with Dx and any prelude; its first bit; its end; and the next one's start.
    starts: Times
    firsts: Times
    ends: Times
    nexts: Times
    main: Pulses
    second_port: Pulses


def send(plan: Plan) -> Iterator[Batch]:
    """The first frame's first bit rises at time 0, unless a prelude comes first."""
    timing = plan.timing
    numbers = np.arange(1, len(plan.frames) + 1, dtype=np.int32)
    lows = np.full(len(numbers), float(timing.reset_ns))
    for fault in plan.faults:
        if fault.kind == "short-reset":
            lows[fault.touches(numbers)] = fault.time_ns
    latches = lows - timing.lead_ns > plan.strip.chip.limits_ns["low_max"]
    if any(fault.kind == "inverted" for fault in plan.faults):
        latches[:] = False
    dice = chance(plan.simulation.seed, "jitter")
    first, now = 0, 0.0
    for end in range(1, len(numbers) + 1):
        full = (end - first) * 8 * len(plan.frames[0]) >= _BATCH_BITS
        if end == len(numbers) or (full and latches[end - 1]):
            batch = _batch(plan, numbers[first:end], lows[first:end], now, dice)
            yield batch
            first, now = end, batch.nexts[-1] + timing.lead_ns


def _batch(plan: Plan, frames: Numbers, lows: Times, now: float, dice: np.random.Generator) -> Batch:
    lead_ns = plan.timing.lead_ns
    train = with_faults(plan, _train(plan, frames, dice))
    closes = np.roll(train.opens, -1)
    train.step[closes] = train.high[closes] + lows[train.frame[closes] - frames[0]]
    for fault in plan.faults:
        if fault.kind == "stall":
            train.step[train.aimed_at(fault)] += fault.time_ns
    firsts = np.searchsorted(train.frame, frames)
    lasts = np.append(firsts[1:], len(train.frame)) - 1
    room = room_ns(plan, frames)
    nexts = now + np.cumsum(train.step) + np.cumsum(room)[train.frame - frames[0]]
    rises = nexts - train.step
    main = Pulses(rises, rises + train.high, train.frame, train.bit)
    starts, ends = rises[firsts] - lead_ns - room, main.fall[lasts]
    second_port = _with_dx(plan, main, np.flatnonzero(train.opens)) if lead_ns else SILENCE
    if room.any():
        main = with_preludes(plan, main, frames, starts)
    for fault in plan.faults:
        if fault.kind == "skip":
            main, second_port = (port.where(~fault.touches(port.frame)) for port in (main, second_port))
    return Batch(frames, starts, rises[firsts], ends, nexts[lasts] - lead_ns, main, second_port)


def _train(plan: Plan, frames: Numbers, dice: np.random.Generator) -> Train:
    """The frames as they are meant."""
    timing, header = plan.timing, plan.strip.header
    data = b"".join(plan.headers[at % len(plan.headers)] + plan.frames[at] for at in (frames - 1).tolist())
    ones = np.unpackbits(np.frombuffer(data, np.uint8)).view(np.bool_)
    luck = dice.random((len(ones), 2))
    highs = np.where(ones, _within(timing.t1h, luck[:, 0]), _within(timing.t0h, luck[:, 0]))
    places = np.arange(len(ones) // len(frames), dtype=np.int32) - 8 * len(header)
    bits = np.tile(places, len(frames))
    steps = _within(timing.period, luck[:, 1])
    return Train(ones, highs, steps, np.repeat(frames, len(places)), bits, bits == places[0])


def _within(spread: Spread, luck: Times) -> Times:
    return spread.least_ns + luck * (spread.most_ns - spread.least_ns)


def _with_dx(plan: Plan, main: Pulses, firsts: NDArray[np.intp]) -> Pulses:
    """Each frame with a packet of zeros in front of its packets, for which any header goes earlier."""
    timing, bits, header_bits = plan.timing, plan.strip.layout.bits, 8 * len(plan.strip.header)
    early = main.rise[firsts, None] - timing.lead_ns + np.arange(bits) * timing.period.middle_ns
    before = np.repeat(firsts, bits)
    rise, fall = (np.insert(edges, before, early.ravel()) for edges in (main.rise, main.fall))
    opens = (firsts + bits * np.arange(len(firsts)))[:, None]
    header, dx = opens + np.arange(header_bits), opens + header_bits + np.arange(bits)
    fall[header] = rise[header] + (main.fall - main.rise)[firsts[:, None] + np.arange(header_bits)]
    fall[dx] = rise[dx] + timing.t0h.middle_ns
    places = np.insert(
        main.bit, before + header_bits, np.tile(np.arange(-bits, 0) - header_bits, len(firsts))
    )
    return Pulses(rise, fall, np.insert(main.frame, before, main.frame[before]), places)


class Prelude(NamedTuple):
    """What the controller's pin does before a frame: it prints serial text, or powers up.

    The pulses are timed from the prelude's start. It lasts until a reset has followed them.
    """

    rise: Times
    fall: Times
    length_ns: float


def _boot_text(plan: Plan, fault: Fault) -> Prelude:
    """8N1, with the UART's idle level on either side."""
    letters = np.unpackbits(np.frombuffer(BOOT_TEXT, np.uint8)[:, None], axis=1, bitorder="little")
    levels = np.pad(letters, ((0, 0), (1, 1)), constant_values=((0, 0), (0, 1))).ravel()
    bit_ns = NS_PER_S / fault.amount
    edges = _UART_IDLE_NS + bit_ns * np.flatnonzero(np.diff(levels, prepend=1))
    end_ns = 2 * _UART_IDLE_NS + bit_ns * len(levels)
    if not plan.strip.chip.idle_high:
        edges = np.concatenate([[0], edges, [end_ns]])
    return Prelude(edges[::2], edges[1::2], end_ns + plan.timing.idle_ns)


def _power_up(plan: Plan, fault: Fault) -> Prelude:
    """A high, and then one stray pulse."""
    stray_ns = fault.time_ns + plan.timing.idle_ns
    fall = np.array([fault.time_ns, stray_ns + _STRAY_NS])
    return Prelude(np.array([0, stray_ns]), fall, fall[-1] + plan.timing.idle_ns)


_PRELUDES = {"power-up": _power_up, "boot-text": _boot_text}


def _preludes(plan: Plan) -> list[tuple[Fault, Prelude]]:
    return [(fault, _PRELUDES[fault.kind](plan, fault)) for fault in plan.faults if fault.kind in _PRELUDES]


def _rests_ns(plan: Plan, frames: Numbers) -> Times:
    rests = np.zeros(len(frames))
    for fault in plan.faults:
        if fault.kind == "rests-high":
            rests += fault.time_ns * fault.touches(frames)
    return rests


def room_ns(plan: Plan, frames: Numbers) -> Times:
    """The time that each frame's preludes take."""
    room = _rests_ns(plan, frames)
    for fault, prelude in _preludes(plan):
        room += prelude.length_ns * fault.touches(frames)
    return room


def with_preludes(plan: Plan, main: Pulses, frames: Numbers, starts: Times) -> Pulses:
    """`starts` is where each frame's room begins. A high that opens the first frame's was there all along."""
    rise = main.rise.copy()
    rise[np.searchsorted(main.frame, frames)] -= _rests_ns(plan, frames)
    main, starts = replace(main, rise=rise), starts.copy()
    for order, (fault, prelude) in enumerate(_preludes(plan)):
        hit = fault.touches(frames)
        rises, falls = ((starts[hit, None] + edges).ravel() for edges in (prelude.rise, prelude.fall))
        if hit[0] and frames[0] == 1 and not order and not prelude.rise[0]:
            rises[0] = -np.inf
        main = main.plus(strays(rises, falls, np.repeat(frames[hit], len(prelude.rise))))
        starts[hit] += prelude.length_ns
    return main
