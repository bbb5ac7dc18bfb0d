"""The short cut through a run of well-formed bits, which is where a decoder spends nearly all its time."""

from ..chips.limits import NEVER
from ..rules.frames import Wire
from .line import Line
from .line_annotator import LineAnnotator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator  # novermin
    from typing import Any  # novermin  # noqa: F401

#: In place of an edge's sample. It ends a run, as it makes no legal width.
_NO_EDGE = -1


class SteadyLine(Line):
    """During a run its state lies in a generator's local variables, which Python reaches fastest."""

    def __init__(self, wire: Wire, annotator: LineAnnotator, level: int) -> None:
        super().__init__(wire, annotator, level)
        self._annotator = annotator
        self._due = NEVER
        edges = self._edges()
        next(edges)
        #: Does what `edge` does. Returns the sample at which to call `settle`, unless an edge comes first.
        self.take_edge = edges.send

    def settle(self, seen: int) -> int:
        """Returns the sample at which to call it again, as `take_edge` does."""
        self.take_edge(_NO_EDGE)
        count = super().settle(seen)
        self._due = count - 1 if count < NEVER else NEVER
        return self._due

    def finish(self, end: int) -> None:
        self.take_edge(_NO_EDGE)
        super().finish(end)

    def _is_steady(self, rise: int) -> bool:
        """Whether this sample has a clean rise, a legal period after a bit of the open frame."""
        limits = self._limits
        if self._burst != rise or self._high or not self._frame or not self._follows_bit or self.wire.noise:
            return False
        return limits.period_short < rise - self._rises[-1] < limits.stuck

    def _edges(self) -> "Generator[int, int, None]":
        limits = self._limits
        glitch, stuck, patience = limits.glitch, limits.stuck, limits.stuck - 1
        put, output, payloads = self._annotator.bit_output
        # By each high time met so far: the bit's value, its annotation, its finding and its least period.
        readings = {}  # type: dict[int, tuple[int, Any, str | None, int]]
        now = _NO_EDGE
        while True:
            if now == _NO_EDGE:
                now = yield self._due
                continue
            self.edge(now)
            self._due = min(self._due, now + patience)
            if not self._is_steady(now):
                now = yield self._due
                continue

            frame, values, rises, highs = self._frame, self._values, self._rises, self._highs
            assert frame
            before, shown, rise = rises[-1], payloads[values[-1]], now
            to_packet = self._mark - len(values)
            while True:
                fall = yield rise + patience
                high = fall - rise
                try:
                    value, payload, code, least = readings[high]
                except KeyError:
                    if not glitch <= high < stuck:
                        now, fall = fall, rise
                        break
                    value, code = limits.read(high)
                    payload, least = payloads[value], max(high + glitch, limits.period_short + 1)
                    readings[high] = value, payload, code, least
                now = yield fall + patience
                period = now - rise
                if period < least or period >= stuck:
                    break
                put(before, rise, output, shown)
                if not to_packet:
                    self._end_packet(rise)
                    to_packet = self._mark - len(values)
                to_packet -= 1
                if code:
                    self._fault(frame, code, rise, fall)
                values.append(value)
                rises.append(rise)
                highs.append(high)
                before = rise
                shown = payload
                rise = now
            self._fall = self._bit_end = before + highs[-1]
            self._burst = self._edge = rise
            if fall > rise:
                self.edge(fall)
