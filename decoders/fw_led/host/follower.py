"""Waits for edges, hands them to the lines, and wakes the rules when time has passed.

A timeout, and not the next edge, ends the last frame: not every host tells the end in time.
"""

from ..chips.limits import NEVER
from ..rules.frames import DIN, DO, FDIN
from ..rules.strip import Strip
from .annotator import Annotator
from .steady import SteadyLine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # novermin

#: The lines in the order of the decoder's channels.
PINS = (DIN, DO, FDIN)
#: Stands for any longer wait, as Python compares small numbers much faster.
_SOON = 2**24


def _ignore_edge(sample: int) -> int:
    return NEVER


class Follower:
    def __init__(self, strip: Strip, annotator: Annotator, pins: "list[int]", idle_level: int) -> None:
        """`pins` are the levels at the first sample."""
        self._strip = strip
        self._annotator = annotator
        self._first_pins = pins
        self._lines = {}  # type: dict[int, SteadyLine]
        for wire in strip.wires:
            pin = PINS.index(wire.role)
            self._lines[pin] = SteadyLine(wire, annotator.lines[wire], pins[pin] ^ idle_level)

    def run(self, host: "Any") -> None:
        """Ends only by an exception from `host.wait`.

        Its loops run for every edge, so they are written out. They keep no tuple of pins: DSView refills the one
        that it returned before, and fails if that is still held.
        """
        edges = [{pin: "e"} for pin in sorted(self._lines)]
        (self._run_on_din if len(edges) == 1 else self._run_on_all)(host, edges)

    def _run_on_din(self, host: "Any", edges: "list[Any]") -> None:
        wait, timeout = host.wait, {"skip": 0}
        edges_or_timeout = edges + [timeout]
        din_edge, din_was, now = self._lines[0].take_edge, self._first_pins[0], 0
        while True:
            due = min(self._settle(now))
            conditions = edges if due == NEVER else edges_or_timeout
            while True:  # Python 3.11 optimises a loop only in this form
                if now >= due:
                    break
                timeout["skip"] = due - now
                din = wait(conditions)[0]
                now = host.samplenum
                if din != din_was:
                    din_was = din
                    due = din_edge(now)
                    conditions = edges_or_timeout

    def _run_on_all(self, host: "Any", edges: "list[Any]") -> None:
        wait, timeout, lines = host.wait, {"skip": 0}, self._lines
        edges_or_timeout = edges + [timeout]
        din_edge, do_edge, fdin_edge = [
            lines[pin].take_edge if pin in lines else _ignore_edge for pin in range(len(PINS))
        ]
        din_was, do_was, fdin_was = self._first_pins
        now = 0
        while True:
            dues = self._settle(now)
            conditions = edges if min(dues) == NEVER else edges_or_timeout
            din_due, do_due, fdin_due, rules_due = [min(due, now + _SOON) for due in dues]
            while True:
                due = din_due if din_due < do_due else do_due
                if fdin_due < due:
                    due = fdin_due
                if rules_due < due:
                    due = rules_due
                if now >= due:
                    break
                timeout["skip"] = due - now
                din, do, fdin = wait(conditions)
                conditions = edges_or_timeout
                now = host.samplenum
                if din != din_was:
                    din_was = din
                    din_due = din_edge(now)
                if fdin != fdin_was:
                    fdin_was = fdin
                    fdin_due = fdin_edge(now)
                if do != do_was:
                    do_was = do
                    do_due = do_edge(now)

    def finish(self, end: int) -> None:
        """The samples have ended before this one."""
        for line in self._in_order():
            line.finish(end)
        self._strip.finish(end)
        self._annotator.mark_frame()

    def _in_order(self) -> "list[SteadyLine]":
        return [self._lines[PINS.index(wire.role)] for wire in self._strip.wires]

    def _settle(self, now: int) -> "list[int]":
        """Let the rules see the samples up to this one. Returns when each pin, and the rules, next need to."""
        dues = [NEVER] * len(PINS)
        for line in self._in_order():
            dues[PINS.index(line.wire.role)] = line.settle(now + 1)
        self._strip.advance(now + 1)
        if self._strip.waiting():
            return dues + [now + self._strip.patience() - 1]
        self._annotator.mark_frame()
        return dues + [NEVER]
