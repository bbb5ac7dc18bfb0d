"""A pipe against the clock: whether it has stalled, and whether the watch keeps up."""

from __future__ import annotations

from typing import Literal

_STALLED_S = 0.4
#: A source that is starting is given longer.
_FIRST_SAMPLE_S = 2.0
_BEHIND_S = 0.5

Event = Literal["stalled", "resumed", "behind", "caught-up"]
MESSAGES: dict[Event, str] = {
    "stalled": "The source has stalled, so the strip is not seen. That is no fault of the strip.",
    "resumed": "Samples are coming again.",
    "behind": (
        "Cannot keep up: what is shown is late. No sample is skipped here, but a device may overrun. "
        "Lower the sample rate, or close other programs. That is no fault of the strip."
    ),
    "caught-up": "Caught up with the source.",
}


class Flow:
    def __init__(self, clock_s: float) -> None:
        self.is_stalled = self.is_behind = False
        self._clock_s = clock_s
        self._stalls_at_s = clock_s + _FIRST_SAMPLE_S
        self._lag_s = 0.0

    def update(self, clock_s: float, arrived: bool, signal_s: float, has_backlog: bool) -> list[Event]:
        """`signal_s` is the signal that was judged since the last call."""
        elapsed_s, self._clock_s = clock_s - self._clock_s, clock_s
        if arrived:
            self._stalls_at_s = clock_s + _STALLED_S
        # A source that is faster than real time, such as a file, always has a backlog and makes no lag.
        self._lag_s = max(0.0, self._lag_s + elapsed_s - signal_s) if has_backlog else 0.0
        events: list[Event] = []
        if self.is_stalled != (clock_s >= self._stalls_at_s):
            self.is_stalled = not self.is_stalled
            events.append("stalled" if self.is_stalled else "resumed")
        if self._lag_s == 0 if self.is_behind else self._lag_s >= _BEHIND_S:
            self.is_behind = not self.is_behind
            events.append("behind" if self.is_behind else "caught-up")
        return events
