"""A steady width that lies within a sample of the threshold is seen on both sides of it, and is still one bit.

A chip reads all those pulses alike, so each is read with the run of neighbouring counts that it belongs to. The width
may be a risk, but the sample rate is not at fault.
"""

from collections import Counter

from ..chips.limits import Limits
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
    if seen and wire.learnt_one_from is None:
        _learn(wire, counts, seen)
    frame.one_from = wire.learnt_one_from
    values = {high: wire.limits.value(high, frame.one_from) for high in seen}
    for part in parts if seen else ():
        part.values = bytes(map(values.get, part.highs, part.values))
    for code in codes_with(DOUBTS_BITS) if wire.learnt_one_from else ():
        if code in frame.faults and {frame.faults[code].least, frame.faults[code].most} <= set(seen):
            del frame.faults[code]


def _learn(wire: Wire, counts: "Counter[int]", seen: "list[int]") -> None:
    """Nothing is noted of a width whose pulses all read right as they are."""
    limits, widths = wire.limits, steady_widths(wire.limits, counts)
    near = [width for width in widths if limits.borderline[0] < width < limits.borderline[-1]]
    is_clear = are_sharp(limits, counts, widths) and (len(widths) == 1 or are_clearly_two(limits, widths))
    own = [high for high in seen if is_clear and len(near) == 1 and abs(high - near[0]) < 1.5]
    value = _value(limits, {high: counts[high] for high in own}, near[0], widths) if own else None
    readings = [limits.read(high) for high in own]
    if value is None or all(read == value and not has_trait(code, DOUBTS_BITS) for read, code in readings):
        wire.read_alone.update(seen)
        return
    # A width that has shown only one count so far may yet show either neighbour.
    spare = len(own) == 1
    one_from = own[0] - spare if value else own[-1] + 1 + spare
    wire.learnt_one_from = max(limits.borderline.start, min(limits.borderline.stop, one_from))


def _value(limits: Limits, own: "dict[int, int]", near: float, widths: "list[float]") -> "int | None":
    """The bit that a width is, from its pulses by their counts. On the threshold, it is what the other width is not."""
    ends = limits.borderline[0], limits.borderline[-1]
    is_below, is_above = (own.get(end, 0) > _JITTER_SHARE * sum(own.values()) for end in ends)
    if is_below != is_above:
        return int(is_above)
    over, (value, code) = (
        near - limits.chip.limits_ns["threshold"] / limits.ns(1),
        limits.read(int(round(near))),
    )
    if abs(over) >= 0.5 and (code or value == (over > 0)):
        return int(over > 0)
    return int(near > widths[0]) if len(widths) == 2 and not is_below else None
