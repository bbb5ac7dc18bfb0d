"""What is known of one strip now, and its changes. The screen and the log read these, and decide nothing."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from fw_led.chips.margins import UNKNOWN
from fw_led.rules.codes import WIDTH, has_trait

from ..reports.wiring import Link, Wiring, wiring_of
from ..result import Cause, Finding, Recognised, Result
from .snapshot import FaultKey, Picture
from .walk import Pins

Status = Literal["ok", "fault", "inconclusive", "silent"]

#: A state that has lasted so long is steady, and what follows it is logged at once.
_STEADY_S = 0.5
#: While no state lasts, one is logged this often if it has a new fault.
_RESTLESS_S = 1.0
#: One of several faults of the pulse widths counts as gone after so long.
_WAVERING_S = 2.0


@dataclass(frozen=True)
class State:
    status: Status
    #: The stretch of the stream that shows it, in samples.
    start: int
    stop: int
    #: Of that stretch alone.
    result: Result
    #: The findings that would fail the strip. Silence is none.
    faults: list[Finding]
    #: What each of them says, without its time.
    statements: Mapping[FaultKey, str]
    picture: Picture | None = None
    refresh_hz: float | None = None
    #: When the latest frame ended; None before the first.
    last_frame_s: float | None = None
    #: The lines that have not left the level of a pulse.
    held: tuple[str, ...] = ()
    #: For a strip that fell silent inside a frame: the bits that it had sent, and those of a whole frame.
    stopped: tuple[int, int] | None = None
    never_pauses: bool = False
    #: The packets that reach the probed chip, and which of its pins have data, if the frames agree on that.
    packets: int | None = None
    pins: Pins | None = None
    #: Why the lines may have other roles than those that were recognised.
    doubt: str | None = None
    next_probe: int | None = None

    @property
    def name(self) -> str:
        return self.result.lines.din or ""

    @property
    def effect(self) -> str:
        """What the LEDs will do. Silence, or a stretch that proves nothing, does not tell."""
        return self.result.effect if self.status in ("ok", "fault") and not self.doubt else UNKNOWN

    @property
    def fault_keys(self) -> frozenset[FaultKey]:
        return frozenset((fault.code, fault.line) for fault in self.faults)

    @property
    def causes(self) -> list[Cause]:
        """Those of the faults."""
        codes = {fault.code for fault in self.faults}
        return [cause for cause in self.result.causes if codes.intersection(cause.explains)]

    @property
    def wiring(self) -> Wiring:
        # When a line dropped out is for the log to tell.
        backup = self.result.backup and replace(self.result.backup, outages=[])
        wiring = wiring_of(replace(self.result, backup=backup))
        assert wiring

        def now(link: Link) -> Link:
            if link.channel in self.held:
                return replace(link, state="stuck high", broken=True)
            if self.status == "silent" and self.pins:  # the chip runs on a backup that is not probed
                return replace(
                    link, state="has data" if link.role == "DO" else "dead", broken=link.role != "DO"
                )
            if self.status == "silent" and not (link.role == "DO" and link.broken):
                return replace(link, state="silent", broken=False)
            return link

        dos = [(driver, now(link)) for driver, link in wiring.dos]
        return replace(wiring, din=now(wiring.din), fdin=wiring.fdin and now(wiring.fdin), dos=dos)

    @property
    def links(self) -> list[Link]:
        wiring = self.wiring
        return [wiring.din, *filter(None, [wiring.fdin]), *(link for _, link in wiring.dos)]


@dataclass(frozen=True)
class StripChange:
    time_s: float
    state: State
    #: Whether it has a fault that the state logged before it did not have.
    is_new_fault: bool
    #: The faults, as code and line, that have come and gone since the last change.
    passing: list[FaultKey]


@dataclass(frozen=True)
class Notice:
    """What concerns the watch and not the strip."""

    time_s: float
    #: "stalled", "resumed", "behind", "caught-up", "device-stopped", "recognised", "hint", "saved", "not-saved"
    #: or "key".
    event: str
    message: str
    file: str | None = None
    recognised: Recognised | None = None


Change = StripChange | Notice


def _gist(state: State) -> object:
    """Equal for states that need no second line."""
    if state.status != "ok":
        return state.result.at, state.status, state.fault_keys, state.held, state.never_pauses
    return (
        state.result.at,
        state.picture and state.picture.chips,
        [probe.span for probe in state.result.cascade],
    )


class ChangeFilter:
    """Tells which of one strip's states are worth a line in the log.

    A contact that bounces gives other findings in every snapshot. Only the first of those states is logged, and
    then the one that lasts, with the codes of those that came in between.
    """

    def __init__(self) -> None:
        self._logged: State | None = None
        self._logged_s = self._since_s = 0.0
        self._latest: State | None = None
        self._passing: dict[FaultKey, None] = {}
        #: The faults that were logged since the strip was last sound or steady.
        self._told: set[FaultKey] = set()

    def take(self, state: State, time_s: float, final: bool = False) -> StripChange | None:
        """Call it after each snapshot, also with the same state again."""
        logged, latest, self._latest = self._logged, self._latest, state
        has_lasted = latest is not None and _gist(latest) == _gist(state)
        was_steady = time_s - self._since_s >= _STEADY_S
        if not has_lasted:
            self._since_s = time_s
        if logged and _gist(logged) == _gist(state):
            if was_steady and has_lasted:
                self._told = set(state.fault_keys)
            return self._log(state, time_s) if self._passing and has_lasted and was_steady else None
        if logged and self._only_wavers(logged, state) and time_s - self._since_s < _WAVERING_S:
            return None
        if not logged or has_lasted or final or self._is_urgent(logged, state, time_s, was_steady):
            return self._log(state, time_s)
        self._passing |= dict.fromkeys(sorted(state.fault_keys - self._told, key=str))
        return None

    def _only_wavers(self, logged: State, state: State) -> bool:
        """Pulses on the edge of a limit break it in some snapshots, as the two clocks drift."""
        differing = {code for code, _ in logged.fault_keys ^ state.fault_keys}
        is_known = state.status == logged.status == "fault" and state.fault_keys <= self._told
        return is_known and bool(differing) and all(has_trait(code, WIDTH) for code in differing)

    def _is_urgent(self, logged: State, state: State, time_s: float, was_steady: bool) -> bool:
        is_new = bool(state.fault_keys - self._told)
        if state.status == "fault" and logged.status != "silent":
            if logged.status != "fault" or (was_steady and is_new):
                return True
        elif state.status in ("ok", "silent") and state.status != logged.status:
            return True
        restless = time_s - self._logged_s >= _RESTLESS_S
        return restless and (is_new or state.status != logged.status)

    def _log(self, state: State, time_s: float) -> StripChange:
        passing = [key for key in self._passing if key not in state.fault_keys]
        change = StripChange(time_s, state, bool(state.fault_keys - self._told), passing)
        self._told = self._told | state.fault_keys | set(passing) if state.faults else set()
        self._logged, self._logged_s, self._passing = state, time_s, {}
        return change
