"""Which lines lie along one strip: each chip keeps a packet and forwards the rest, so their frames end together."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fw_led.chips.table import CHIPS
from fw_led.rules.frames import Frame

from .line import LEAST_BITS, LedLine, bits_of

_HEADER_BITS = sorted({chip.header.bits for chip in CHIPS if chip.header})
#: A line is later than its source by at most this much, and so much more for each smallest packet between them.
#: The rules' `Aligner` allows more, as it knows that the lines belong together. Here the delay must show that.
_SLACK_NS, _CHIP_DELAY_NS = 2000, 1000
#: A faulty chip or wire may change this share of a frame's bits.
_WRONG_SHARE = 0.05
_MOST_PAIRS = 16


class CascadeLink(NamedTuple):
    #: The bits that the source has in front of what the other line carries.
    offset: int
    #: The bits at the start of a frame that both lines carry, in spite of the offset.
    header_bits: int = 0
    #: The lines start together, as when a controller sends the first chip's backup data itself.
    second_port: bool = False
    #: The other line also carries frames whole, as when the chips between them miss a reset.
    misses_resets: bool = False


@dataclass(eq=False)
class Chain:
    """The lines of one strip."""

    #: For each line, the bits by which it follows the first. They are in that order.
    offsets: dict[LedLine, int]
    links: list[CascadeLink] = field(default_factory=list)

    @property
    def lines(self) -> list[LedLine]:
        return list(self.offsets)


def delay_ns(source: LedLine, copy: LedLine) -> float | None:
    """By how much the last bits of a line's frames usually follow those of its source."""
    lasts = np.array([frame.last for frame in source.frames if not frame.cut_end])
    delays = []
    for frame in [frame for frame in copy.frames if not frame.cut_end][:_MOST_PAIRS]:
        if at := np.searchsorted(lasts, frame.last + 2, "right"):
            sent = next(each for each in source.frames if each.last == lasts[at - 1])
            count = min(LEAST_BITS, len(frame.rises), len(sent.rises))
            delays.append((sum(frame.rises[-count:]) - sum(sent.rises[-count:])) / count)
    return source.ns(float(np.median(delays))) if delays else None


def without_copies(lines: Iterable[LedLine], is_whole: bool) -> tuple[list[LedLine], dict[LedLine, LedLine]]:
    """The lines that repeat no earlier one, and for each of the others its original.

    Strips often begin dark, so blank lines are copies only if the whole capture was seen.
    """
    originals: list[LedLine] = []
    copies = {}
    for line in lines:
        rivals = originals if is_whole or len(line.highs) > 1 else []
        if original := next((other for other in rivals if _is_copy(other, line)), None):
            copies[line] = original
        else:
            originals.append(line)
    return originals, copies


def _is_copy(one: LedLine, other: LedLine) -> bool:
    slack = _SLACK_NS / one.ns(1)
    pairs = list(zip(one.frames, other.frames, strict=False))
    unpaired = one.frames[len(pairs) :] + other.frames[len(pairs) :]
    if unpaired and unpaired[0].end + slack < min(one.end, other.end):
        return False
    if any(abs(a.start - b.start) > slack for a, b in pairs):
        return False
    whole = [(a, b) for a, b in pairs if not a.cut and not b.cut]
    if whole:
        return all(a.values == b.values for a, b in whole)
    return all(a.values[: len(b.values)] == b.values[: len(a.values)] for a, b in pairs)


def chains_of(lines: list[LedLine]) -> list[Chain]:
    """Every line is in one chain, if only by itself."""
    chains: list[Chain] = []
    for line in lines:
        own = Chain({line: 0})
        for chain in list(chains):
            if joined := _place(line, chain):
                place, link = joined
                shift = own.offsets[line] - place
                own.offsets |= {other: offset + shift for other, offset in chain.offsets.items()}
                own.links += [*chain.links, link]
                chains.remove(chain)
        chains.append(own)
    for chain in chains:
        ordered = sorted(chain.offsets.items(), key=lambda item: (item[1], item[0].channel))
        chain.offsets = {line: offset - ordered[0][1] for line, offset in ordered}
    return sorted(chains, key=lambda chain: lines.index(chain.lines[0]))


