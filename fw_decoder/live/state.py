"""What is known of one strip now. The screen and the log read this record, and decide nothing."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

from ..reports.wiring import Link, Wiring, wiring_of
from ..result import Finding, Result
from .look import Picture

Status = Literal["ok", "fault", "inconclusive", "silent"]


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
    picture: Picture | None = None
    refresh_hz: float | None = None
    #: When the latest frame ended; None before the first.
    last_frame_s: float | None = None
    #: The lines that have not left the level of a pulse.
    held: tuple[str, ...] = ()
    #: For a strip that fell silent inside a frame: the bits that it had sent, and those of a whole frame.
    stopped: tuple[int, int] | None = None
    never_pauses: bool = False

    @property
    def name(self) -> str:
        return self.result.lines.din or ""

    @property
    def fault_keys(self) -> frozenset[tuple[str, str | None]]:
        return frozenset((fault.code, fault.line) for fault in self.faults)

    @property
    def wiring(self) -> Wiring:
        wiring = wiring_of(self.result)
        assert wiring

        def now(link: Link) -> Link:
            if link.channel in self.held:
                return replace(link, state="stuck high", broken=True)
            if self.status == "silent" and not (link.role == "DO" and link.broken):
                return replace(link, state="silent", broken=False)
            return replace(link, state=link.state.removesuffix(" at times"))

        dos = [(driver, now(link)) for driver, link in wiring.dos]
        return replace(wiring, din=now(wiring.din), fdin=wiring.fdin and now(wiring.fdin), dos=dos)

    @property
    def links(self) -> list[Link]:
        wiring = self.wiring
        return [wiring.din, *filter(None, [wiring.fdin]), *(link for _, link in wiring.dos)]
