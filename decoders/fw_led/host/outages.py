"""One bar across all the frames in which a line is out.

The host may never tell the capture's end, so the bar is drawn again over itself as it grows.
"""

from ..rules.frames import DO, Wire
from ..units import counted, format_ns
from .outputs import Outputs

#: A longer outage is drawn again only when it has grown by this factor, which keeps the bars few.
_GROWTH = 1 + 1 / 32


class _Outage:
    def __init__(self, start: int, words: "tuple[str, ...]") -> None:
        self.start = self.end = start
        self.words = words
        self.frames = self.drawn_frames = 0


class Outages:
    def __init__(self, outputs: Outputs) -> None:
        self._outputs = outputs
        self._open = {}  # type: dict[Wire, _Outage]

    def extend(self, wire: Wire, start: int, end: int, *words: str) -> None:
        """The line is out during one more frame. `words` say so, in ever fewer letters."""
        if wire.role == DO and any(other.role != DO for other in self._open):
            return  # its bar would hide that of the input
        if wire in self._open and self._open[wire].words != words:
            self.close(wire)
        outage = self._open.setdefault(wire, _Outage(start, words))
        if end > outage.end:
            outage.end = end
            outage.frames += 1
        if outage.frames >= outage.drawn_frames * _GROWTH:
            self._draw(wire, outage)

    def covers(self, wire: Wire, start: int) -> bool:
        """Whether the line has been out since this sample."""
        return wire in self._open and self._open[wire].end > start

    def close(self, wire: Wire) -> None:
        """The line is back, or the capture has ended."""
        outage = self._open.pop(wire, None)
        if outage and outage.frames > outage.drawn_frames:
            self._draw(wire, outage)

    def _draw(self, wire: Wire, outage: _Outage) -> None:
        outage.drawn_frames = outage.frames
        length = format_ns(wire.limits.ns(outage.end - outage.start))
        whole = "{} ({}, {})".format(outage.words[0], counted(outage.frames, "frame"), length)
        self._outputs.annotate(outage.start, outage.end, "outage", whole, *outage.words + ("!",))
