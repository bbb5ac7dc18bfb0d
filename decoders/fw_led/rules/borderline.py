"""A steady width that lies within a sample of the threshold is seen on both sides of it, and is still one bit.

A chip reads all those pulses alike, so each is read with the run of neighbouring counts that it belongs to. The width
may be a risk, but the sample rate is not at fault.
"""

from collections import Counter

from .codes import DOUBTS_BITS, codes_with
from .frames import PIECE_BITS, Frame, Wire
from .means.values import are_clearly_two, steady_widths

#: Jitter takes at most this share of a width's pulses to a third count.
_JITTER_SHARE = 0.1


def add_frame(wire: Wire, frame: Frame) -> None:
    """For a front end, with each frame that it has closed."""
    if frame.faults and wire.limits.borderline and len(frame.values) <= PIECE_BITS:
        _read_again(wire, frame)
    wire.frames.append(frame)


def _read_again(wire: Wire, frame: Frame) -> None:
    parts, borderline = [part for part in (frame.header, frame) if part], wire.limits.borderline
    counts = Counter(high for part in parts for high in part.highs[int(part.start == 0) :])
    if not any(counts[high] for high in borderline):
        return
    one_from = wire.one_from or _shortest_one(wire, counts)
    if one_from:
        wire.one_from = one_from
        for part in parts:
            part.values = bytes([high >= one_from for high in part.highs])
        for code in codes_with(DOUBTS_BITS):
            frame.faults.pop(code, None)


def _shortest_one(wire: Wire, counts: "Counter[int]") -> "int | None":
    """The count that puts the borderline ones with their neighbours. None if the frame does not show whose they are."""
    borderline, widths = wire.limits.borderline, steady_widths(counts)
    near = [width for width in widths if borderline.start - 1 < width < borderline.stop]
    if len(near) != 1 or (len(widths) == 2 and not are_clearly_two(wire.limits, widths)):
        return None
    own = sum(counts[high] for high in range(borderline.start - 1, borderline.stop + 1))
    is_below, is_above = (counts[high] > _JITTER_SHARE * own for high in (borderline.start - 1, borderline.stop))
    if is_below == is_above:
        threshold = wire.limits.chip.limits_ns["threshold"] / wire.limits.ns(1)
        if is_below or (len(widths) == 1 and abs(near[0] - threshold) < 0.5):
            return None
        is_above = near[0] > (threshold if len(widths) == 1 else widths[0])
    return borderline.start if is_above else borderline.stop
