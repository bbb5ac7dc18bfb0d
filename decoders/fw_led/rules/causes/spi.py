"""Bits that are made of SPI slots, with a gap of any length and level after each SPI byte."""

import re
from bisect import bisect_left, bisect_right
from collections import namedtuple

from ..received import ReceivedFrame
from .evidence import Cause, Evidence, at_bit, periods_of

#: Slots to a bit. With 8, a gap only makes each bit longer.
_SLOTS = (3, 4, 5, 6, 7)
#: The pulses that are read, and the fewest bytes that prove the gaps.
_PULSES = 256
_LEAST_BYTES = 6
_CODE = re.compile("1+0+$")

#: `slot` and the usual `gap` are in samples. `is_high` is the gaps' level. If the chips read other bits than were
#: meant, `is_misread` is true and `bit` is the first of those.
SpiGaps = namedtuple("SpiGaps", "slot gap is_high is_misread bit")


def gaps_between_bytes(seen: Evidence, received: ReceivedFrame) -> "Cause | None":
    """Gaps that are as long as a long low make a frame of each byte."""
    is_piece = len(received.frame.values) < 8
    spi = read_spi(seen.following(received) if is_piece else [received])
    if not spi or not (spi.is_misread or spi.is_high or is_piece):
        return None
    form = "spi-high" if spi.is_high else "spi-splits" if spi.is_misread else "spi-resets"
    cause = at_bit(form, received, spi.bit, slot=spi.slot, gap=spi.gap)
    cause.frames = None
    return cause


def read_spi(frames: "list[ReceivedFrame]") -> "SpiGaps | None":
    pieces = [piece for one in frames for piece in (one.frame.header, one.frame) if piece]
    periods = periods_of([rise for piece in pieces for rise in piece.rises[: _LEAST_BYTES + 1]])
    if len(periods) < _LEAST_BYTES or max(periods[:5]) - min(periods[:5]) <= 1:
        return None
    rises = [rise for piece in pieces for rise in piece.rises[:_PULSES]][:_PULSES]
    periods = periods_of(rises)
    highs = [high for piece in pieces for high in piece.highs[:_PULSES]]
    edges = [edge for rise, high in zip(rises, highs) for edge in (rise, rise + high)]
    limits = frames[0].wire.limits
    # The first bit lies inside the first byte, though a high gap before that byte makes it look longer.
    for first in sorted(set(periods[:2])):
        alike = [period for period in periods if abs(period - first) <= 1]
        period = sum(alike) / len(alike)
        for slots in _SLOTS if limits.ns(period) > limits.chip.limits_ns["period_min"] / 2 else ():
            slot = period / slots
            is_seen = slot >= 3 and limits.ns(slot) >= limits.glitch_ns
            stream, gaps = _read_bytes(edges, rises[1] - period, slot, slots) if is_seen else ("", [])
            lengths = sorted(length for length, _ in gaps)
            if len(gaps) < _LEAST_BYTES or lengths[len(gaps) // 5] < 1.5:
                continue
            codes = [stream[at : at + slots].count("1") for at in range(0, len(stream) - slots + 1, slots)]
            meant = [limits.read(int(round(width * slot)))[0] for width in codes]
            read = [value for piece in pieces for value in piece.values[:_PULSES]]
            wrong = [bit for bit, pair in enumerate(zip(meant, read)) if pair[0] != pair[1]]
            is_high = any(level for _, level in gaps)
            # Bits whose 1s have longer periods of their own look like high gaps if they come in turn.
            is_plain = slots == 4 and len(set(codes)) < 2 and lengths[-1] - lengths[0] <= 2
            if is_high and is_plain and not any(limits.read(high)[1] for high in set(highs[:_PULSES])):
                return None
            bit = wrong[0] - frames[0].wire.header_bits if wrong else 0
            return SpiGaps(slot, lengths[len(gaps) // 2], is_high, bool(wrong), max(0, bit))
    return None


def _read_bytes(
    edges: "list[int]", start: float, slot: float, slots: int
) -> "tuple[str, list[tuple[float, int]]]":
    """The slots' levels, and each gap's length and level. There is no gap if the edges do not fit to their end."""
    slack = min(0.4 * slot, slot / 8 + 1)
    stream, gaps, starts, end = "", [], [start], None  # type: tuple[str, list[tuple[float, int]], list[float], float | None]
    kinds = set()  # type: set[str]
    while True:
        for start in starts:
            byte = _byte_at(edges, start, slot, slack)
            if byte and _add_codes(kinds, stream[len(stream) - len(stream) % slots :] + byte, slots):
                break
        else:
            return "", []
        if end is not None:
            gaps.append((start - end, bisect_right(edges, (start + end) / 2) % 2))
        stream, end = stream + byte, start + 8 * slot
        after = bisect_right(edges, end + slack)
        if after >= len(edges) - 6:
            return stream, gaps
        # The next edge lies on one of the next byte's slots. A gap like the last is the likeliest.
        due = end + (gaps[-1][0] if gaps else 0)
        starts = [
            edges[after] - back * slot for back in range(8) if edges[after] - back * slot >= end - slack
        ]
        starts.sort(key=lambda start: abs(start - due))


def _byte_at(edges: "list[int]", start: float, slot: float, slack: float) -> str:
    """Empty if an edge lies between two slots."""
    inside = edges[bisect_right(edges, start + slack) : bisect_left(edges, start + 8 * slot - slack)]
    if any(abs((edge - start + slot / 2) % slot - slot / 2) > slack for edge in inside):
        return ""
    return "".join("01"[bisect_right(edges, start + (index + 0.5) * slot) % 2] for index in range(8))


def _add_codes(kinds: "set[str]", stream: str, slots: int) -> bool:
    """Add the whole bits to `kinds`, if each bit is high and then low, and there are then no more than two kinds."""
    codes = [stream[at : at + slots] for at in range(0, len(stream), slots)]
    new = {code for code in codes if len(code) == slots} - kinds
    if len(kinds) + len(new) > 2 or not all(_CODE.match(code.ljust(slots, "0")) for code in codes):
        return False
    kinds.update(new)
    return True
