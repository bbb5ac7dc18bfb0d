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


def read_borderline(wire: Wire, frame: Frame) -> None:
    """For a front end, with each frame that it closes with a fault."""
    if not wire.limits.borderline or len(frame.values) > PIECE_BITS:
        return
    parts, borderline = [part for part in (frame.header, frame) if part], wire.limits.borderline
    counts = Counter(high for part in parts for high in part.highs[int(part.start == 0) :])
    if not any(counts[high] for high in borderline):
        return
    wire.one_from = wire.one_from or _shortest_one(wire, counts)
    values = {high: wire.value(high) for high in borderline}
    for part in parts:
        part.values = bytes([values.get(high, value) for high, value in zip(part.highs, part.values)])
    if wire.one_from:
        for code in codes_with(DOUBTS_BITS):
            if (
                code in frame.faults
                and frame.faults[code].least in borderline
                and frame.faults[code].most in borderline
            ):
                del frame.faults[code]


def _shortest_one(wire: Wire, counts: "Counter[int]") -> "int | None":
    """The count that puts the borderline ones with their neighbours, if the frame shows whose they are."""
    borderline, widths = wire.limits.borderline, steady_widths(counts)
    near = [width for width in widths if borderline.start - 1 < width < borderline.stop]
    if len(near) != 1 or (len(widths) == 2 and not are_clearly_two(wire.limits, widths)):
        return None
    own = sum(counts[high] for high in range(borderline.start - 1, borderline.stop + 1))
    is_below, is_above = (
        counts[high] > _JITTER_SHARE * own for high in (borderline.start - 1, borderline.stop)
    )
    if is_below == is_above:
        threshold = wire.limits.chip.limits_ns["threshold"] / wire.limits.ns(1)
        if is_below or (len(widths) == 1 and abs(near[0] - threshold) < 0.5):
            return None
        is_above = near[0] > (threshold if len(widths) == 1 else widths[0])
    return borderline.start if is_above else borderline.stop
