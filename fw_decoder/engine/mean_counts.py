"""The plain counts of a batch of bits, on arrays. A test holds them equal to `fw_led.rules.mean_counts`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from fw_led.rules.mean_counts import Counts

if TYPE_CHECKING:
    from fw_led.rules.mean_counts import Stretch


def count(stretches: list[Stretch], stuck: int) -> Counts:
    columns: list[Any] = list(zip(*stretches, strict=True))
    rises, highs = (np.frombuffer(b"".join(column), np.int64) for column in columns[1:])
    least = int(highs.min())
    times = np.bincount(highs - least)
    seen = np.flatnonzero(times)
    periods = rises[1:] - rises[:-1]
    periods[np.cumsum(list(map(len, columns[1])))[:-1] - 1] = stuck
    pauses = periods[periods >= stuck]
    return Counts(
        dict(zip((seen + least).tolist(), times[seen].tolist(), strict=True)),
        len(periods) - len(pauses),
        int(periods.sum() - pauses.sum()),
        len(pauses) + 1,
    )
