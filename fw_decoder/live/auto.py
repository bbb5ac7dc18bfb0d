"""`--auto` while the probe moves: when the signal is recognised afresh.

A dead line must not be explained away as another wiring, and probes that are lifted are not rewired. So the
roles change only when a channel joins those in use, or when the probes land on other channels altogether.
What was recognised while a contact bounced is only a first guess.
"""

from __future__ import annotations

from fw_led.chips.table import find_chip

from ..engine.roles import Roles, assign
from ..options import Options, setup_of, several
from ..recognise.auto import line_arguments, recognise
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
#: What a contact that bounces leaves in a stretch.
_BOUNCE = ("glitch", "partial-packet")


def strips_of(history: SampleHistory, options: Options) -> list[Roles]:
    return assign(history.capture.channels, options, bool(setup_of(options).chip.backup_pin))


class AutoTracker:
    def __init__(self, history: SampleHistory, given: Options) -> None:
        #: What was recognised last.
        self._options: Options | None = None
        self._history = history
        self._given = given
        self._used: set[int] = set()
        #: Why the lines may have other roles than those that were recognised.
        self.doubt: str | None = None
        #: What the lines have shown at the last snapshot and at the last try, and when that was.
        self._seen: object = None
        self._tried: object = None
        self._tried_at = 0
        self._lifted = True
        #: Whether the options come from a stretch in which no contact bounced.
        self._is_settled = False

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
        is_sound = bool(states) and all(
            state.status == "ok" or (state.status == "inconclusive" and self.doubt) for state in states
        )
        before, self._seen = self._seen, (busy, faults, self._lifted)
        if self._is_settled and busy <= self._used and (is_sound or self._runs_on_backup(states)):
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
        known, strips = self._options, strips_of(history, options)
        if options == known and self._is_settled:
            return None
        used = {at for roles in strips for at in roles.channels}
        must_pass = False
        if known and not (used > self._used or (used == self._used and not self._is_settled)):
            has_same_roles = (options.din, options.fdin, options.do) == (known.din, known.fdin, known.do)
            if not (has_same_roles or (lifted and not used & self._used)):
                return None
            # Nor is a timing fault explained away as another chip. The size of a packet may have been a guess.
            is_excuse = options.chip != known.chip and "partial-packet" not in faults
            must_pass = not lifted
            if must_pass and (not faults or is_excuse):
                return None
        results = [take_snapshot(history, roles, options, start, now).result for roles in strips]
        if must_pass and any(result.verdict != "pass" for result in results):
            return None
        self._is_settled = not any(found.code in _BOUNCE for result in results for found in result.findings)
        if options == known:
            return None
        self._options, self._used = options, used
        self.doubt = recognised.doubt or self._two_readings(strips, options, recognised)
        return options, recognised

    def _two_readings(self, strips: list[Roles], options: Options, recognised: Recognised) -> str | None:
        """Two lines that are one packet apart look the same as DIN and DO, and as FDIN and DIN."""
        given, channels = self._given, self._history.capture.channels
        chips = [setup_of(options).chip, *map(find_chip, () if given.chip else recognised.chips)]
        with_backup = next((chip for chip in chips if chip.backup_pin), None)
        roles = next((one for one in strips if one.fdin is None and one.spans == (1,)), None)
        if not with_backup or not roles or several(given.din) or several(given.do):
            return None
        din, do = roles.din, roles.dos[0]
        return (
            f"{channels[din].name} and {channels[do].name} can be DIN and DO, or FDIN and DIN of a chip such as "
            f"{with_backup.name}. Name them: start again with {line_arguments(channels, Roles(din, (do,)))}, or "
            f"with {line_arguments(channels, Roles(do, fdin=din))}."
        )
