"""Blocks of samples in, states and changes out. Only the signal's own time counts here, never the clock's."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ..analysis import Expectations, analyse
from ..errors import CaptureError, UsageError
from ..options import Options, several
from ..readers.capture import Block, Capture
from ..result import Result
from .auto import AutoTracker, strips_of
from .guide import Guide
from .history import SampleHistory
from .saving import MARGIN_S, Saver
from .state import Change, ChangeFilter, Notice, State
from .strip_watch import StripWatch
from .summary import StreamSummary

#: The time from one snapshot to the next.
STEP_S = 0.125
#: A hint is sought for a situation that has lasted so many snapshots, and for so many situations.
_SNAPSHOTS_BEFORE_HINT, _MOST_HINTED = 4, 50


class Monitor:
    def __init__(
        self,
        name: str,
        stream: Capture,
        options: Options,
        tell: Callable[[Change], None],
        saver: Saver | None = None,
        expectations: Expectations | None = None,
    ) -> None:
        """Raises UsageError for options that do not fit the stream."""
        history = self.history = SampleHistory(stream)
        self._name = name
        self._tell = tell
        self._saver = saver
        self._first = self._updated = round((options.from_s or 0) * stream.samplerate_hz)
        self._last = None if options.to_s is None else max(self._first + 1, history.samples(options.to_s))
        self._step = history.samples(STEP_S)
        self._due = self._first + self._step
        given = self._given = replace(options, auto=False, from_s=None, to_s=None)
        self._auto = AutoTracker(history, given) if options.auto else None
        if options.auto and not several(given.din):
            given = replace(given, do=(), fdin=None, span=())  # these wait for the DIN that is recognised
        self._unrecognised = given
        self.guide = Guide(name, history, options, self._say)
        self._summary = StreamSummary(name, history, given, expectations, self._first)
        self._hinted: set[object] = set()
        self._hints: set[str] = set()
        self._situation: tuple[object, int] = None, 0
        self._use(given, self._first)

    @property
    def states(self) -> list[State]:
        return [watch.state for watch in self._watches if watch.state]

    @property
    def is_auto(self) -> bool:
        return self._auto is not None

    @property
    def _start(self) -> int:
        """Where the next snapshot begins."""
        return min(watch.start for watch in self._watches)

    @property
    def now(self) -> int:
        return self.history.end if self._last is None else min(self.history.end, self._last)

    @property
    def is_done(self) -> bool:
        """Whether `--to` is reached."""
        return self.now == self._last

    def feed(self, block: Block) -> None:
        history = self.history
        history.add(block)
        while self._due <= self.now:
            self._update(self._due)
            self._due += self._step
        needed = self._start
        self._summary.feed(needed)
        if self._saver:
            shown = [state.start for state in self.states if state.faults and state.stop >= self._updated]
            needed = self._saver.needs_from(min([needed, *shown])) - history.samples(MARGIN_S)
        history.forget_before(min(needed, self._summary.fed))

    def catch_up(self) -> None:
        """No samples are coming for now, so judge those that have come since the last snapshot."""
        if self.now > self._updated:
            self._update(self.now, final=True)
        self._save(self.now)

    def finish(self) -> list[Result]:
        if self.now <= self._first:
            if self.now:
                raise UsageError(f"{self._name}: the samples end before the time given with --from")
            raise CaptureError(f"{self._name}: it holds no samples")
        self.catch_up()
        return self._summary.results(self.now, self.guide.silent_results)

    def start_afresh(self) -> None:
        """Forget the stops, and what `--auto` has recognised. The summary keeps all that was seen."""
        self.guide.start_afresh()
        if self._auto:
            self._auto = AutoTracker(self.history, self._given)
            self._summary.change(replace(self._unrecognised, at=None), None, self._start)
            self._use(self._unrecognised, self._start)

    def _use(self, options: Options, start: int, doubt: str | None = None) -> None:
        #: With what `--auto` has recognised.
        self.options = options
        self._watches = [
            StripWatch(self.history, roles, options, start, self.guide.place, doubt)
            for roles in strips_of(self.history, options)
        ]
        self._filters = [ChangeFilter() for _ in self._watches]
        self.guide.use(self._watches, options)

    def _update(self, now: int, final: bool = False) -> None:
        self._save(now)
        start, time_s = self._start, self.history.seconds(now)
        if self._auto and not final and self._auto.waits(start, now):
            return
        self._updated = now
        for watch in self._watches:
            watch.update(now, final)
        if self._auto and (found := self._auto.reconsider(self.states, start, now)):
            options, recognised = found
            self._summary.change(options, recognised, start)
            self._use(options, start, self._auto.doubt)
            text = f"Reading with {recognised.options}"
            self._tell(Notice(time_s, "recognised", text, recognised=recognised))
            for watch in self._watches:
                watch.update(now, final)
        self.guide.follow(now)
        placed = [
            state for state in self.states if state.stop == now and (state.status != "silent" or state.pins)
        ]
        if chips := {state.result.at for state in placed}:
            self._summary.move(chips.pop() if len(chips) == 1 else None, start)
        next_probe = guidance.next_probe if (guidance := self.guide.guidance) else None
        for watch, changes in zip(self._watches, self._filters, strict=True):
            state = watch.state and replace(watch.state, next_probe=next_probe)
            if state and (change := changes.take(state, time_s, final)):
                self._tell(change)
                if self._saver and change.is_new_fault:
                    self._saver.fault(state, replace(self.options, at=state.result.at, length=None), time_s)
        if not self._auto:
            self._hint(start, now)

    def _say(self, event: str, text: str) -> None:
        """A hint is given only once."""
        if text not in self._hints:
            self._hints |= {text} if event == "hint" else set()
            self._tell(Notice(self.history.seconds(self._updated), event, text))

    def _save(self, now: int) -> None:
        if self._saver:
            for notice in self._saver.write(self.history, max(self._first, self.history.start), now):
                self._tell(notice)

    def _hint(self, start: int, now: int) -> None:
        """What `check` would suggest, once for each situation that lasts."""
        busy = [state for state in self.states if state.status != "silent"]
        situation = tuple((state.name, state.fault_keys) for state in busy)
        snapshots = self._situation[1] + 1 if situation == self._situation[0] else 1
        self._situation = situation, snapshots
        is_fresh = any(state.stop == now for state in busy)
        if is_fresh and snapshots >= _SNAPSHOTS_BEFORE_HINT and situation not in self._hinted:
            if len(self._hinted) >= _MOST_HINTED:
                return
            self._hinted.add(situation)
            options = replace(self.options, at=None if self.options.length else busy[0].result.at)
            for outcome in analyse(self._name, options, capture=self.history.stretch(start, now)):
                for hint in outcome.result.hints:
                    self._say("hint", hint)
