"""The frames that a capture must show, as a cycle, and how far one frame differs from each of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..readers.capture import Ticks
from ..result import Forwarding, Values
from .rhythm import Rhythm


def content_key(values: Values) -> bytes:
    return values.astype(np.uint16).tobytes()


@dataclass(frozen=True, eq=False)
class Expected:
    """One frame. A cell is one channel that must have a value; cell 0 is the first that chip 1 gets."""

    #: Its number in the expectation file.
    number: int
    cells: Ticks
    values: Values
    #: The chip of the frame's last packet, where the file tells it.
    last_chip: int | None = None

    def key(self) -> tuple[bytes, bytes]:
        return self.cells.tobytes(), content_key(self.values)


@dataclass(frozen=True)
class Seen:
    """Values of a frame, from cell `first`. `closed` when the frame is known to end with them."""

    data: Values
    first: int
    closed: bool

    def compare(self, expected: Expected) -> tuple[Ticks, int]:
        """The indices of the expected cells that are wrong or missing, and how many cells could be judged."""
        start, stop = np.searchsorted(expected.cells, (self.first, self.first + len(self.data))).tolist()
        wrong = self.data[expected.cells[start:stop] - self.first] != expected.values[start:stop]
        end = len(expected.cells) if self.closed else stop
        return np.concatenate((np.flatnonzero(wrong) + start, np.arange(stop, end))), end - start

    def fits(self, expected: Expected) -> bool:
        wrong, judged = self.compare(expected)
        return judged > 0 and not len(wrong)


@dataclass(frozen=True)
class Expectation:
    cycle: list[Expected]
    #: The frames that the known-good capture itself cut, by the side that is cut. A unit may show them too.
    cut_frames: dict[str, Values] = field(default_factory=dict)
    #: A table does not tell whether those frames were cut, so they may have been whole.
    cuts_guessed: bool = False
    #: The headers that a known-good capture has, on a chip that has one.
    headers: frozenset[bytes] = frozenset()
    #: That of a known-good capture.
    rhythm: Rhythm = field(default_factory=Rhythm)
    #: Whether that capture repeats its cycle, and is still at it when it ends.
    keeps_cycling: bool = False
    #: What each DO of a known-good capture has shown.
    tails: tuple[Forwarding, ...] = ()

    @property
    def spans(self) -> tuple[int | None, ...]:
        return tuple(tail.span if tail.intact_frames else None for tail in self.tails)


def shortest_cycle(frames: Sequence[Expected]) -> list[Expected]:
    """Consecutive repeats merged, and then the shortest run whose repetition gives the rest."""
    merged = [frame for at, frame in enumerate(frames) if not at or frame.key() != frames[at - 1].key()]
    known: dict[bytes, bytes] = {}  # frames mostly have the same cells, which are then held once
    keys = [tuple(known.setdefault(part, part) for part in frame.key()) for frame in merged]
    borders = [0] * len(keys)  # the longest proper prefix that also ends at each place
    for at in range(1, len(keys)):
        border = borders[at - 1]
        while border and keys[at] != keys[border]:
            border = borders[border - 1]
        borders[at] = border + (keys[at] == keys[border])
    return merged[: len(keys) - borders[-1]] if keys else []
