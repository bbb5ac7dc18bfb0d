"""How long a pattern holds each of its frames, and so whether a frame that has not come was due."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

#: A frame is overdue once it is this much later than any before it.
_SLACK = 1.25


@dataclass
class Rhythm:
    """A hold is a run of frames with one content. The capture may have cut its first and its last."""

    longest_interval_s: float = 0
    #: In frames: of the holds that were seen from start to end, and of any that has ended.
    longest_whole_hold: int = 0
    longest_hold: int = 0
    last_hold: int = 0
    _last_start_s: float | None = None
    _content: Hashable = None

    def add(self, start_s: float | None, content: Hashable) -> None:
        """`start_s` is None where it is unknown."""
        if start_s is not None and self._last_start_s is not None:
            self.longest_interval_s = max(self.longest_interval_s, start_s - self._last_start_s)
        if self.last_hold and content != self._content:
            if self.longest_hold:
                self.longest_whole_hold = max(self.longest_whole_hold, self.last_hold)
            self.longest_hold, self.last_hold = max(self.longest_hold, self.last_hold), 0
        self.last_hold += 1
        self._last_start_s, self._content = start_s, content

    def is_overdue(self, model: Rhythm, cycle_length: int, end_s: float, slack: float = _SLACK) -> bool:
        """Whether the next frame of a cycle should have come by `end_s`, by this rhythm and the model's."""
        interval_s = max(self.longest_interval_s, model.longest_interval_s)
        if interval_s and self._last_start_s is not None and end_s - self._last_start_s > slack * interval_s:
            return True
        hold = max(1, self.longest_hold, model.longest_hold, model.last_hold)
        if self.longest_whole_hold or model.longest_whole_hold:
            return self.last_hold > slack * hold
        return (
            self.last_hold >= max(cycle_length, slack) * hold
        )  # it has stood still for as long as the whole cycle takes
