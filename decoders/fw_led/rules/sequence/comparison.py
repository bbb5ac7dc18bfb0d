"""Frames against each other: the odd one in a still picture, and the late one in a steady rhythm."""

from operator import eq

from ..codes import DOUBTS_BITS, codes_with
from ..received import ReceivedFrame
from ..setup import Setup
from ..sink import Sink
from ..symptoms import Symptom
from .odd_frames import Difference
from .outliers import Outliers

#: Longer frames are not kept in memory to be compared.
_LONGEST_BITS = 1 << 20
#: Intervals that differ by less than this share are one rhythm.
_STEADY = 0.15
_LATE = 1.5
#: Intervals that make a rhythm.
_RHYTHM = 4
_COARSE = codes_with(DOUBTS_BITS)


def _in_step(usual: int, interval: int) -> bool:
    return abs(interval - usual) <= _STEADY * usual


def _skipped(usual: int, interval: int) -> int:
    """The updates that are left out, if the interval is a small multiple of the usual one."""
    turns = round(interval / usual)
    return turns - 1 if turns <= 10 and abs(interval - turns * usual) <= usual / 20 else 0


class Sequence:
    def __init__(self, setup: Setup, sink: Sink) -> None:
        self._layout = setup.layout
        self._sink = sink
        self._pictures = Outliers(eq, 3, self._odd_frame, self._may_be_drawn)
        self._intervals = Outliers(_in_step, _RHYTHM, self._late_frame)
        self._start = None  # type: int | None
        #: The first intervals, each with the frame that ends it; None once they are judged.
        self._opening = []  # type: list[tuple[int, ReceivedFrame]] | None

    def add(self, received: ReceivedFrame) -> None:
        frame = received.frame
        if frame.cut_start or not received.reliable:
            self._start = None
            return
        if self._start is not None:
            self._intervals.add(frame.start - self._start, received)
            if self._opening is not None:
                self._judge_opening(self._opening, frame.start - self._start, received)
        self._start = frame.start
        is_fine = _COARSE.isdisjoint(frame.faults) and _COARSE.isdisjoint(frame.shown_faults)
        if received.wire.limits.too_coarse or not is_fine:
            return  # the difference may be the sampling's
        if not frame.cut_end and len(frame.values) <= _LONGEST_BITS:
            self._pictures.add(bytes(frame.values), received)

    def finish(self) -> None:
        self._pictures.conclude()
        self._intervals.conclude(needs_after=False)

    def _judge_opening(
        self, opening: "list[tuple[int, ReceivedFrame]]", interval: int, received: ReceivedFrame
    ) -> None:
        """The first interval has no rhythm before it, and may be a program's start. Only one skipped update counts."""
        opening.append((interval, received))
        if len(opening) > _RHYTHM:
            self._opening, (first, late) = None, opening[0]
            if _skipped(interval, first) == 1 and all(_in_step(interval, other) for other, _ in opening[1:]):
                self._late_frame(interval, first, late)

    def _may_be_drawn(self, usual: bytes, odd: bytes) -> bool:
        return Difference(usual, odd, self._layout.bits).may_be_drawn()

    def _odd_frame(self, usual: bytes, odd: bytes, received: ReceivedFrame) -> None:
        change = Difference(usual, odd, received.packet_bits)
        found = change.describe()
        if found:
            bit = min(change.head, len(odd) - 1)
            symptom = Symptom("odd-frame", received.wire, [received.locate_bits(bit, bit + 1)], found[0])
            symptom.figures.update(found[1], where=received.channel_at(bit))
            self._sink.symptom(symptom)

    def _late_frame(self, usual: int, interval: int, received: ReceivedFrame) -> None:
        if interval >= _LATE * usual - 2:
            skipped = _skipped(usual, interval)
            symptom = Symptom("frame-late", received.wire, [received.location()], "skips" * bool(skipped))
            symptom.figures.update(interval=interval, usual=usual, skipped=skipped, turns=skipped + 1)
            self._sink.symptom(symptom)
