"""When a strip's frames come, and so how long a rest has to be before the strip counts as silent."""

from __future__ import annotations

from collections import deque

from .snapshot import FrameTimes

SILENT_AFTER_S = 0.25
#: That is over 8,000 chips.
LONGEST_FRAME_S = 0.25
#: A frame that comes alone may be the first of a slow strip, so the next one is awaited for this long.
_LONE_FRAME_S = 1.5
#: After a longer rest, or before more frames, a rest is the strip's own only if the one before was as long.
_LONGEST_FIRST_REST_S, _FEW_FRAMES = 2.0, 3
#: Fewer are a contact's bounce, and no frame to expect another after.
_LEAST_BITS = 24
_SAME_REST = 0.25
_SLACK = 1.5


class Cadence:
    """Times are samples of the stream."""

    def __init__(self, samplerate_hz: int, start: int) -> None:
        self._rate = samplerate_hz
        #: Where the latest frame ended; before the first, where the watch began.
        self.last_end = start
        self._latest: deque[FrameTimes] = deque(maxlen=3)
        #: The latest long rest, the one before it, where it ended, and the frames since then.
        self._rest = self._rest_before = 0
        self._resumed = start
        self._frames = 0

    def add(self, frame: FrameTimes) -> None:
        """A frame that was given before, perhaps as a part, replaces that."""
        if self._latest and frame.start <= self.last_end:
            if frame.end >= self.last_end:
                known, self.last_end = self._latest.pop(), frame.end
                self._latest.append(known._replace(end=frame.end, bits=frame.bits, cut_end=frame.cut_end))
            return
        rest = frame.start - self.last_end
        if rest * _SLACK >= SILENT_AFTER_S * self._rate:
            self._rest_before, self._rest = self._rest, rest
            self._resumed, self._frames = frame.start, 0
        self._frames += 1
        self._latest.append(frame)
        self.last_end = frame.end

    def forget_rests(self) -> None:
        """The probes were on their way to another chip, so the rests were not the strip's."""
        self._rest = self._rest_before = 0

    def is_silent_at(self, sample: int) -> bool:
        return sample - self.last_end >= self._patience_s() * self._rate

    def interval_s(self) -> float | None:
        """From the start of the frame before the latest to the start of the latest."""
        starts = [frame.start for frame in self._latest if not frame.cut_start]
        return (starts[-1] - starts[-2]) / self._rate if len(starts) > 1 else None

    def unfinished(self) -> tuple[int, int] | None:
        """The bits of the latest frame and of the two before it, if those were equally long and it is shorter."""
        if len(self._latest) < 3 or any(frame.cut_start for frame in self._latest):
            return None
        earlier, usual, last = (frame.bits for frame in self._latest)
        return (last, usual) if last < usual == earlier else None

    def never_pauses(self) -> bool:
        """Whether the latest frame goes on, and is longer already than any strip's."""
        last = self._latest[-1]
        return last.cut_end and last.end - last.start >= LONGEST_FRAME_S * self._rate

    def _patience_s(self) -> float:
        if not self._latest or self.last_end - self._resumed > LONGEST_FRAME_S * self._rate:
            return SILENT_AFTER_S  # it has been busy since its last rest
        rest_s = self._rest / self._rate
        is_repeated = abs(self._rest - self._rest_before) <= _SAME_REST * self._rest
        is_own = is_repeated or (self._frames <= _FEW_FRAMES and rest_s <= _LONGEST_FIRST_REST_S)
        last = self._latest[-1]
        is_lone = self._frames == 1 and last.bits >= _LEAST_BITS and not last.cut_end
        return max(_LONE_FRAME_S if is_lone else SILENT_AFTER_S, _SLACK * rest_s if is_own else 0)
