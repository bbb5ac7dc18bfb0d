"""What the controller's pin does before a frame: it rests high, prints serial text, or powers up."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fw_led.units import NS_PER_S

from .faults import BOOT_TEXT, Fault
from .plan import Plan
from .pulses import Numbers, Pulses, Times, strays

_UART_IDLE_NS = 10**6
_STRAY_NS = 300


class Prelude(NamedTuple):
    """Pulses timed from the prelude's start. It lasts until a reset has followed them."""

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
