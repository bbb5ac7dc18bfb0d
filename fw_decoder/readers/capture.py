"""What every reader gives: channels, a time grid, and blocks of edges. Readers know nothing of LEDs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Volts = NDArray[np.floating[Any]]
RateSource = Literal["stated", "option", "inferred", "exact"]

NO_EDGES: Ticks = np.empty(0, np.int64)


@dataclass(frozen=True)
class Channel:
    name: str
    #: The number by which a user picks it: the instrument's own, from 0, so disabled channels leave gaps.
    index: int


@dataclass(frozen=True)
class VoltageLevels:
    """An analog channel over the whole capture. An idle channel's low and high are the same."""

    low_v: float
    high_v: float
    #: None for an idle channel, unless the user gave a threshold.
    threshold_v: float | None
    least_v: float
    most_v: float


class Waveform(NamedTuple):
    """An analog channel's samples. The ticks never fall; a circuit simulator's are unevenly spaced."""

    ticks: Ticks
    volts: Volts


class Block(ABC):
    """A stretch of the capture, from the end of the block before it up to, but without, sample `end`.

    A channel is given by its position in `Capture.channels`. A block stays valid after later ones are read.
    """

    end: int

    @abstractmethod
    def level(self, channel: int) -> int:
        """The channel's level, 0 or 1, before this block's first edge."""

    @abstractmethod
    def edges(self, channel: int) -> Ticks:
        """The samples, strictly rising and never 0, whose level differs from that of the sample before."""

    def volts(self, channel: int) -> Waveform | None:
        """The channel's samples in this block; None for a digital channel."""
        return None


@dataclass(frozen=True)
class ReadOptions:
    """What a user can tell a reader about a file."""

    samplerate_hz: int | None = None
    #: The level that parts low from high on analog channels; taken from the signal when None.
    threshold_v: float | None = None
    #: Bytes in each raw sample.
    unitsize: int = 1
    #: Keep a pipe's raw samples in a temporary file, as other formats always are, to read them again.
    rereadable: bool = False


@dataclass(frozen=True)
class Capture:
    """An opened capture. Time counts in samples, from 0 at the first."""

    channels: tuple[Channel, ...]
    samplerate_hz: int
    rate_source: RateSource
    #: Reads the capture from its start, and yields at least one block or raises CaptureError.
    #: It holds no file open between calls, and can be called again if there is a `path`.
    blocks: Callable[[], Iterator[Block]]
    #: By position, for the analog channels.
    levels: Mapping[int, VoltageLevels] = field(default_factory=dict)
    #: The file or folder that is read. For a pipe it is a temporary file, which lasts as long as `blocks`
    #: or an iterator from it does; None for raw samples that are read as they come.
    path: str | None = None
