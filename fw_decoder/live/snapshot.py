"""A snapshot of a strip: a short stretch of the stream, judged as a capture of its own.

Nothing that the rules have learnt, such as a span or a mean width, outlives a snapshot. So nothing is stale
when the probe has moved.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from fw_led.rules.frames import FULL_EFFORT, Wire
from fw_led.rules.received import ReceivedFrame

from ..analysis import drive
from ..analysis.position import PacketCounter
from ..analysis.results import result_of
from ..checks.findings import statement
from ..checks.questions import Omissions
from ..engine.roles import Roles
from ..engine.strip_run import Start, StripRun
from ..engine.values import pixels_of
from ..options import Options, setup_of, several
from ..result import Result, Values
from .history import SampleHistory
from .walk import Pins

#: No screen shows more chips.
_MOST_SHOWN = 4096
#: Pulses that explain a stuck high are taken one by one, which is slow, so a snapshot keeps few.
_FINE = FULL_EFFORT._replace(excerpt_pulses=1000)
#: The phases of only the first few frames are examined.
_QUICK = _FINE._replace(first_stretches=1, growth=10**6)

#: A finding's code and line.
FaultKey = tuple[str, str | None]


class FrameTimes(NamedTuple):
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

    #: None where the probed chip's number is not known.
    first_chip: int | None
    chips: int
    pixels: Values


@dataclass(frozen=True)
class Snapshot:
    start: int
    stop: int
    result: Result
    frames: list[FrameTimes]
    picture: Picture | None
    #: What each finding that fails says, without its time.
    statements: dict[FaultKey, str]
    #: The packets that each whole frame has brought to the probed chip; None where bits are left over.
    packets: list[int | None]
    #: As if the first DO were the probed chip's own. None while DIN drops out.
    pins: Pins | None


def take_snapshot(
    history: SampleHistory,
    roles: Roles,
    options: Options,
    start: int,
    stop: int,
    frames_before: int = 0,
    doubt: str | None = None,
    finely: bool = False,
) -> Snapshot:
    """`doubt` is the recogniser's.

    `finely` narrows the ranges of the mean widths as far as `check` would, at three times the cost.
    """
    stretch = history.stretch(start, stop)
    first, effort = next(stretch.blocks()), _FINE if finely else _QUICK
    counter = PacketCounter()
    run = StripRun(
        stretch, roles, options, setup_of(options), first, Start(start, 0, frames_before), counter, effort
    )
    frames: list[FrameTimes] = []
    latest: deque[ReceivedFrame] = deque(maxlen=4)

    def note(received: ReceivedFrame) -> None:
        frame, whole_from = received.frame, run.whole_from(received)
        times = start + frame.first_rise, start + frame.end
        frames.append(
            FrameTimes(*times, len(frame.values), frame.cut_start, frame.cut_end, start + whole_from)
        )
        if received.numbered and received.aligned and received.reliable and received.packets:
            latest.append(received)

    run.collector.observers.append(note)
    drive(run, stretch)
    result = result_of("", run, stop - start, Omissions(wiring=doubt))
    failing = {(found.code, found.line) for found in result.findings if found.fails}
    statements: dict[FaultKey, str] = {
        (code, run.names[wire]): statement(run, symptom)
        for (code, wire), symptom in run.collector.symptoms.items()
        if (code, run.names[wire]) in failing
    }
    packets, pins = counter.packets, _pins(run)
    if not frames and roles.dos and roles.fdin is None and run.setup.chip.backup_pin:
        # The chip runs on a backup input that is not probed.
        packets = [count and count + 1 for count in counter.unfed.get(run.strip.cascades[0].wire, [])]
        pins = Pins(False, None, True)
    return Snapshot(start, stop, result, frames, _picture(run, latest), statements, packets, pins)


def _pins(run: StripRun) -> Pins | None:
    """FDIN and DO have data only if it is the right data: a probe may still be on the chip of the last stop."""
    sink, strip = run.collector, run.strip

    def is_silent(code: str, wire: Wire | None) -> bool:
        symptom = sink.symptoms.get((code, wire)) if wire else None
        return symptom is not None and symptom.form != "partly"

    def state(is_right: object, code: str, wire: Wire | None) -> bool | None:
        is_judged = code not in several(run.options.ignore) and (code, run.options.at) != ("backup-dead", 1)
        return True if is_right else False if is_silent(code, wire) and is_judged else None

    din = bool(sink.healthy_frames) or not is_silent("main-dead", strip.din)
    if din and not sink.healthy_frames and ("main-dead", strip.din) in sink.symptoms:
        return None
    do = strip.cascades[0].wire if strip.cascades else None
    return Pins(
        din,
        state(sink.healthy_frames or not din, "backup-dead", strip.fdin),
        state(do and sink.intact_frames[do], "do-silent", do),
    )


def _picture(run: StripRun, latest: deque[ReceivedFrame]) -> Picture | None:
    if not latest:
        return None
    shown = next((received for received in reversed(latest) if not received.frame.cut_end), latest[-1])
    pixels = pixels_of(run.setup.layout, shown.data(0, min(shown.packets, _MOST_SHOWN)))
    return Picture(run.options.at and shown.first_chip, shown.packets, pixels)
