"""Waits for edges, hands them to the lines, and wakes the rules when time has passed.

A timeout, and not the next edge, ends the last frame: not every host tells the end in time.
"""

from collections import OrderedDict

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


class Follower:
    def __init__(self, strip: Strip, annotator: Annotator, pins: "list[int]", idle_level: int) -> None:
        """`pins` are the levels at the first sample."""
        self._strip = strip
        self._annotator = annotator
        self._first_pins = pins
        self._idle = idle_level
        #: After an edge, nothing can follow from fewer samples than this.
        self._patience = strip.din.limits.over_period - 1
        self._lines = OrderedDict()  # type: dict[int, SteadyLine]
        for wire in strip.wires:
            pin = PINS.index(wire.role)
            self._lines[pin] = SteadyLine(wire, annotator.lines[wire], pins[pin] ^ idle_level)

    def run(self, host: "Any") -> None:
        """Ends only by an exception from `host.wait`.

        The loop runs for every edge, so it is written out for the three pins. It keeps no tuple of pins: DSView
        refills the one that it returned before, and fails if that is still held.
        """
        wait, lines, idle, patience = host.wait, self._lines, self._idle, self._patience
        timeout = {"skip": 0}
        edges = [{pin: "e"} for pin in sorted(lines)]  # type: list[Any]
        edges_or_timeout = edges + [timeout]
        din_line, do_line, fdin_line = lines[0], lines.get(1), lines.get(2)
        din_rise, do_rise, fdin_rise = [(line or din_line).rise for line in (din_line, do_line, fdin_line)]
        is_alone = len(lines) == 1
        din_was, do_was, fdin_was = self._first_pins
        now = 0
        while True:
            dues = self._settle(now)
            conditions = edges if min(dues) == NEVER else edges_or_timeout
            din_due, do_due, fdin_due, rules_due = map(min, dues, [now + _SOON] * 4)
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
                    if din != idle:
                        din_due = now + din_rise(now)
                    elif not is_alone:
                        din_line.last_fall = now
                        din_due = now + patience
                    else:
                        din_was = self._run_on_din_alone(host)
                        now = din_due = host.samplenum
                if fdin != fdin_was and fdin_line is not None:
                    fdin_was = fdin
                    if fdin != idle:
                        fdin_due = now + fdin_rise(now)
                    else:
                        fdin_line.last_fall = now
                        fdin_due = now + patience
                if do != do_was and do_line is not None:
                    do_was = do
                    if do != idle:
                        do_due = now + do_rise(now)
                    else:
                        do_line.last_fall = now
                        do_due = now + patience

    def _run_on_din_alone(self, host: "Any") -> int:
        """From a fall until it is time to settle, with no other line to look at. Returns the pin's level then."""
        wait, line, idle, patience = host.wait, self._lines[0], self._idle, self._patience
        rise, timeout = line.rise, {"skip": 0}
        conditions = [{0: "e"}, timeout]
        while True:
            line.last_fall = host.samplenum
            timeout["skip"] = patience  # anew each time, as pysigrok counts it down in place
            if wait(conditions)[0] == idle:
                return idle
            timeout["skip"] = left = rise(host.samplenum)
            if left <= 0 or wait(conditions)[0] != idle:
                return 1 - idle

    def finish(self, end: int) -> None:
        """The samples have ended before this one."""
        for line in self._lines.values():
            line.finish(end)
        self._strip.finish(end)
        self._annotator.finish(end)

    def _settle(self, now: int) -> "list[int]":
        """Let the rules see the samples up to this one. Returns when each pin, and the rules, next need to."""
        dues = [NEVER] * len(PINS)
        for pin, line in self._lines.items():
            dues[pin] = line.settle(now + 1)
        self._strip.advance(now + 1)
        if self._strip.waiting():
            return dues + [now + self._strip.patience() - 1]
        self._annotator.conclude()
        return dues + [NEVER]
