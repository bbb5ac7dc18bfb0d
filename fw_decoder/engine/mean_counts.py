"""The plain counts of a batch of bits, on arrays. A test holds them equal to `fw_led.rules.mean_counts`."""

from __future__ import annotations

from itertools import accumulate
from typing import TYPE_CHECKING, Any

import numpy as np

from fw_led.rules.mean_counts import Counts

from ..readers.capture import Ticks

if TYPE_CHECKING:
    from fw_led.rules.mean_counts import Stretch

#: Up to so many different counts, comparing bytes with each is faster than sorting.
_FEW = 32


def count(stretches: list[Stretch], stuck: int) -> Counts:
    columns: list[Any] = list(zip(*stretches, strict=True))
    rises, highs = (np.frombuffer(b"".join(column), np.int64) for column in columns[1:])
    periods = rises[1:] - rises[:-1]
    periods[list(accumulate(map(len, columns[1][:-1]), initial=-1))[1:]] = stuck
    pauses = periods[periods >= stuck]
    total = int(periods.sum() - pauses.sum())
    return Counts(_histogram(highs), len(periods) - len(pauses), total, len(pauses) + 1)


def _histogram(highs: Ticks) -> dict[int, int]:
    most = int(highs.max())
    small = highs.astype(np.min_scalar_type(most))
    least = int(small.min())
    if most - least < _FEW:
        times = {high: int(np.count_nonzero(small == high)) for high in range(least, most + 1)}
        return {high: seen for high, seen in times.items() if seen}
    return dict(zip(*(column.tolist() for column in np.unique(small, return_counts=True)), strict=True))
