"""Gives each frame on DO to the received frame that it comes from."""

from collections import deque

from .alignment import LONGEST_SPAN, Aligner, matching
from .frames import Frame, Wire
from .received import ReceivedFrame

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable  # novermin


class Pairing:
    def __init__(self, wire: Wire, aligner: Aligner, orphan: "Callable[[Frame], None]") -> None:
        """`orphan` gets the frames that have no source."""
        self.sources = deque()  # type: deque[ReceivedFrame]
        #: Frames up to this sample are not wholly in the capture, and DO may still be busy with them.
        self.unseen_until = 0
        self._wire = wire
        self._aligner = aligner
        self._orphan = orphan
        self._copies = []  # type: list[Frame]

    def next(self, span: "int | None", horizon: int) -> "tuple[ReceivedFrame, list[Frame]] | None":
        """The next source with its frames on DO, once no more of them can come."""
        frames = self._wire.frames
        while not self.sources and frames and frames[0].end < horizon:
            self._orphan(frames.popleft())
        if not self.sources or not self._gather(self.sources[0], span):
            return None
        source, copies, self._copies = self.sources.popleft(), self._copies, []
        if source.frame.cut_start:
            self.unseen_until = source.frame.last
        return source, copies

    def _gather(self, source: ReceivedFrame, span: "int | None") -> bool:
        frame, frames = source.frame, self._wire.frames
        near = frame.end + source.wire.limits.gap - 1
        far = near + self._aligner.latest(max(source.packets, span or 0))
        while frames:
            copy = frames[0]
            if copy.start > near:
                if self._copies or copy.start > far or not self._aligner.offsets(frame, copy, span):
                    return True
                self._copies.append(frames.popleft())
            elif copy.end < frame.start or self._is_from_before_capture(source, copy, span):
                self._orphan(frames.popleft())
            else:
                self._copies.append(frames.popleft())
        return self._wire.horizon > (near if self._copies else far)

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
