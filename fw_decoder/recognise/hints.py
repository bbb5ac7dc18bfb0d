"""Suggests another chip, or a sample rate, for a capture that the options do not fit."""

from __future__ import annotations

import numpy as np

from fw_led.chips.chip import Chip
from fw_led.chips.layout import Layout
from fw_led.chips.limits import Limits
from fw_led.chips.table import CHIPS
from fw_led.rules.findings import SEVERITY, VIOLATION
from fw_led.rules.frames import DurationStats
from fw_led.rules.setup import Setup

from ..engine.measures import source_framer
from ..engine.strip_run import StripRun
from ..engine.widths import Widths
from ..readers.capture import Block, Capture
from ..result import Result
from .scouts import Scouts

_MISFITS = {"bit-ambiguous", "reset-short", "partial-packet"}
_MISFITS |= {
    code for code, severity in SEVERITY.items() if severity == VIOLATION and not code.startswith("do-")
}
_ORDERS = {"RGB": "RGBW", "GRB": "GRBW", "RGBW": "RGB", "RGBRGB": "RGB"}


class Hints:
    """Sees every block of a capture, and then says which other options may fit."""

    def __init__(self, capture: Capture, runs: list[StripRun], first: Block) -> None:
        self._scouts = Scouts(capture, runs, first)

    def feed(self, block: Block) -> None:
        self._scouts.feed(block)

    def of(self, run: StripRun, live: list[StripRun], result: Result) -> list[str]:
        source, collector = source_framer(run), run.collector
        codes = {code for code, wire in collector.events if wire is source.wire}
        resets = collector.resets.get(source.wire)
        chips = chip_hints(run.setup, source.wire.limits, codes, source.widths, resets, collector.common_bits)
        return [*chips, *rate_hints(result), *self._scouts.hints(run, live)]


def chip_hints(
    setup: Setup,
    limits: Limits,
    codes: set[str],
    widths: Widths,
    resets: DurationStats | None,
    common_bits: int,
) -> list[str]:
    """`common_bits` divides the length of every whole frame."""
    if not codes & _MISFITS or codes & {"glitch", "stuck-high"}:
        return []
    highs, periods = np.flatnonzero(widths.highs).tolist(), widths.all_stats()["period"]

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
        if chip.name != setup.chip.name and not common_bits % Layout(chip).bits and timing_fits(chip)
    ]
    order = _ORDERS.get(setup.layout.order)
    if order and not common_bits % (8 * len(order)) and codes & _MISFITS == {"partial-packet"}:
        fitting.append(f"--chip {setup.chip.name} --order {order}")
    if not fitting:
        return []
    return [f"If these chips are not {setup.chip.name}: timing and frame lengths fit {' or '.join(fitting)}."]


def rate_hints(result: Result) -> list[str]:
    if result.samplerate_source != "inferred" or all(
        found.code != "low-sample-rate" for found in result.findings
    ):
        return []
    return [
        "The sample rate is inferred from the timestamps. If the instrument's was higher, give --samplerate."
    ]
