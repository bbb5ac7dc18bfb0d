"""The short cut through a run of well-formed bits, which is where a decoder spends nearly all its time."""

from ..chips.limits import NEVER
from ..rules.frames import Wire
from .line import Line
from .line_annotator import LineAnnotator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator  # novermin
    from typing import Any  # novermin  # noqa: F401

#: In place of a rise's sample. It ends a run, as it makes no legal period.
_NO_RISE = -1
#: Annotations that are kept for each high time. Noise at a high sample rate has far more.
_MOST_PERIODS = 64


class SteadyLine(Line):
    """A line that is called once a pulse: a falling edge is only noted in `last_fall`.

    During a run its state lies in a generator's local variables, which Python reaches fastest.
    """

    def __init__(self, wire: Wire, annotator: LineAnnotator, level: int) -> None:
        super().__init__(wire, annotator, level)
        self.last_fall = 0
        self._annotator = annotator
        self._due = NEVER
        rises = self._take_rises()
        next(rises)
        #: Takes a rising edge's sample. Returns after how many more to call `settle`, unless an edge comes first.
        self.rise = rises.send

    def settle(self, seen: int) -> int:
        """Returns the sample at which to call it again."""
        self.rise(_NO_RISE)
        count = super().settle(seen)
        self._due = count - 1 if count < NEVER else NEVER
        return self._due

    def finish(self, end: int) -> None:
        self.rise(_NO_RISE)
        super().finish(end)

    def _is_steady(self, rise: int) -> bool:
        """Whether this sample has a clean rise, a legal period after a bit of the open frame."""
        limits = self._limits
        if self._burst != rise or self._high or not self._frame or not self._follows_bit or self.wire.noise:
            return False
        return limits.period_short < rise - self._rises[-1] < limits.over_period

    def _take_rises(self) -> "Generator[int, int, None]":
        limits = self._limits
        glitch, stuck, patience = limits.glitch, limits.over_period, limits.over_period - 1
        (put, output), bit_labels = self._annotator.bit_output, self._annotator.bit_labels
        # By each high time met so far: the bit's value, its finding, and its annotation by each legal period.
        readings = {}  # type: dict[int, tuple[int, str | None, dict[int, Any]]]
        now = _NO_RISE
        while True:
            if self.last_fall > self._edge:
                self.edge(self.last_fall)
            if now == _NO_RISE:
                now = yield 0
                continue
            self.edge(now)
            self._due = min(self._due, now + patience)
            if not self._is_steady(now):
                now = yield self._due - now
                continue

            # From here on, do what `edge` would do. Like it, show a bit once the next one is whole.
            frame, values, rises, highs = self._frame, self._values, self._rises, self._highs
            assert frame
            before, rise = rises[-1], now
            shown = bit_labels(values[-1], highs[-1], rise - before)
            to_packet = self._mark - len(values)
            while True:
                now = yield patience
                high = self.last_fall - rise
                try:
                    value, code, payloads = readings[high]
                    payload = payloads[now - rise]
                except KeyError:
                    period = now - rise
                    is_clean = glitch <= high <= period - glitch and limits.period_short < period < stuck
                    if not is_clean or high in limits.borderline:
                        break
                    if high not in readings:
                        readings[high] = limits.read(high) + ({},)
                    value, code, payloads = readings[high]
                    payload = bit_labels(value, high, period)
                    if len(payloads) < _MOST_PERIODS:
                        payloads[period] = payload
                put(before, rise, output, shown)
                if not to_packet:
                    self._end_packet(rise)
                    to_packet = self._mark - len(values)
                to_packet -= 1
                if code:
                    self._high_fault(frame, code, rise, rise + high)
                values.append(value)
                rises.append(rise)
                highs.append(high)
                before = rise
                shown = payload
                rise = now
            self._fall = self._bit_end = before + highs[-1]
            self._burst = self._edge = rise
