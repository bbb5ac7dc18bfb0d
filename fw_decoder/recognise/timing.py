"""How a line's usual timing compares with a chip's limits. Single pulses are left to the checks."""

from __future__ import annotations

from typing import NamedTuple

from fw_led.chips.limits import CLOCK_TOLERANCE, Limits
from fw_led.rules.frames import DIN, Wire
from fw_led.rules.means.widths import Mean, MeanWidths

from .line import Line

_NAMES = ("t0h", "t1h")
#: The excess that stands for bits that the chip would read otherwise.
_MISREAD = 5.0


class Comparison(NamedTuple):
    #: How far the line is proven to be outside the limits, in shares of them. 0 when it fits.
    excess: float
    #: How far the means as measured are outside, though their ranges may reach inside.
    outside_ns: float
    #: How far T0H and T1H together are at least from the chip's typical ones, and how uncertain that is.
    distance_ns: float
    doubt_ns: float


class Timing:
    def __init__(self, line: Line) -> None:
        self._line = line
        self._means: dict[str, Mean] | None = None
        #: The ranges as they were after each frame. The checks fail a line by any of them.
        self._so_far: list[dict[str, Mean]] = []

    def compare(self, limits: Limits) -> Comparison:
        line = self._line
        excess = 0.0
        if line.period.least <= limits.period_short:
            excess += limits.period_short / line.period.least - 1 + CLOCK_TOLERANCE
        if line.period.median >= limits.period_long:
            excess += line.period.median / limits.period_long - 1 + CLOCK_TOLERANCE
        if line.reset is not None and line.reset <= limits.reset_short:
            excess += 0.1 if line.reset >= limits.over_low else 1
        if line.pause >= limits.over_low:
            excess += 1
        readings = [
            (value, *limits.read(width)) for value, widths in line.usual_highs.items() for width in widths
        ]
        if any(value != read for value, read, _ in readings):
            return Comparison(excess + _MISREAD, 0, 1000, 0)
        excess += 0.01 * sum(code not in (None, "low-sample-rate") for _, _, code in readings)

        means = self._mean_widths(limits)
        outside = distance = doubt = 0.0
        for value in line.highs:
            if mean := means.get(_NAMES[value]):
                least, most = limits.high_ns[2 * value : 2 * value + 2]
                low, high, typical = line.ns(mean.low), line.ns(mean.high), limits.chip.typical_ns[value]
                excess += max(
                    max(0, line.ns(each.low) / most - 1, 1 - line.ns(each.high) / least)
                    for ranges in self._so_far
                    if (each := ranges.get(_NAMES[value]))
                )
                outside += max(0, line.ns(mean.mean) - most, least - line.ns(mean.mean))
                distance += max(0, low - typical, typical - high)
                doubt = max(doubt, (high - low) / 2)
        least_ns = limits.chip.limits_ns["period_min"] * (1 - CLOCK_TOLERANCE)
        if limits.period_short and "period" in means and line.ns(means["period"].high) < least_ns:
            excess += CLOCK_TOLERANCE
        return Comparison(excess, outside, distance, doubt)

    def _mean_widths(self, limits: Limits) -> dict[str, Mean]:
        """They are the same for all chips that read the same bits."""
        if self._means is None:
            widths = MeanWidths(Wire(DIN, limits))
            for frame in self._line.usual_frames:
                if widths.add(frame):
                    self._so_far.append(dict(widths.ranges))
            widths.finish()
            self._means = widths.ranges
            self._so_far.append(self._means)
        return self._means
