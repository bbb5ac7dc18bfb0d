"""Sorts the frames of DIN and FDIN into groups that overlap in time.

A frame that overruns is a group of its own, after one for each frame that the other input had meanwhile.
"""

from ...chips.limits import Limits
from ..frames import PIECE_BITS, Frame, Wire
from ..overrun import Overrun


class Group:
    def __init__(self, first: Frame, overrun: int, limits: Limits) -> None:
        self._limits = limits
        self.din = []  # type: list[Frame]
        self.fdin = []  # type: list[Frame]
        self.start, self.end = (first.header or first).start, first.end
        #: No frame that ends after this sample joins the group.
        self.limit = first.until + overrun
        #: The input whose frame overruns, and whether that frame is the group's first.
        self.overrunning = None  # type: Wire | None
        self.overrun_ends = False

    def is_pair(self, packet: int) -> bool:
        """Whether each input has one frame, of a packet or more."""
        din, fdin = self.din, self.fdin
        if self.overrunning or not len(din) == len(fdin) == 1:
            return False
        if self.are_spikes(din) or self.are_spikes(fdin):
            return False
        return len(din[0].values) >= packet and len(fdin[0].values) >= packet

    def are_spikes(self, frames: "list[Frame]") -> bool:
        """Whether there are glitches among the pulses, and none is long enough for a 0."""
        if not any("glitch" in frame.noise for frame in frames):
            return False
        return self._limits.read(max(max(frame.highs[:PIECE_BITS]) for frame in frames))[1] == "t0h-short"


class Groups:
    def __init__(self, din: Wire, fdin: Wire) -> None:
        self._din, self._fdin = Overrun(din), Overrun(fdin)
        self._group = None  # type: Group | None

    def horizon(self) -> int:
        """Every group that starts before this sample has been given out."""
        return self._group.start if self._group else min(self._din.start(), self._fdin.start())

    def waiting(self) -> bool:
        return bool(self._group or self._din.wire.frames or self._fdin.wire.frames)

    def next(self, now: int) -> "Group | None":
        """The next group, once it is complete."""
        din, fdin = self._din, self._fdin
        if not self._group:
            if not (din.wire.frames or fdin.wire.frames):
                return None
            for line, other in ((din, fdin), (fdin, din)):
                frames = other.wire.frames
                is_known = not frames or line.look(frames[0].until, frames[0].until, now)
                if line.found():
                    return self._beside(line, other, now)
                if not is_known:
                    return None
            first = din if din.start() <= fdin.start() else fdin
            if not first.wire.frames:
                return None
            self._group = Group(first.wire.frames[0], first.samples, first.wire.limits)
        return self._grow(self._group, now)

    def _beside(self, line: Overrun, other: Overrun, now: int) -> "Group | None":
        """The other input's next frame, or else the frame that has overrun."""
        frames = other.wire.frames
        if frames and line.outlasts(frames[0].until, now):
            group = Group(frames[0], 0, line.wire.limits)
            group.overrunning, group.start = line.wire, line.start()
            (group.din if other is self._din else group.fdin).append(frames.popleft())
            return group
        if not line.wire.frames or other.outlasts(line.wire.frames[0].until, now) is None:
            return None
        self._group = Group(line.wire.frames[0], line.samples, line.wire.limits)
        self._group.overrunning, self._group.overrun_ends = line.wire, True
        return self._grow(self._group, now)

    def _grow(self, group: Group, now: int) -> "Group | None":
        din, fdin, grown = self._din.wire, self._fdin.wire, True
        while grown:
            grown = False
            for queue, frames in ((fdin.frames, group.fdin), (din.frames, group.din)):
                while queue and queue[0].start <= group.end and queue[0].until <= group.limit:
                    frames.append(queue.popleft())
                    group.end = max(group.end, frames[-1].end)
                    grown = True
        if min(din.horizon, fdin.horizon) <= group.end and now <= group.limit + self._din.closing:
            return None
        self._group = None
        return group
