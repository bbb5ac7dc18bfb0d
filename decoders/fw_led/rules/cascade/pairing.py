"""Gives each frame on DO to the received frame that it comes from."""

from collections import deque

from ..frames import Frame, Wire
from ..overrun import Overrun
from ..received import ReceivedFrame
from ..setup import MOST_CHIPS
from .alignment import LONGEST_SPAN, Aligner, matching

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable  # novermin


#: A source is given out at most two overruns after its end, so DO's frames wait for it that much longer.
_ORPHAN_OVERRUNS, _WAITED_OVERRUNS = 2, 4


class Copies:
    """What DO has had while a source lasted."""

    def __init__(self, source: ReceivedFrame) -> None:
        self.source = source
        self.frames = []  # type: list[Frame]
        #: The latest frame that ended so long before the source that it has been given out as an orphan.
        self.early = None  # type: Frame | None
        #: DO has a frame that overruns the source.
        self.overrun = False


class Pairing:
    def __init__(self, wire: Wire, aligner: Aligner, sourceless: "Callable[[Frame, bool], None]") -> None:
        """`sourceless` gets each frame that has no source, and whether it has overrun others."""
        self.sources = deque()  # type: deque[ReceivedFrame]
        #: Frames up to this sample are not wholly in the capture, and DO may still be busy with them.
        self.unseen_until = 0
        self._wire = wire
        self._aligner = aligner
        self._sourceless = sourceless
        self._overrun = Overrun(wire)
        self._copies = None  # type: Copies | None
        self._last_orphan = None  # type: Frame | None

    def next(self, span: "int | None", horizon: int, now: int) -> "Copies | None":
        """The next source with its frames on DO, once no more of them can come."""
        if not self.sources:
            frames, overrun = self._wire.frames, self._overrun
            overdue = now - _WAITED_OVERRUNS * overrun.samples - 3 * overrun.closing
            while frames and (frames[0].end < horizon or frames[0].until < overdue):
                self._give_up()
            return None
        copies = self._copies = self._copies or Copies(self.sources[0])
        if not self._gather(copies, span, now):
            return None
        source, orphan, self._copies = self.sources.popleft(), self._last_orphan, None
        if orphan and orphan.start > source.frame.start and self._ends_long_before(orphan, source.frame):
            copies.early = None if self._is_from_before_capture(source, orphan, span) else orphan
        if source.frame.cut_start:
            self.unseen_until = source.frame.last
        return copies

    def _give_up(self) -> None:
        has_overrun = self._overrun.found()
        self._last_orphan = self._wire.frames.popleft()
        self._sourceless(self._last_orphan, has_overrun)

    def _ends_long_before(self, copy: Frame, source: Frame) -> bool:
        return copy.until + _ORPHAN_OVERRUNS * self._overrun.samples < source.until

    def _gather(self, copies: Copies, span: "int | None", now: int) -> bool:
        """Add the frames that belong to the source. False while more of them may come.

        Any that starts by `near` does. After a long chain, one may start as late as `far`, and end by `limit`.
        """
        source, frames, overrun = copies.source, self._wire.frames, self._overrun
        frame = source.frame
        near = frame.end + source.wire.limits.over_low - 1
        far = near + self._aligner.latest(min(max(source.packets, span or 0), MOST_CHIPS))
        limit = far + overrun.samples
        while frames and self._ends_long_before(frames[0], frame):
            self._give_up()
        while True:
            is_known = overrun.look(near, far, now)
            if overrun.found():
                copies.overrun = bool(overrun.outlasts(near, now))
                if copies.overrun or not frames:
                    return copies.overrun
                self._give_up()
                continue
            if not is_known:
                return False
            if not frames:
                return bool(copies.frames) or self._wire.horizon > far or now > limit + overrun.closing
            copy = frames[0]
            if copy.start > near:
                in_time = not copies.frames and copy.start <= far and copy.until <= limit
                if not (in_time and self._aligner.offsets(frame, copy, span)):
                    return True
                copies.frames.append(frames.popleft())
            elif copy.end < frame.start or self._is_from_before_capture(source, copy, span):
                self._give_up()
            else:
                copies.frames.append(frames.popleft())

    def _is_from_before_capture(self, source: ReceivedFrame, copy: Frame, span: "int | None") -> bool:
        frame, aligner = source.frame, self._aligner
        longest = span or (LONGEST_SPAN if frame.cut_end else source.packets)
        if copy.last > self.unseen_until + aligner.latest(longest):
            return False
        if aligner.ends_early(frame, copy):
            return True
        if not span and aligner.follows_closely(frame, copy):
            return False
        return not matching(frame, copy, aligner.offsets(frame, copy, span))
