"""A frame that goes on long after a frame on another line has ended.

The other line's frames cannot wait for it, as it may never end. The answers here are the same whether the
frame is still open or has come.
"""

from .frames import Wire

#: Frames that belong together end far closer than this.
OVERRUN_NS = 100 * 10**6


class Overrun:
    """One line. `now` is a sample that the front end has reached on all lines."""

    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        self.samples = wire.limits.samples(OVERRUN_NS)
        #: A frame is closed at most this long after its last fall.
        self.closing = 4 * wire.limits.over_low + wire.limits.breaking_high
        self._inside = -1  # a sample of the latest frame that was found to overrun

    def start(self) -> int:
        """The line's next frame starts here or later. That includes its header, as it does while it is open."""
        frames = self.wire.frames
        return (frames[0].header or frames[0]).start if frames else self.wire.horizon

    def found(self) -> bool:
        """Whether the line's next frame has been found to overrun."""
        return self._inside >= 0 and self.start() <= self._inside

    def outlasts(self, sample: int, now: int) -> "bool | None":
        """Whether the line's next frame starts by `sample` and ends after it. None until that is known."""
        if self.start() > sample:
            return False
        if self.wire.frames:
            return self.wire.frames[0].until > sample
        return now > sample + self.closing or None

    def look(self, start: int, end: int, now: int) -> bool:
        """Find out whether the next frame starts by `start` and overruns `end`. False until that is known."""
        frames = self.wire.frames
        if (frames and frames[0].until <= end + self.samples) or self.start() > start:
            return True
        if not frames and now <= end + self.samples + self.closing:
            return False
        self._inside = end + self.samples
        return True
