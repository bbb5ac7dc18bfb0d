"""Periods that are no whole number of samples, which take the rises round several phases whatever the clocks do.

This serves where the pace is uneven: a 1 that takes longer than a 0, or an oscillator that wanders.
"""

from collections import Counter
from math import sqrt
from operator import sub

from .sweep import off_whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence  # novermin

_LEAST_PERIODS = 40
_STANDARD_ERRORS = 3.5


class Steps:
    def __init__(self, packet_bits: int) -> None:
        self._size = packet_bits
        #: Whether the period from each place in a packet ends a byte (1), and the packet too (2).
        self._ends = bytes((n % 8 == 0) + (n == packet_bits) for n in range(1, packet_bits + 1)) * 3
        self._periods = Counter()  # type: Counter[tuple[int, int, int]]
        self._first = 0
        self._phases = 1  # type: int | None

    def add(self, values: bytes, rises: "Sequence[int]") -> None:
        """Take two periods from each place in a packet."""
        first, step = self._first, self._size + 1
        periods = map(sub, rises[first + 1 :: step], rises[first::step])
        self._periods.update(zip(self._ends[first : first + 2 * self._size], values[first::step], periods))
        self._first, self._phases = (first + 1) % self._size, None

    def phases(self) -> int:
        """How many there are at least, up to four."""
        self._phases = self._phases or self._count_phases()
        return self._phases

    def _count_phases(self) -> int:
        phases, seen = 1, self._periods
        for (ends, value, period), times in seen.items():
            if 2 * times > _LEAST_PERIODS:
                short, long = seen.get((ends, value, period - 1), 0), seen.get((ends, value, period + 1), 0)
                total = short + times + long
                if times >= max(short, long) and total >= _LEAST_PERIODS:
                    step, doubt = (long - short) / total, _STANDARD_ERRORS * sqrt(short + long + 1) / total
                    phases = max(phases, next((n for n in (1, 2, 3) if off_whole(n * step) < n * doubt), 4))
        return phases
