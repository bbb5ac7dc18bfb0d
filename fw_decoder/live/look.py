"""One look at a strip: a short stretch of the stream, judged as a capture of its own.

Nothing that the rules have learnt, such as a span or a mean width, outlives a look. So nothing is stale when the
probe has moved.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from fw_led.rules.frames import FULL_EFFORT
from fw_led.rules.received import ReceivedFrame

from ..analysis.results import result_of
from ..checks.questions import Omissions
from ..engine.roles import Roles
from ..engine.strip_run import Start, StripRun
from ..engine.values import pixels_of
from ..options import Options, setup_of
from ..result import Result, Values
from .history import History

#: No screen shows more chips.
_MOST_SHOWN = 4096
#: Pulses that explain a stuck high are taken one by one, which is slow, so a look keeps few.
_FINE = FULL_EFFORT._replace(excerpt_pulses=1000)
#: The phases of only the first and the last frame are examined.
_QUICK = _FINE._replace(first_stretches=1, growth=10**6)


class Seen(NamedTuple):
    """A frame. Its times are samples of the stream."""

    start: int
    end: int
    bits: int
    cut_start: bool
    cut_end: bool
    #: The latest sample from which the frame is still whole on both inputs.
    whole_from: int


@dataclass(frozen=True, eq=False)
class Picture:
    """What the latest frame with known chips has told them to show."""

    first_chip: int
    chips: int
    pixels: Values


@dataclass(frozen=True)
class Look:
    start: int
    stop: int
    result: Result
    frames: list[Seen]
    picture: Picture | None


def look_at(
    history: History,
    roles: Roles,
    options: Options,
    start: int,
    stop: int,
    frames_before: int = 0,
    doubt: str | None = None,
    finely: bool = False,
) -> Look:
    """`doubt` is the recogniser's.

    `finely` narrows the ranges of the mean widths as far as `check` would, at three times the cost.
    """
    stretch = history.stretch(start, stop)
    blocks = stretch.blocks()
    first = next(blocks)
    run = StripRun(
        stretch,
        roles,
        options,
        setup_of(options),
        first,
        Start(start, 0, frames_before),
        effort=_FINE if finely else _QUICK,
    )
    frames: list[Seen] = []
    latest: deque[ReceivedFrame] = deque(maxlen=4)

    def note(received: ReceivedFrame) -> None:
        frame, whole_from = received.frame, run.whole_from(received)
        times = start + frame.first_rise, start + frame.end
        frames.append(Seen(*times, len(frame.values), frame.cut_start, frame.cut_end, start + whole_from))
        if received.numbered and received.aligned and received.reliable and received.packets:
            latest.append(received)

    run.collector.observers.append(note)
    for block in chain([first], blocks):
        run.feed(block)
    run.finish(stop - start)
    result = result_of("", run, stop - start, Omissions(wiring=doubt))
    return Look(start, stop, result, frames, _picture(run, latest))


def _picture(run: StripRun, latest: deque[ReceivedFrame]) -> Picture | None:
    if not latest:
        return None
    shown = next((received for received in reversed(latest) if not received.frame.cut_end), latest[-1])
    pixels = pixels_of(run.setup.layout, shown.data(0, min(shown.packets, _MOST_SHOWN)))
    return Picture(shown.first_chip or 1, shown.packets, pixels)
