"""The chips, the wires between them, and what faults do to them.

DIN of chip k and FDIN of chip k+1 each have a wire of their own from DO of chip k-1. A fault on an input
therefore reaches that pin alone, and a fault on a DO reaches both.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from fw_led.chips.chip import Chip
from fw_led.chips.headers import DIN_ONLY, FDIN_ONLY

from .controller import Batch
from .faults import Fault
from .plan import Plan
from .pulses import HELD, SILENCE, Mask, Pulses, Times, strays
from .simulation import chance
from .strip import Net, StripModel

_SPIKE_NS = 50
#: Long enough for a chip to see.
_EXTRA_BIT_NS = 150
#: The second port stands where the DO of a chip before the controller would.
_SECOND_PORT = -1

#: A chip is taken not to see a high shorter than this.
_SHORTEST_BIT_NS = 100


def propagate(plan: Plan, batch: Batch) -> list[Pulses]:
    """The pulses on each probe."""
    probed = {probe.net for probe in plan.probes}
    needed = {fault.source for fault in plan.faults if fault.kind == "wrong"}
    outputs = {_SECOND_PORT: batch.second_port, 0: _damaged(plan, batch, Net("do", 0), batch.main)}
    seen = {Net("do", 0): outputs[0]}
    for chip in range(1, max(net.chip for net in probed) + 1):
        din, fdin = _wired(plan, chip, outputs)
        din = _damaged(plan, batch, Net("din", chip), din)
        fdin = _damaged(plan, batch, Net("fdin", chip), fdin)
        outputs[chip] = _damaged(plan, batch, Net("do", chip), _driven(plan, din, fdin))
        for pin, pulses in (("din", din), ("fdin", fdin), ("do", outputs[chip])):
            if Net(pin, chip) in probed:
                seen[Net(pin, chip)] = pulses
        if chip - 2 not in needed:
            del outputs[chip - 2]
    return [seen[probe.net] for probe in plan.probes]


def _wired(plan: Plan, chip: int, outputs: dict[int, Pulses]) -> tuple[Pulses, Pulses]:
    """What the wires bring to a chip's DIN and FDIN."""
    din, fdin = outputs[chip - 1], outputs[chip - 2]
    for fault in plan.faults:
        if fault.net.chip != chip:
            continue
        if fault.kind == "tied":
            fdin = _replaced(fault, fdin, din)
        elif fault.kind == "swapped":
            din, fdin = _replaced(fault, din, fdin), _replaced(fault, fdin, din)
        elif fault.kind == "wrong" and fault.net.pin == "din":
            din = _replaced(fault, din, outputs[fault.source])
        elif fault.kind == "wrong":
            fdin = _replaced(fault, fdin, outputs[fault.source])
    return din, fdin


def _damaged(plan: Plan, batch: Batch, net: Net, pulses: Pulses) -> Pulses:
    for fault in plan.faults:
        if fault.net != net:
            continue
        if fault.kind == "open":
            pulses = _replaced(fault, pulses, _spikes(plan, batch, net))
        elif fault.kind in ("dead", "stuck"):
            pulses = _replaced(fault, pulses, _held_high(plan, batch, fault) if fault.active else SILENCE)
        elif fault.kind in ("flip", "bad-header"):
            pulses = _flipped(plan, fault, pulses)
        elif fault.kind == "glitch":
            pulses = pulses.plus(_in_the_low(plan, fault, pulses, _SPIKE_NS))
        elif fault.kind == "extra-bit":
            pulses = pulses.plus(_in_the_low(plan, fault, pulses, _EXTRA_BIT_NS))
        elif fault.kind == "lost-bit":
            pulses = pulses.where(~_aimed_at(fault, pulses))
        elif fault.kind == "inverted":
            pulses = _inverted(batch, pulses)
    return pulses


def _replaced(fault: Fault, usual: Pulses, faulty: Pulses) -> Pulses:
    return usual.where(~fault.touches(usual.frame)).plus(faulty.where(fault.touches(faulty.frame)))


def _lag_ns(plan: Plan, net: Net) -> float:
    """How long after the controller a bit is due on a net."""
    return max(net.first_packet - 1, 0) * plan.strip.delay_ns


def _spikes(plan: Plan, batch: Batch, net: Net) -> Pulses:
    """Crosstalk while a frame is sent: a spike in each equal share of it, clear of the next share."""
    count = plan.simulation.spikes
    if not count:
        return SILENCE
    luck = np.array([chance(plan.simulation.seed, str(net), frame).random(count) for frame in batch.frames])
    share = (batch.ends - batch.starts)[:, None] / count
    rise = (batch.starts[:, None] + share * (np.arange(count) + luck / 2)).ravel() + _lag_ns(plan, net)
    return strays(rise, rise + _SPIKE_NS, np.repeat(batch.frames, count))


