"""DSView session files (.dsl), versions 2 and 3, as DSView's `storesession.cpp` writes them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import numpy as np

from .capture import Block, Capture, Channel, ReadOptions, Ticks
from .common.archive import Archive, Entry, Settings, resized
from .common.faults import MAX_SAMPLES, MAX_TRACES, Unreadable, check_channel_count, quoted
from .common.samples import BLOCK_SAMPLES
from .common.traces import packed_edges


class _PackedBlock(Block):
    """One bit a sample, lowest first, in one run of bytes a channel."""

    def __init__(self, packed: Sequence[bytes], before: Sequence[int], start: int, end: int) -> None:
        self.end = end
        self._packed = packed
        self._before = before
        self._start = start

    def level(self, channel: int) -> int:
        return self._before[channel]

    def edges(self, channel: int) -> Ticks:
        edges = packed_edges(self._packed[channel], self._before[channel], self._start)
        return edges[: np.searchsorted(edges, self.end)]


def open_dsl(archive: Archive, options: ReadOptions) -> Capture:
    settings = Settings(archive, "header", "header")
    if settings.values.get("device mode", "0") != "0":
        raise Unreadable("it is a DSView oscilloscope session; export it as CSV (File > Export)")
    names = settings.names("probe")
    check_channel_count(len(names), MAX_TRACES)
    settings.number("total probes", len(names), len(names), default=len(names))
    if "data" in archive.entries:
        raise Unreadable("it is a version 1 DSView session; open it in a current DSView and save it again")
    rate = settings.rate(options)

    # Older builds number the names from 0 without gaps, while the folders keep the probes' own numbers.
    folders = sorted({int(m[1]) for name in archive.entries if (m := re.match(r"L-([0-9]{1,9})/", name))})
    numbers = folders if len(folders) == len(names) else list(names)
    traces = [archive.numbered(f"L-{number}/", 0) for number in numbers]
    length = _length(traces, settings)

    def blocks() -> Iterator[Block]:
        size = BLOCK_SAMPLES // 8
        start = 0
        before = None
        for packed in zip(*(resized(archive.chunks(trace, size), size) for trace in traces), strict=True):
            end = min(start + 8 * len(packed[0]), length)
            if end > start:
                yield _PackedBlock(packed, before or [data[0] & 1 for data in packed], start, end)
            before = [data[-1] >> 7 for data in packed]
            start = end

    return Capture(tuple(map(Channel, names.values(), numbers)), *rate, blocks)


def _length(traces: Sequence[Sequence[Entry]], settings: Settings) -> int:
    count = settings.number("total blocks", 0, MAX_SAMPLES, default=max(map(len, traces)))
    sizes = [sum(entry.file_size for entry in trace) for trace in traces]
    for trace, size in zip(traces, sizes, strict=True):
        if len(trace) < count or size < max(sizes):
            raise Unreadable(f"the samples after entry {quoted(trace[-1].filename)} are missing")
    total = settings.number("total samples", 0, MAX_SAMPLES)
    # A stretch saved between cursors is whole 64-bit words, under the sample count of the full capture.
    if total - 8 * sizes[0] >= 64 and sizes[0] % 8:
        raise Unreadable(f"{settings.place} states {total:,} samples, but only {8 * sizes[0]:,} are there")
    return min(total, 8 * sizes[0])
