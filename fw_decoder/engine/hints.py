"""Suggests another chip, or a sample rate, for a capture that the options do not fit."""

from __future__ import annotations

import numpy as np

from fw_led.chips import CHIPS, Chip
from fw_led.findings import SEVERITY, VIOLATION
from fw_led.frames import Tally
from fw_led.layout import Layout
from fw_led.limits import Limits
from fw_led.probing import Probing

from ..result import Result
from .widths import Widths

_MISFITS = {"bit-ambiguous", "reset-short", "partial-packet"}
_MISFITS |= {
    code for code, severity in SEVERITY.items() if severity == VIOLATION and not code.startswith("do-")
}
_ORDERS = {"RGB": "RGBW", "GRB": "GRBW", "RGBW": "RGB", "RGBRGB": "RGB"}


def chip_hints(
    probing: Probing, limits: Limits, codes: set[str], widths: Widths, resets: Tally | None, common_bits: int
) -> list[str]:
    """`common_bits` divides the length of every whole frame."""
    if not codes & _MISFITS or codes & {"glitch", "stuck-high"}:
        return []
    highs, periods = np.flatnonzero(widths.highs).tolist(), widths.tallies()["period"]

    def timing_fits(chip: Chip) -> bool:
        other = Limits(chip, limits.samplerate_hz, limits.driven)
        return (
            all(other.read(high)[1] in (None, "low-sample-rate") for high in highs)
            and (not periods or other.period_short < periods.least <= periods.most < other.period_long)
            and (not resets or resets.least > other.reset_short)
        )

    fitting = [
        f"--chip {chip.name}"
        for chip in CHIPS
        if chip.name != probing.chip.name and not common_bits % Layout(chip).bits and timing_fits(chip)
    ]
    order = _ORDERS.get(probing.layout.order)
    if order and not common_bits % (8 * len(order)) and codes & _MISFITS == {"partial-packet"}:
        fitting.append(f"--chip {probing.chip.name} --order {order}")
    if not fitting:
        return []
    return [
        f"If these chips are not {probing.chip.name}: timing and frame lengths fit {' or '.join(fitting)}."
    ]


def rate_hints(result: Result) -> list[str]:
    if result.samplerate_source != "inferred" or all(
        found.code != "low-sample-rate" for found in result.findings
    ):
        return []
    return [
        "The sample rate is inferred from the timestamps. If the instrument's was higher, give --samplerate."
    ]
