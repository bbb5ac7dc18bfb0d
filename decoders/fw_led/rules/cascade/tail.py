"""What one DO has done in each mode: how late its frames came, and what it has missed."""

from ...chips.headers import DIN_ONLY, FDIN_ONLY, NORMAL
from ..frames import DurationStats, add_stats


class Tail:
    """A chip without a mode command is always in the normal one."""

    def __init__(self) -> None:
        #: Of the frames that came out intact, command included.
        self.delays = {}  # type: dict[str, DurationStats]
        #: The most packets that were due from a frame of which nothing came out.
        self.missed = {}  # type: dict[str | None, int]

    def add(self, mode: str, start: int, end: int) -> None:
        add_stats(self.delays, mode, DurationStats.of(start, end), 0)

    def modes(self) -> "set[str | None]":
        """Those in which anything was due."""
        return set(self.missed).union(self.delays)

    def mean(self, mode: str) -> float:
        stats = self.delays.get(mode)
        return stats.total / stats.count if stats else 0

    def usual(self) -> "DurationStats | None":
        """The delays through all chips: those of the normal mode, or else of the slowest."""
        slowest = max(DIN_ONLY, FDIN_ONLY, key=self.mean)
        return self.delays.get(NORMAL) or self.delays.get(slowest)
