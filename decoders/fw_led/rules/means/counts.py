"""The plain counts of a batch of bits, pulse by pulse. The engine does the same on arrays."""

import sys
from collections import Counter, namedtuple
from operator import sub

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence  # novermin

    #: The values, rises and high times of consecutive bits of a frame.
    Stretch = tuple[Sequence[int], Sequence[int], Sequence[int]]

#: Pulses by their high time; the number of periods and their sum; and in how many unbroken runs those lie.
Counts = namedtuple("Counts", "highs periods period_total runs")
#: Out of `bytes(highs)`, the lowest byte of each 64-bit high time.
LOW_BYTES = slice(0 if sys.byteorder == "little" else 7, None, 8)


def count(stretches: "list[Stretch]", stuck: int) -> Counts:
    """A time of `stuck` samples or more from rise to rise is no period."""
    seen = Counter()  # type: Counter[int]
    periods = total = runs = 0
    for _, rises, highs in stretches:
        seen.update(highs)
        pauses = [period for period in map(sub, rises[1:], rises) if period >= stuck]
        periods += len(rises) - 1 - len(pauses)
        total += rises[-1] - rises[0] - sum(pauses)
        runs += 1 + len(pauses)
    return Counts(seen, periods, total, runs)
