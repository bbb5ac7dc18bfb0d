"""One chip: what it puts out on DO, given its two inputs."""

from __future__ import annotations

import numpy as np

from fw_led.chips.chip import Chip

from .pulses import HELD, Mask, Pulses
from .strip import Strip

#: A chip is taken not to see a high shorter than this.
_SHORTEST_BIT_NS = 100


def drive(strip: Strip, din: Pulses, fdin: Pulses) -> Pulses:
    """In a frame with no bit on DIN, the chip reads FDIN and drops Dx as well as its own packet."""
    main = _bits(din)
    out = _forward(strip, main, packets=1)
    if strip.chip.backup_pin and len(fdin):
        unheard = np.setdiff1d(_frames(fdin), _frames(main))
        if len(unheard):
            backup = _forward(strip, _bits(fdin), packets=2)
            out = out.plus(backup.where(np.isin(backup.frame, unheard)))
    return out


def reads_one(chip: Chip, pulses: Pulses) -> Mask:
    return pulses.fall - pulses.rise >= chip.limits_ns["threshold"]


def _frames(pulses: Pulses) -> list[int]:
    """The frames in which the net has a pulse."""
    changes = pulses.frame[1:][pulses.frame[1:] != pulses.frame[:-1]]
    return [*pulses.frame[:1].tolist(), *changes.tolist()]


def _bits(pulses: Pulses) -> Pulses:
    """A high of any length is a bit, as a chip times it from its rise. A stuck net has no edges to time."""
    highs = pulses.fall - pulses.rise
    return pulses.where((highs >= _SHORTEST_BIT_NS) & (pulses.bit != HELD))


def _forward(strip: Strip, bits: Pulses, packets: int) -> Pulses:
    """Keep so many packets after each latch, and send the rest on, late and reshaped.

    A header is sent on too, later by the kept packets, so that the next packet follows it without a gap.
    """
    chip, kept, header_bits = strip.chip, packets * strip.layout.bits, 8 * len(strip.header)
    latches = np.flatnonzero(bits.rise[1:] - bits.fall[:-1] > chip.limits_ns["low_max"]) + 1
    firsts = np.append(0, latches)
    places = np.arange(len(bits)) - np.repeat(firsts, np.diff(firsts, append=len(bits)))
    slots = np.flatnonzero(places >= kept)
    sources = slots - kept * (places[slots] < kept + header_bits)
    rise = bits.rise[slots] + strip.delay_ns
    t0h_ns, t1h_ns = chip.typical_ns
    fall = rise + t0h_ns + reads_one(chip, bits)[sources] * (t1h_ns - t0h_ns)
    return Pulses(rise, fall, bits.frame[sources], bits.bit[sources])