def _held_high(plan: Plan, batch: Batch, fault: Fault) -> Pulses:
    """One high a frame, each running into the next while the fault lasts."""
    # The overlap keeps rounding from leaving a gap between two of them.
    joined: Times = batch.nexts + 1
    rise, fall = batch.starts, np.where(fault.touches(batch.frames + 1), joined, batch.ends)
    if fault.frames is None:
        rise = np.where(batch.frames == 1, -np.inf, rise)
        fall = np.where(batch.frames == len(plan.frames), np.inf, fall)
    lag_ns = _lag_ns(plan, fault.net)
    return strays(rise + lag_ns, fall + lag_ns, batch.frames, HELD)


def _aimed_at(fault: Fault, pulses: Pulses) -> Mask:
    hit: Mask = (pulses.bit == fault.bit) & fault.touches(pulses.frame)
    return hit


def _flipped(plan: Plan, fault: Fault, pulses: Pulses) -> Pulses:
    chip = plan.strip.chip
    other = pulses.rise + np.where(reads_one(chip, pulses), *chip.typical_ns)
    return replace(pulses, fall=np.where(_aimed_at(fault, pulses), other, pulses.fall))


def _in_the_low(plan: Plan, fault: Fault, pulses: Pulses, width_ns: float) -> Pulses:
    """A pulse in the middle of the bit's low."""
    hit = pulses.where(_aimed_at(fault, pulses))
    rise = (hit.fall + hit.rise + plan.timing.period.least_ns - width_ns) / 2
    return strays(rise, rise + width_ns, hit.frame)


def _inverted(batch: Batch, pulses: Pulses) -> Pulses:
    """Each low becomes a high. The frames are one batch, as no chip after this net latches."""
    before = np.append(-np.inf, np.maximum.accumulate(pulses.fall))
    after = np.append(pulses.rise, np.inf)
    lows = strays(before, after, np.append(pulses.frame, batch.frames[-1:]))
    return lows.where(after > before)


def _driven(plan: Plan, din: Pulses, fdin: Pulses) -> Pulses:
    """A chip is deaf on the input that a frame's mode leaves out."""

    def heard(pulses: Pulses, deaf_in: str) -> Pulses:
        if deaf_in not in plan.modes:
            return pulses
        return pulses.where((np.array(plan.modes) != deaf_in)[(pulses.frame - 1) % len(plan.modes)])

    return drive(plan.strip, heard(din, FDIN_ONLY), heard(fdin, DIN_ONLY))


def drive(strip: StripModel, din: Pulses, fdin: Pulses) -> Pulses:
    """In a frame with no bit on DIN, the chip reads FDIN and drops Dx as well as its own packet."""
    main = _bits(din)
    out = _forward(strip, main, packets=1)
    if strip.chip.backup_pin and len(fdin) and (unheard := list(_frames(fdin) - _frames(main))):
        backup = _forward(strip, _bits(fdin), packets=2)
        out = out.plus(backup.where(np.isin(backup.frame, unheard)))
    return out


def reads_one(chip: Chip, pulses: Pulses) -> Mask:
    return pulses.fall - pulses.rise >= chip.limits_ns["threshold"]


def _frames(pulses: Pulses) -> set[int]:
    """The frames in which the net has a pulse."""
    changes = pulses.frame[1:][pulses.frame[1:] != pulses.frame[:-1]]
    return {*pulses.frame[:1].tolist(), *changes.tolist()}


def _bits(pulses: Pulses) -> Pulses:
    """A high of any length is a bit, as a chip times it from its rise. A stuck net has no edges to time."""
    highs = pulses.fall - pulses.rise
    return pulses.where((highs >= _SHORTEST_BIT_NS) & (pulses.bit != HELD))


def _forward(strip: StripModel, bits: Pulses, packets: int) -> Pulses:
    """Keep so many packets after each latch, and send the rest on, late and reshaped.

    A header is sent on too, later by the kept packets, so that the next packet follows it without a gap.
    """
    chip, kept, header_bits = strip.chip, packets * strip.layout.bits, 8 * len(strip.header)
    latches = np.flatnonzero(bits.rise[1:] - bits.fall[:-1] > chip.limits_ns["low_max"]) + 1
    slots, sources = np.ones((2, len(bits)), np.bool_)
    for first, stop in pairwise([0, *latches.tolist(), len(bits)]):
        header_end = first + max(0, min(header_bits, stop - first - kept))
        slots[first : min(first + kept, stop)] = sources[header_end : min(header_end + kept, stop)] = False
    rise = bits.rise[slots] + strip.delay_ns
    t0h_ns, t1h_ns = chip.typical_ns
    fall = rise + t0h_ns + reads_one(chip, bits)[sources] * (t1h_ns - t0h_ns)
    return Pulses(rise, fall, bits.frame[sources], bits.bit[sources])
