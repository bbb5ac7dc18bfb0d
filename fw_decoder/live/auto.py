"""`--auto` while the probe moves: when the signal is recognised afresh.

A wire that breaks must not be explained away as another wiring. So while frames keep coming, new options are
taken only if they use every channel that the old ones did.
"""

from __future__ import annotations

from ..engine.roles import Roles, assign
from ..options import Options, setup_of
from ..recognise.auto import recognise
from ..result import Recognised
from .history import SampleHistory
from .snapshot import take_snapshot
from .state import State

#: A channel with fewer edges in a snapshot carries no packet.
_BUSY_EDGES = 32
#: A signal that stays unexplained is tried again this often.
_RETRY_S = 2.0
#: Pulses that began within the first of these times, and were there in the second, are given another snapshot's time.
_ENOUGH_S, _GOES_ON_S = 0.06, 0.002


def strips_of(history: SampleHistory, options: Options) -> list[Roles]:
    return assign(history.capture.channels, options, bool(setup_of(options).chip.backup_pin))


class AutoTracker:
    def __init__(self, history: SampleHistory, given: Options) -> None:
        #: What was recognised last.
        self._options: Options | None = None
        self._history = history
        self._given = given
        self._used: set[int] = set()
        #: What the lines have shown at the last snapshot and at the last try, and when that was.
        self._seen: object = None
        self._tried: object = None
        self._tried_at = 0
        self._lifted = True

    def waits(self, start: int, now: int) -> bool:
        """Whether pulses have only just begun, and go on. Too little of them is known to recognise them."""
        early, late = (max(start, now - self._history.samples(time_s)) for time_s in (_ENOUGH_S, _GOES_ON_S))
        return self._lifted and bool(self._busy(late, now) - self._busy(start, early))

    def _busy(self, start: int, stop: int) -> set[int]:
        channels = range(len(self._history.capture.channels))
        return {at for at in channels if self._history.edge_count(at, start, stop) >= _BUSY_EDGES}

    def reconsider(self, states: list[State], start: int, now: int) -> tuple[Options, Recognised] | None:
        """Other options for the stream from `start` on, in which the present ones have found `states`."""
        history, busy = self._history, self._busy(start, now)
        has_frames = any(state.status != "silent" for state in states)
        self._lifted |= not has_frames
        if not busy:
            if self._lifted:
                self._seen = self._tried = None
            return None
        faults = {key for state in states for key in state.fault_keys}
        is_sound = bool(states) and all(state.status == "ok" for state in states)
        before, self._seen = self._seen, (busy, faults, self._lifted)
        if self._options and busy <= self._used and (is_sound or self._runs_on_backup(states)):
            self._lifted = False
            return None
        if self._options and not self._lifted and (self._seen != before or not busy >= self._used):
            return None
        if self._seen == self._tried and now - self._tried_at < history.samples(_RETRY_S):
            return None
        self._tried, self._tried_at = self._seen, now
        return self._try(start, now, {code for code, _ in faults})

    @staticmethod
    def _runs_on_backup(states: list[State]) -> bool:
        """DO forwards what FDIN carries, which proves the roles right and DIN dead."""
        return any(state.result.backup and state.result.backup.took_over for state in states)

    def _try(self, start: int, now: int, faults: set[str]) -> tuple[Options, Recognised] | None:
        history = self._history
        options, recognised = recognise(history.stretch(start, now), self._given)
        if not recognised.packet_bits:
            return None
        lifted, self._lifted = self._lifted, False
        if self._options and options == self._options:
            return None
        strips = strips_of(history, options)
        used = {at for roles in strips for at in roles.channels}
        if self._options and not lifted and not used > self._used:
            # Nor is a timing fault explained away as another chip. The size of a packet may have been a guess.
            if options.chip != self._options.chip and "partial-packet" not in faults:
                return None
            results = [take_snapshot(history, roles, options, start, now).result for roles in strips]
            if used != self._used or not faults or any(result.verdict != "pass" for result in results):
                return None
        self._options, self._used = options, used
        return options, recognised
