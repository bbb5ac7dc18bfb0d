"""The plain counts of a batch of bits, on arrays. A test holds them equal to `fw_led.rules.means.counts`."""

from __future__ import annotations

from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from fw_led.rules.means.counts import Counts

from ..readers.capture import Ticks
from .counting import histogram

if TYPE_CHECKING:
    from fw_led.rules.means.counts import Stretch


def count(stretches: list[Stretch], stuck: int, any_breaks: bool = True) -> Counts:
    """Without `any_breaks`, each time from rise to rise is known to be a period, and need not be looked at."""
    columns: list[Any] = list(zip(*stretches, strict=True))
    highs = np.frombuffer(b"".join(columns[2]), np.int64)
    if not any_breaks:
        total = sum([rises[-1] - rises[0] for rises in columns[1]])
        return Counts(_seen(highs, stuck), len(highs) - len(stretches), total, len(stretches))
    rises = np.frombuffer(b"".join(columns[1]), np.int64)
    periods = rises[1:] - rises[:-1]
    joints = list(accumulate(map(len, columns[1][:-1]), initial=-1))[1:]
    periods[joints] = 0
    pauses = periods[periods >= stuck] if periods.max(initial=0) >= stuck else periods[:0]
    breaks = len(joints) + len(pauses)
    return Counts(_seen(highs, stuck), len(periods) - breaks, int(periods.sum() - pauses.sum()), breaks + 1)


def _seen(highs: Ticks, stuck: int) -> dict[int, int]:
    counts = histogram(highs, stuck)
    widths = counts.nonzero()[0]
    times = counts[widths]
    if len(counts) > stuck:
        widths, times = np.unique(highs, return_counts=True)
    return dict(zip(widths.tolist(), times.tolist(), strict=True))
