"""The short cut through a run of well-formed bits, which is where a decoder spends nearly all its time."""

from ..chips.limits import NEVER
from ..rules.frames import Wire
from .line import Line
from .line_annotator import LineAnnotator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator  # novermin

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
        glitch, period_short, stuck = limits.glitch, limits.period_short, limits.stuck
        patience = stuck - 1
        put, output, payloads = self._annotator.bit_output
        # The high times met so far that make a bit without a finding, and their values.
        plain = {}  # type: dict[int, int]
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
            before, shown, rise, fall = rises[-1], payloads[values[-1]], now, self._fall
            ended, code = fall, None
            while True:
                now = yield rise + patience
                high = now - rise
                value = plain.get(high)
                if value is None:
                    if not glitch <= high < stuck:
                        break
                    value, code = self._reading(high)
                    if not code:
                        plain[high] = value
                fall = now
                now = yield fall + patience
                if now - fall < glitch or not period_short < now - rise < stuck:
                    break
                put(before, rise, output, shown)
                if len(values) == self._mark:
                    self._end_packet(rise)
                if code:
                    self._fault(frame, code, rise, fall)
                    code = None
                values.append(value)
                rises.append(rise)
                highs.append(high)
                before, shown, ended = rise, payloads[value], fall
                rise = now
            self._fall = self._bit_end = ended
            self._burst = self._edge = rise
            if fall > rise:
                self.edge(fall)