def _place(line: LedLine, chain: Chain) -> tuple[int, CascadeLink] | None:
    for other, offset in chain.offsets.items():
        if link := _link(other, line):
            return offset + link.offset, link
        if link := _link(line, other):
            return offset - link.offset, link
    return None


def _link(source: LedLine, copy: LedLine) -> CascadeLink | None:
    """How `copy` follows `source` in most of the frames that it could follow."""
    sample_ns = source.ns(1)
    starts = [frame.start for frame in source.frames]
    # A frame's source is the last to start before it, unless a long strip delays it into the next.
    latest = np.searchsorted(starts, [frame.start + _SLACK_NS / sample_ns for frame in copy.frames]) - 1
    pairs = [
        (source.frames[max(0, at - 1) : at + 1][::-1], frame)
        for at, frame in zip(latest.tolist(), copy.frames, strict=True)
        if at >= 0 and not frame.cut_start and (frame.start - source.frames[at].end) * sample_ns < 5e6
    ]
    pairs = [pair for pair in pairs if not pair[1].cut] or pairs
    votes: Counter[CascadeLink | None] = Counter()
    for sources, frame in pairs[:: len(pairs) // _MOST_PAIRS + 1]:
        links = (_frame_link(sent, frame, sample_ns) for sent in sources if not sent.cut_start)
        votes[next(filter(None, links), None)] += 1
    unlinked, missed = votes.pop(None, 0), votes.pop(CascadeLink(0), 0)
    if not votes or 2 * votes.total() < unlinked:
        return None
    offsets = Counter(link.offset for link in votes.elements() if link)
    # A frame that has lost packets makes the offset greater.
    offset = max(sorted(offsets), key=offsets.__getitem__)
    return min(link for link in votes if link and link.offset == offset)._replace(misses_resets=missed > 0)


def _frame_link(source: Frame, copy: Frame, sample_ns: float) -> CascadeLink | None:
    sent, seen = bits_of(source), bits_of(copy)

    def agrees(offset: int, header_bits: int = 0) -> bool:
        expected = np.concatenate((sent[:header_bits], sent[header_bits + offset :]))[: len(seen)]
        wrong = int(np.count_nonzero(expected != seen[: len(expected)]))
        return len(expected) > header_bits and wrong <= _WRONG_SHARE * len(expected)

    def is_due(delay: int, offset: int) -> bool:
        return -2 <= delay <= (_SLACK_NS + _CHIP_DELAY_NS * offset / LEAST_BITS) / sample_ns

    if source.cut_end or copy.cut_end:
        rises = np.asarray(source.rises)
        last = int(np.searchsorted(rises, copy.start + 2, "right")) - 1
        offsets = [
            offset
            for offset in range(last - last % 8, max(LEAST_BITS, last - last // 16 - 8) - 1, -8)
            if is_due(copy.start - int(rises[offset]), offset)
        ]
    else:
        offset = len(sent) - len(seen)
        if not offset and agrees(0) and is_due(copy.last - source.last, len(sent)):
            return CascadeLink(0)
        if offset < LEAST_BITS or offset % 8:
            return None
        if abs(copy.start - source.start) * sample_ns <= _SLACK_NS:
            shifted = offset <= 2 * LEAST_BITS and np.array_equal(sent[offset:], seen) and not agrees(0)
            return CascadeLink(offset, second_port=True) if shifted else None
        offsets = [offset] if is_due(copy.last - source.last, offset) else []
    for offset in offsets:
        for header_bits in (0, *_HEADER_BITS):
            head = slice(header_bits or _HEADER_BITS[0])
            plain = np.array_equal(sent[offset:][head], seen[head])
            repeated = np.array_equal(sent[head], seen[head])
            if (repeated and not plain if header_bits else plain or not repeated) and agrees(
                offset, header_bits
            ):
                return CascadeLink(offset, header_bits)
        if agrees(offset):
            return CascadeLink(offset)
    return None
