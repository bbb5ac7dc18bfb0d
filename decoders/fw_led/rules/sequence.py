"""Frames against each other: the odd one in a still picture, and the late one in a steady rhythm."""

from operator import eq

from ..units import counted, format_ns
from .findings import Event
from .odd_frames import Difference
from .received import ReceivedFrame
from .setup import Setup
from .sink import Sink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable  # novermin
    from typing import Any  # novermin

#: Longer frames are not kept in memory to be compared.
_LONGEST_BITS = 1 << 20
#: Intervals that differ by less than this share are one rhythm.
_STEADY = 0.15
_LATE = 1.5
_COARSE = "low-sample-rate"
#: After so many usual values, an exception is no step in a pattern.
_SETTLED = 3


class Exceptions:
    """Finds the single value that interrupts a run of equal ones."""

    def __init__(
        self, same: "Callable[[Any, Any], bool]", least_run: int,
        found: "Callable[[Any, Any, ReceivedFrame], None]"
    ) -> None:  # fmt: skip
        """`found` gets the usual value, and the exception with its frame."""
        self._same = same
        self._least_run = least_run
        self._found = found
        self._usual = self._odd = None  # type: Any
        self._odd_frame = None  # type: ReceivedFrame | None
        #: Usual values before and after the exception, and the length of the run before this one.
        self._before = self._after = self._earlier_run = 0

    def add(self, value: "Any", frame: ReceivedFrame) -> None:
        if self._usual is None:
            self._usual, self._before = value, 1
        elif not self._same(self._usual, value):
            self._interrupt(value, frame)
        elif self._odd is None:
            self._before += 1
        else:
            self._after += 1
            if self._after >= _SETTLED and self._is_still():
                self.conclude()

    def conclude(self, needs_after: bool = True) -> None:
        """Nothing more will be learnt of the exception that is pending."""
        if (
            self._odd_frame
            and self._odd is not None
            and self._is_still()
            and (self._after or not needs_after)
        ):
            self._found(self._usual, self._odd, self._odd_frame)
        self._before, self._after, self._odd = self._before + self._after, 0, None

    def _is_still(self) -> bool:
        """An animation holds each step about as long as the one before, also on both sides of a turn."""
        run = self._before + self._after
        return run >= self._least_run and run > 2 * (self._earlier_run + 1)

    def _interrupt(self, value: "Any", frame: ReceivedFrame) -> None:
        if self._odd is not None and not self._after:  # it was the start of another run
            self._earlier_run = min(self._before, 2 * _SETTLED)
            self._usual, self._before, self._odd = self._odd, 1, None
            if self._same(self._usual, value):
                self._before += 1
                return
        elif self._odd is not None and self._before <= self._after and self._same(self._odd, value):
            self._before, self._after, self._earlier_run = (
                self._after,
                0,
                self._after,
            )  # a pattern, such as a blink
        elif self._odd is not None:
            self._earlier_run = (
                self._earlier_run or 1
            )  # the run may be a step that the capture has begun with
            self.conclude()
        self._odd, self._odd_frame = value, frame


def _in_step(usual: int, interval: int) -> bool:
    return abs(interval - usual) <= _STEADY * usual


class Sequence:
    def __init__(self, setup: Setup, sink: Sink) -> None:
        self._layout = setup.layout
        self._sink = sink
        self._pictures = Exceptions(eq, 3, self._odd_frame)
        self._intervals = Exceptions(_in_step, 4, self._late_frame)
        self._start = None  # type: int | None

    def add(self, received: ReceivedFrame) -> None:
        frame = received.frame
        if frame.cut_start or not received.reliable:
            self._start = None
            return
        if self._start is not None:
            self._intervals.add(frame.start - self._start, received)
        self._start = frame.start
        if received.wire.limits.too_coarse or _COARSE in frame.faults or _COARSE in frame.shown_faults:
            return  # the difference may be the sampling's
        if not frame.cut_end and len(frame.values) <= _LONGEST_BITS:
            self._pictures.add(bytes(frame.values), received)

    def finish(self) -> None:
        self._pictures.conclude()
        self._intervals.conclude(needs_after=False)

    def _odd_frame(self, usual: bytes, odd: bytes, received: ReceivedFrame) -> None:
        change = Difference(usual, odd, received.packet_bits)
        words = change.describe()
        if not words:
            return
        bit = min(change.head, len(odd) - 1)
        where = received.channel_at(self._layout, bit)
        text = "Frame {} {}, while the frames around it are the same. It first differs at {}.{}".format(
            received.number, words[0], where, words[1]
        )
        brief = "{} (at {})".format(words[0], where)
        self._sink.event(Event("odd-frame", received.wire, [received.locate_bits(bit, bit + 1)], brief, text))

    def _late_frame(self, usual: int, interval: int, received: ReceivedFrame) -> None:
        if interval < _LATE * usual - 2:
            return
        limits, turns = received.wire.limits, round(interval / usual)
        seen, due = format_ns(limits.ns(interval)), format_ns(limits.ns(usual))
        text = "Frame {} comes {} after the one before; the others come every {}.".format(
            received.number, seen, due
        )
        if turns <= 10 and abs(interval - turns * usual) <= usual / 20:
            text += " That is {} intervals, so the controller has probably skipped {}.".format(
                turns, counted(turns - 1, "update")
            )
        brief = "after {}, not {}".format(seen, due)
        self._sink.event(Event("frame-late", received.wire, [received.location()], brief, text))
