"""The pulses on one net. They are called highs, as on most chips; the recorder turns them over for the others."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Times = NDArray[np.float64]
Numbers = NDArray[np.int32]
Mask = NDArray[np.bool_]

#: The `bit` of a stretch of a stuck net, of any other pulse that is no data, and of data that a fault has added.
HELD, NO_BIT, FILLER = (np.iinfo(np.int32).min + step for step in range(3))


@dataclass(frozen=True)
class Pulses:
    """In order of time, in ns. `frame` and `bit` say where each pulse began, so that faults can aim at it."""

    rise: Times
    fall: Times
    frame: Numbers
    #: The place among the bits of the controller's packets, from 0; negative in the header and in Dx.
    bit: Numbers

    def __len__(self) -> int:
        return len(self.rise)

    def where(self, keep: Mask) -> Pulses:
        return self if keep.all() else self._pick(keep)

    def plus(self, other: Pulses) -> Pulses:
        if not len(self) or not len(other):
            return self if len(self) else other
        both = Pulses(
            np.concatenate([self.rise, other.rise]),
            np.concatenate([self.fall, other.fall]),
            np.concatenate([self.frame, other.frame]),
            np.concatenate([self.bit, other.bit]),
        )
        return both._pick(np.argsort(both.rise, kind="stable"))

    def _pick(self, which: Mask | NDArray[np.intp]) -> Pulses:
        return Pulses(self.rise[which], self.fall[which], self.frame[which], self.bit[which])


def strays(rise: Times, fall: Times, frame: Numbers, kind: int = NO_BIT) -> Pulses:
    """Pulses that are no part of the data."""
    return Pulses(rise, fall, frame, np.full(len(rise), kind, np.int32))


SILENCE = strays(np.empty(0), np.empty(0), np.empty(0, np.int32))
