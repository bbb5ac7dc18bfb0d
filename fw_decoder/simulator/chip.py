"""One chip: what it puts out on DO, given its two inputs."""

from __future__ import annotations

import numpy as np

from fw_led.chips.chip import Chip

from .pulses import Mask, Pulses
from .strip import Strip

#: A chip is taken not to see a high shorter than this.
_SHORTEST_BIT_NS = 100


def drive(strip: Strip, din: Pulses, fdin: Pulses) -> Pulses:
    """In a frame with no bit on DIN, the chip reads FDIN and drops Dx as well as its own packet."""
    main = _bits(strip.chip, din)
    out = _forward(strip, main, packets=1)
    if strip.chip.backup_pin and len(fdin):
        unheard = np.setdiff1d(_frames(fdin), _frames(main))
        if len(unheard):
            backup = _forward(strip, _bits(strip.chip, fdin), packets=2)
            out = out.plus(backup.where(np.isin(backup.frame, unheard)))
    return out


def reads_one(chip: Chip, pulses: Pulses) -> Mask:
    return pulses.fall - pulses.rise >= chip.limits_ns["threshold"]


def _frames(pulses: Pulses) -> list[int]:
    """The frames in which the net has a pulse."""
    changes = pulses.frame[1:][pulses.frame[1:] != pulses.frame[:-1]]
    return [*pulses.frame[:1].tolist(), *changes.tolist()]


def _bits(chip: Chip, pulses: Pulses) -> Pulses:
    highs = pulses.fall - pulses.rise
    return pulses.where((highs >= _SHORTEST_BIT_NS) & (highs <= chip.limits_ns["period_max"]))


def _forward(strip: Strip, bits: Pulses, packets: int) -> Pulses:
    """Keep so many packets after each latch, and send the rest on, late and reshaped."""
    chip = strip.chip
    latches = np.flatnonzero(bits.rise[1:] - bits.fall[:-1] > chip.limits_ns["low_max"]) + 1
    kept = np.append(0, latches)[:, None] + np.arange(packets * strip.layout.bits)
    passes = np.ones(len(bits), np.bool_)
    passes[kept[kept < len(bits)]] = False
    rest = bits.where(passes)
    rise = rest.rise + strip.delay_ns
    t0h_ns, t1h_ns = chip.typical_ns
    return Pulses(rise, rise + t0h_ns + reads_one(chip, rest) * (t1h_ns - t0h_ns), rest.frame, rest.bit)
