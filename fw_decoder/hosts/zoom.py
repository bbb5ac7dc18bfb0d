"""What PulseView shows when it opens: little enough that the annotations' text can be read."""

from __future__ import annotations

from fw_led.rules.codes import NOTE
from fw_led.units import NS_PER_S

from ..options import setup_of
from .first_reading import FirstReading
from .pvs import Zoom

__all__ = ["first_sight"]

#: Findings that have no place of their own.
_EVERYWHERE = ("no-data", "low-sample-rate")
_LEAST_BITS = 3
#: So many bits' packets and values still have room for their text.
_MOST_BITS = 120
#: A fault that takes this share of the window has room for its code.
_FAULT_SHARE = 1 / 8
#: The share of the window that the rows' titles cover.
_TITLES = 0.18


def first_sight(reading: FirstReading) -> Zoom:
    """The first fault, or else the start of the first whole frame, or else all."""
    options, frame = reading.options, reading.frame
    faults = [
        (example.time_s, example.end_s)
        for result in reading.results
        for found in result.findings
        if found.severity != NOTE and not found.ignored and found.code not in _EVERYWHERE
        for example in found.examples
    ]
    bit_s = _bit_ns(reading) / NS_PER_S
    if faults:
        start, end = min(faults)
        width = (end - start) / _FAULT_SHARE
    elif frame:
        start, end = frame.start_s, frame.end_s
        width = (end - start) / (1 - 2 * _TITLES)
    else:
        return Zoom(options.from_s or 0, reading.results[0].duration_s or bit_s)
    width = min(max(width, _LEAST_BITS * bit_s), _MOST_BITS * bit_s)
    return Zoom(start - max(_TITLES * width, (width - (end - start)) / 2), width)


def _bit_ns(reading: FirstReading) -> float:
    period = reading.results[0].timing.get("period")
    return (period and period.mean_ns) or setup_of(reading.options).chip.limits_ns["period_min"]
