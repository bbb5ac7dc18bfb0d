"""What every reader gives: channels, a time grid, and blocks of edges. Readers know nothing of LEDs."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError

Ticks = NDArray[np.int64]
Volts = NDArray[np.floating[Any]]
RateSource = Literal["stated", "option", "inferred", "exact"]

NO_EDGES: Ticks = np.empty(0, np.int64)

_MOST_LISTED = 64


class NetKind(IntEnum):
    """What a net of a simulated design carries, from the likeliest to be a serial line to the least likely."""

    #: Many pulses of 150 ns or more, at most 10 us apart.
    DATA = 0
    #: The same, but it loses its level to an `x`, so its edges cannot be read.
    DATA_WITH_X = 1
    #: Idle, slow or very fast: a reset, an enable, a strobe. Or it holds whole bits of another net's pulses.
    CONTROL = 2
    CLOCK = 3
    OTHER_WITH_X = 4
    #: It has the edges of another net that lies no deeper in the design.
    ALIAS = 5


@dataclass(frozen=True)
class Channel:
    name: str
    #: The number by which a user picks it: the instrument's own, from 0, so disabled channels leave gaps.
    index: int
    #: In a value change dump, the dotted path under which each scope declares it.
    paths: tuple[str, ...] = ()
    #: In an HDL simulator's dump, tells what the net carries. The first call reads the whole file.
    net: Callable[[], NetKind] | None = field(default=None, compare=False, repr=False)


class Span(NamedTuple):
    """The samples from `start` up to `end`, or to the capture's end if that is None."""

    start: int
    end: int | None


class VoltageLevels(NamedTuple):
    """An analog channel over the whole capture. An idle channel's low and high are the same."""

    low_v: float
    high_v: float
    #: None for an idle channel, unless the user gave a threshold.
    threshold_v: float | None
    least_v: float
    most_v: float


class AnalogSamples(NamedTuple):
    """An analog channel's samples. The ticks never fall; a circuit simulator's are unevenly spaced."""

    ticks: Ticks
    volts: Volts


class Block(ABC):
    """A stretch of the capture, from the end of the block before it up to, but without, sample `end`.

    A channel is given by its position in `Capture.channels`. A block stays valid after later ones are read.
    """

    end: int
    #: By position, the samples of the analog channels.
    analog: Mapping[int, AnalogSamples] = {}
    #: For the message of a fault that shows only when a channel's edges are asked for.
    file_name = ""

    @abstractmethod
    def level(self, channel: int) -> int:
        """The channel's level, 0 or 1, before this block's first edge."""

    @abstractmethod
    def edges(self, channel: int) -> Ticks:
        """The samples, strictly rising and never 0, whose level differs from that of the sample before."""

    def level_at(self, channel: int, sample: int) -> int:
        """The level at a sample. Like `level`, it has an answer even where `edges` refuses the channel."""
        return self.level(channel) ^ int(np.searchsorted(self.edges(channel), sample, "right")) & 1

    def volts(self, channel: int) -> AnalogSamples | None:
        """The channel's samples in this block; None for a digital channel."""
        return self.analog.get(channel)


@dataclass(frozen=True, eq=False, repr=False)
class ReadOptions:
    """What a user can tell a reader about a file."""

    samplerate_hz: int | None = None
    #: The level that parts low from high on analog channels; taken from the signal when None.
    threshold_v: float | None = None
    #: Bytes in each raw sample.
    unitsize: int = 1
    #: Keep a pipe's raw samples in a temporary file, as other formats always are, to read them again.
    rereadable: bool = False


@dataclass(frozen=True, eq=False, repr=False)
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
    #: Whether nothing can have been sent before sample 0, as in an HDL simulation from its time 0.
    from_rest: bool = False
    #: The stretches that were recorded, if `$dumpoff` left gaps. In a gap, each channel keeps its last level.
    recorded: tuple[Span, ...] = ()
    #: The time that the file itself gives to sample 0, as an oscilloscope's does from its trigger.
    own_start_s: float = 0


def find_channel(channels: Sequence[Channel], wanted: str | int) -> int:
    """Its position. A name counts before an index, a path before its ending, and exact case before any."""
    text = str(wanted)
    by_name = isinstance(wanted, str)
    tests: list[Callable[[Channel], bool]] = [
        lambda channel: channel.name == wanted,
        lambda channel: wanted in channel.paths,
        lambda channel: by_name and any(path.endswith(f".{text}") for path in channel.paths),
        lambda channel: by_name and channel.name.casefold() == text.casefold(),
        lambda channel: str(channel.index) == text,
        lambda channel: (
            by_name and any(f".{path}".casefold().endswith(f".{text}".casefold()) for path in channel.paths)
        ),
    ]
    for test in tests:
        found = [at for at, channel in enumerate(channels) if test(channel)]
        if len(found) == 1:
            return found[0]
        if found:
            candidates = [channels[at] for at in found]
            if all(channel.paths for channel in candidates):
                paths = _listed((channel.paths[0], channel.index) for channel in candidates)
                raise UsageError(
                    f"{text!r} fits several channels; give more of the path, or an index: {paths}"
                )
            raise UsageError(f"several channels are named {text!r}; give an index from {listed(channels)}")
    raise UsageError(f"unknown channel {text!r}; the channels are {listed(channels)}")


def listed(channels: Sequence[Channel]) -> str:
    """For a message."""
    return _listed((channel.name, channel.index) for channel in channels)


def _listed(channels: Iterable[tuple[str, int]]) -> str:
    names = [f"{name} ({index})" for name, index in channels]
    return ", ".join(names[:_MOST_LISTED] + ["..."] * (len(names) > _MOST_LISTED))
