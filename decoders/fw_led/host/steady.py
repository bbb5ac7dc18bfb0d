"""The short cut through a run of well-formed bits, which is where a decoder spends nearly all its time."""

from ..rules.frames import Wire
from .line import Line
from .line_annotator import LineAnnotator

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable  # novermin  # noqa: F401
    from typing import Any  # novermin


class SoleLine(Line):
    """The only probed line, so that nothing else can happen while it waits for its own edges."""

    def __init__(self, wire: Wire, annotator: LineAnnotator, level: int) -> None:
        super().__init__(wire, annotator, level)
        self._annotator = annotator
        #: The high times met so far that make a bit without a finding, and their values.
        self._plain = {}  # type: dict[int, int]

    def is_steady(self, rise: int) -> bool:
        """Whether this sample has a clean rise, a legal period after a bit of the open frame."""
        limits = self._limits
        if self._burst != rise or self._high or not self._frame or not self._follows_bit or self.wire.noise:
            return False
        return limits.period_short < rise - self._rises[-1] < limits.stuck

    def run(self, host: "Any", edge: "dict[int, str]") -> "tuple[int, ...]":
        """Do what `edge` would, bit after bit, until the host wakes with something else. Returns its pins."""
        limits, plain, values, rises = self._limits, self._plain, self._values, self._rises
        highs, frame = self._highs, self._frame
        assert frame
        glitch, period_short, stuck = limits.glitch, limits.period_short, limits.stuck
        put, output, payloads = self._annotator.bit_output
        wait = host.wait  # type: Callable[[Any], tuple[int, ...]]
        timeout = {"skip": stuck}
        conditions = [edge, timeout]
        before, shown, rise, fall = rises[-1], payloads[values[-1]], self._edge, self._fall
        ended, code = fall, None
        try:
            while True:
                timeout["skip"] = stuck  # pysigrok counts it down in place
                pins = wait(conditions)
                now = host.samplenum
                value = plain.get(now - rise)
                if value is None:
                    if not glitch <= now - rise < stuck:
                        return pins
                    value, code = self._reading(now - rise)
                    if not code:
                        plain[now - rise] = value
                fall = now
                timeout["skip"] = stuck
                pins = wait(conditions)
                now = host.samplenum
                if now - fall < glitch or not period_short < now - rise < stuck:
                    return pins
                put(before, rise, output, shown)
                if len(values) == self._mark:
                    self._end_packet(rise)
                if code:
                    self._fault(frame, code, rise, fall)
                    code = None
                values.append(value)
                rises.append(rise)
                highs.append(fall - rise)
                before, shown, rise, ended = rise, payloads[value], now, fall
        finally:
            self._fall = self._bit_end = ended
            self._burst = self._edge = rise
            if fall > rise:
                self.edge(fall)
