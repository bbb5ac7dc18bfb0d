"""ATK-Logic session files (.atkdl), as `thread_work.cpp` and `segment.cpp` of ATK-Logic define them.

A channel is a folder of pages of packed samples. Its `channel.ini` holds its name, its first sample and its
end, and then two masks for every 64 pages: the pages that hold one level and are left out, and their levels.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .capture import Block, Capture, Channel, ReadOptions, Ticks
from .common.archive import Archive, Entry, Settings
from .common.faults import MAX_SAMPLES, Unreadable, check_channel_count, quoted
from .common.rates import MAX_RATE_HZ, required_rate
from .common.traces import LogicTrace, packed_edges, trace_blocks

_PAGE_BYTES = 1 << 20
_PAGE_SAMPLES = 8 * _PAGE_BYTES
_PAGES_A_MASK = 64
#: ATK-Logic keeps 320 pairs of masks for each channel, in some 2 kB of text.
_MAX_MASKS = 512
#: The sessions seen so far have 16.
_MAX_CHANNELS = 32
_PIECE_BYTES = 1 << 16
_NUMBER = r"([0-9]{1,20})"


@dataclass(frozen=True)
class _Probe:
    channel: Channel
    start: int
    end: int
    masks: list[tuple[int, int]]

    def page(self, archive: Archive, number: int) -> Entry | int:
        """The page's entry, or its only level."""
        group, bit = divmod(number, _PAGES_A_MASK)
        if group < len(self.masks) and self.masks[group][0] >> bit & 1:
            return self.masks[group][1] >> bit & 1
        entry = archive.entry(name := f"{self.channel.index}/{group}-{bit}.bin")
        if entry.file_size != _PAGE_BYTES:
            raise Unreadable(f"entry {quoted(name)} does not hold {_PAGE_BYTES:,} bytes: the file is corrupt")
        return entry


def open_atkdl(archive: Archive, options: ReadOptions) -> Capture:
    settings = Settings(archive, "channel.ini", None)
    rate_hz = 1000 * settings.number("SamplingFrequency", 1, MAX_RATE_HZ // 1000)
    folders = sorted({int(m[1]) for name in archive.entries if (m := re.match(r"([0-9]{1,9})/", name))})
    check_channel_count(len(folders), _MAX_CHANNELS)
    # Every channel has a folder, and one that was switched off has no samples.
    probes = [probe for number in range(len(folders)) if (probe := _probe(archive, number)).end]
    check_channel_count(len(probes))
    length = min(
        settings.number("SamplingDepth", 1, MAX_SAMPLES), *(probe.end - probe.start for probe in probes)
    )

    def blocks() -> Iterator[Block]:
        traces = [
            LogicTrace(0, _edges(archive, p, length)).cropped(p.start, p.start + length) for p in probes
        ]
        return trace_blocks(traces, lambda: length)

    return Capture(tuple(probe.channel for probe in probes), *required_rate(rate_hz, options), blocks)


def _probe(archive: Archive, number: int) -> _Probe:
    name = archive.entry(f"{number}/channel.ini", "a channel").filename
    title, _, rest = archive.content(name, 64 * _MAX_MASKS).decode("utf-8-sig", "replace").partition("\n")
    span = re.fullmatch(rf"\s*{_NUMBER}\s+{_NUMBER}((?:\s+{_NUMBER},{_NUMBER}){{0,{_MAX_MASKS}}})\s*", rest)
    if not span or int(span[1]) > int(span[2]) > 0:
        raise Unreadable(f"entry {quoted(name)} is not a name, a range and masks: the file is corrupt")
    masks = [(int(steady), int(high)) for steady, high in re.findall(f"{_NUMBER},{_NUMBER}", span[3])]
    return _Probe(Channel(title.strip() or f"Channel {number}", number), int(span[1]), int(span[2]), masks)


def _edges(archive: Archive, probe: _Probe, length: int) -> Iterator[Ticks]:
    """Of the pages that hold the capture, as if the line had been low before them."""
    level = 0
    for number in range(probe.start // _PAGE_SAMPLES, -(-(probe.start + length) // _PAGE_SAMPLES)):
        page, start = probe.page(archive, number), number * _PAGE_SAMPLES
        if isinstance(page, int):
            yield np.full(int(page != level), start, np.int64)
            level = page
            continue
        for piece in filter(None, archive.chunks([page], _PIECE_BYTES)):
            yield packed_edges(piece, level, start)
            level, start = piece[-1] >> 7, start + 8 * len(piece)
