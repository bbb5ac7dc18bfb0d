"""A steady width that lies within a sample of the threshold is seen on both sides of it, and is still one bit.

A chip reads all those pulses alike, so each is read with the run of neighbouring counts that it belongs to. The width
may be a risk, but the sample rate is not at fault.
"""

from collections import Counter

from .codes import DOUBTS_BITS, codes_with, has_trait
from .frames import PIECE_BITS, Frame, Wire
from .means.values import are_clearly_two, are_sharp, steady_widths

#: Jitter takes at most this share of a width's pulses to a third count.
_JITTER_SHARE = 0.02


def read_borderline(wire: Wire, frame: Frame) -> None:
    """For a front end, with each frame that it closes and that may have a borderline count."""
    parts, limits = [part for part in (frame.header, frame) if part], wire.limits
    if len(frame.values) > PIECE_BITS:
        return
    counts = Counter()  # type: Counter[int]
    for part in parts:
        counts.update(part.highs[int(part.start == 0) :])
    seen = [high for high in limits.borderline if counts[high]]
    if seen and wire.one_from is None:
        _learn(wire, counts, seen)
    values = {high: wire.value(high) for high in seen}
    for part in parts if seen else ():
        part.values = bytes(map(values.get, part.highs, part.values))
    for code in codes_with(DOUBTS_BITS) if wire.one_from else ():
        if code in frame.faults and {frame.faults[code].least, frame.faults[code].most} <= set(seen):
            del frame.faults[code]


def _learn(wire: Wire, counts: "Counter[int]", seen: "list[int]") -> None:
    """Nothing is noted of a width whose pulses all read right as they are."""
    limits, value = wire.limits, _value(wire, counts)
    readings = [limits.read(high) for high in seen]
    if value is None or all(read == value and not has_trait(code, DOUBTS_BITS) for read, code in readings):
        wire.read_alone.update(seen)
    else:
        wire.one_from = limits.borderline.start if value else limits.borderline.stop


def _value(wire: Wire, counts: "Counter[int]") -> "int | None":
    """The bit that the borderline counts are, if the frame shows that."""
    limits, borderline, widths = wire.limits, wire.limits.borderline, steady_widths(wire.limits, counts)
    near = [width for width in widths if borderline[0] < width < borderline[-1]]
    if (
        len(near) != 1
        or not are_sharp(limits, counts, widths)
        or (widths[1:] and not are_clearly_two(limits, widths))
    ):
        return None
    own = sum(counts[high] for high in borderline)
    is_below, is_above = (counts[borderline[end]] > _JITTER_SHARE * own for end in (0, -1))
    if is_below != is_above:
        return int(is_above)
    if len(widths) == 2 and not is_below:
        return int(near[0] > widths[0])
    over = near[0] - limits.chip.limits_ns["threshold"] / limits.ns(1)
    return int(over > 0) if abs(over) >= 0.5 and limits.read(int(round(near[0])))[1] else None
