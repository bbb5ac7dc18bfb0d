"""Logic 2 session files (.sal): a zip archive with `meta.json` and an entry for each channel.

A digital channel is the entry `digital-N.bin`, in data versions 1 to 3.
Saleae does not publish the layout, so whatever the data states twice is compared. All is little-endian:

    header      <SALEAE>, u32 version, u32 type (100), u8 1, f64 rate, u64 and f64 of the date,
                the first sample and the end of a trimmed range (each a u8, and if that is 1 a u64), u64 chunks
    chunk, 1    u64 first sample, end, length, rate, 1, bytes; the runs; u64 count of index entries;
                each of those a run's sample (u64) and byte (u64) within the chunk, and its level (u32)
    chunk, 2-3  u64 first sample, u64 end, u16 first level, u64 bytes; the runs

A run is the number of samples at one level, less one. Under 64 it is one byte. Otherwise its first byte is
01 and six bits, and seven bits follow in each further byte, whose top bit says that another follows.
"""

from __future__ import annotations

import json
import re
import struct
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..capture import Block, Capture, Channel, ReadOptions, Ticks
from ..common.archive import Archive, Entry
from ..common.faults import MAX_SAMPLES, MAX_TRACES, Unreadable, check_channel_count, quoted
from ..common.rates import MAX_RATE_HZ, required_rate
from ..common.traces import LogicTrace, trace_blocks
from . import MAGIC

EXPORT = "open the file in Logic 2 and export it with File > Export Raw Data, as CSV or binary"

_DIGITAL = 100
_MAX_CHUNK_BYTES = 16 << 20
#: Bytes of runs that are decoded at a time.
_BATCH_BYTES = 1 << 15
_MAX_RUN_BYTES = 8
_INDEX_ENTRY = struct.Struct("<QQI")


def open_sal(archive: Archive, options: ReadOptions) -> Capture:
    try:
        meta = json.loads(archive.content("meta.json"))
    except (ValueError, RecursionError):
        raise Unreadable("entry 'meta.json' is not JSON: the file is corrupt") from None
    for listed in _items(meta, "binData"):
        if _item(listed, "type") == "Digital":
            archive.entry(str(_item(listed, "file")).removeprefix("./"), "a channel")
    matches = (re.fullmatch(r"digital-([0-9]{1,4})\.bin", name) for name in archive.entries)
    entries = dict(sorted({int(match[1]): archive.entries[match[0]] for match in matches if match}.items()))
    if not entries:
        raise Unreadable(f"it is a Logic 2 session without digital channels that can be read; {EXPORT}")
    check_channel_count(len(entries), MAX_TRACES)
    rates = {DigitalData(archive, entry).rate_hz for entry in entries.values()}
    if len(rates) > 1:
        raise Unreadable(f"its channels have different sample rates; {EXPORT}")

    def blocks() -> Iterator[Block]:
        readings = [DigitalData(archive, entry) for entry in entries.values()]
        traces = [reading.trace() for reading in readings]
        _check_same(readings, [reading.start for reading in readings], "starts")

        def length() -> int:
            _check_same(readings, [reading.end for reading in readings], "ends")
            return readings[0].end - readings[0].start

        return trace_blocks(traces, length)

    channels = tuple(Channel(_name(meta, number), number) for number in entries)
    return Capture(channels, *required_rate(rates.pop(), options), blocks)


def _check_same(readings: Sequence[DigitalData], samples: Sequence[int], verb: str) -> None:
    for reading, sample in zip(readings, samples, strict=True):
        if sample != samples[0]:
            raise Unreadable(
                f"{reading.place} {verb} at sample {sample:,}, and {readings[0].place} at {samples[0]:,}; {EXPORT}"
            )


def _name(meta: Any, number: int) -> str:
    for row in _items(_item(meta, "data"), "rowsSettings"):
        channel, name = _item(row, "channel"), _item(row, "name")
        is_it = number in (_item(channel, "deviceChannel"), _item(channel, "index"))
        if is_it and _item(channel, "type") == "Digital" and isinstance(name, str) and name.strip():
            return name.encode(errors="replace").decode()
    return f"Channel {number}"


def _item(record: Any, key: str) -> Any:
    return record.get(key) if isinstance(record, dict) else None


def _items(record: Any, key: str) -> list[Any]:
    items = _item(record, key)
    return items if isinstance(items, list) else []


class _Mark(NamedTuple):
    """A run whose place and level the file states."""

    byte: int
    sample: int
    level: int
    #: Only there may a run have the level of the one before it.
    starts_chunk: bool


class DigitalData:
    """One reading of an entry. The header is read at once."""

    def __init__(self, archive: Archive, entry: Entry) -> None:
        self.place = f"entry {quoted(entry.filename)}"
        self._pieces = archive.chunks([entry], 1 << 16)
        self._data, self._at = b"", 0
        magic, self._version, kind = self._unpack("<8sII")
        if magic != MAGIC:
            raise self._fault("it does not start as Saleae's data does")
        if kind != _DIGITAL or self._version not in (1, 2, 3):
            raise Unreadable(
                f"{self.place} holds data of type {kind}, version {self._version}, and only digital data of "
                f"versions 1 to 3 is known; {EXPORT}"
            )
        flag, rate = self._unpack("<Bd16x")
        if flag != 1 or not 1 <= rate <= MAX_RATE_HZ:
            raise self._fault("its header states no possible sample rate")
        self.rate_hz: int = round(rate)
        self._trim_start, self._trim_end = self._optional(), self._optional()
        (self._count,) = self._unpack("<Q")
        if not self._count:
            raise Unreadable(f"{self.place} holds no samples")
        #: The samples that the user has kept. They are known once `trace` is called, and once it is read.
        self.start = self.end = 0

    def trace(self) -> LogicTrace:
        chunks = self._chunks()
        data, marks = next(chunks)
        self.start = max(marks[0].sample, self._trim_start or 0)
        edges = self._edges(self._batches(chain([(data, marks)], chunks)), marks[0])
        return LogicTrace(marks[0].level, edges).cropped(self.start, self._trim_end)

    def _fault(self, cause: str) -> Unreadable:
        for _ in self._pieces:  # a wrong checksum is the better explanation
            pass
        return Unreadable(f"{self.place}: {cause}. It is corrupt, or of a layout that is not known; {EXPORT}")

    def _take(self, count: int) -> bytes:
        if self._at + count > len(self._data):
            parts = [self._data[self._at :]]
            missing = count - len(parts[0])
            while missing > 0:
                if (piece := next(self._pieces, None)) is None:
                    raise self._fault("it ends before its data does")
                parts.append(piece)
                missing -= len(piece)
            self._data, self._at = b"".join(parts), 0
        self._at += count
        return self._data[self._at - count : self._at]

    def _unpack(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self._take(struct.calcsize(layout)))

    def _optional(self) -> int | None:
        (stated,) = self._unpack("<B")
        sample = self._unpack("<Q")[0] if stated == 1 else None
        if stated > 1 or (sample or 0) > MAX_SAMPLES:
            raise self._fault("its header states no possible range")
        return sample

    def _chunks(self) -> Iterator[tuple[bytes, list[_Mark]]]:
        offset = 0
        for number in range(self._count):
            if self._version == 1:
                start, end, length, rate, one, size = self._unpack("<6Q")
                sound = (length, one) == (end - start, 1) and abs(rate - self.rate_hz) <= 1
            else:
                start, end, level, size = self._unpack("<QQHQ")
                sound = level <= 1
            if not (sound and start < end <= MAX_SAMPLES and 0 < size <= _MAX_CHUNK_BYTES):
                raise self._fault(f"chunk {number + 1:,} has an impossible head")
            if number and start != self.end:
                raise self._fault(f"chunk {number + 1:,} does not start where the one before it ends")
            self.end = end
            data = self._take(size)
            if self._version == 1:
                yield data, self._index(offset, size, start)
            else:
                yield data, [_Mark(offset, start, level, True)]
            offset += size
        if self._at < len(self._data) or any(self._pieces):
            raise self._fault("bytes follow its last chunk")

    def _index(self, offset: int, size: int, start: int) -> list[_Mark]:
        (count,) = self._unpack("<Q")
        entries = self._take(count * _INDEX_ENTRY.size) if count <= 2 + size // 64 else b""
        marks = [
            _Mark(offset + byte, start + sample, level, not byte)
            for sample, byte, level in _INDEX_ENTRY.iter_unpack(entries)
            if (sample, byte) != (self.end - start, size)  # the place after the last run
        ]
        if not marks or marks[0][:2] != (offset, start) or marks != sorted(marks):
            raise self._fault(f"the chunk at sample {start:,} has no index")
        if any(mark.byte >= offset + size or mark.sample >= self.end or mark.level > 1 for mark in marks):
            raise self._fault(f"the index of the chunk at sample {start:,} points outside it")
        return marks

    def _batches(self, chunks: Iterator[tuple[bytes, list[_Mark]]]) -> Iterator[tuple[bytes, list[_Mark]]]:
        """Small chunks joined and large ones cut up. A mark comes no later than its byte."""
        held, marks = bytearray(), []
        for data, more in chunks:
            held += data
            marks += more
            if len(held) >= _BATCH_BYTES // 4:
                for first in range(0, len(held), _BATCH_BYTES):
                    yield bytes(held[first : first + _BATCH_BYTES]), marks
                    marks = []
                held.clear()
        if held:
            yield bytes(held), marks

    def _edges(self, batches: Iterator[tuple[bytes, list[_Mark]]], first: _Mark) -> Iterator[Ticks]:
        offset, sample, level = 0, first.sample, first.level
        rest, waiting = b"", np.empty((0, 4), np.int64)
        for data, marks in batches:
            data = rest + data
            places, lengths, used = _runs(np.frombuffer(data, np.uint8))
            bounds = np.cumsum(np.concatenate(([sample], lengths)))
            if len(data) - used >= _MAX_RUN_BYTES or bounds.max() > MAX_SAMPLES:
                raise self._fault(f"what follows sample {sample:,} is not a list of run lengths")
            if marks:
                waiting = np.concatenate((waiting, np.array(marks, np.int64)))
            due, waiting = np.split(waiting, [np.searchsorted(waiting[:, 0], offset + used)])
            stated_bytes, stated_samples, stated_levels, starts_chunk = due.T
            runs = np.searchsorted(places, stated_bytes - offset, "right") - 1
            # The level changes at each run, but for a chunk's first, which may go on with the run before it.
            changes = np.ones(len(places), np.bool_)
            unexpected = (
                stated_levels + np.concatenate(([level], stated_levels[:-1])) + np.diff(runs, prepend=-1)
            ) & 1
            changes[runs[unexpected == 1]] = False
            wrong = (
                (places[runs] != stated_bytes - offset)
                | (bounds[runs] != stated_samples)
                | (unexpected > starts_chunk)
            )
            if wrong.any():
                raise self._fault(
                    f"its run lengths do not add up to sample {stated_samples[wrong.argmax()]:,}"
                )
            edges = bounds[:-1][changes]
            offset, sample, level, rest = offset + used, int(bounds[-1]), level ^ len(edges) & 1, data[used:]
            yield edges
        if rest or len(waiting) or sample != self.end:
            raise self._fault(f"its run lengths do not add up to sample {self.end:,}")
        self.end = min(self.end, self.end if self._trim_end is None else self._trim_end)


def _runs(data: NDArray[np.uint8]) -> tuple[NDArray[np.intp], Ticks, int]:
    """The first byte and the length of each run, up to the first that is not whole, and the bytes they take."""
    goes_on = data >= 0x80
    may_lead = (data >= 0x40) & ~goes_on
    may_lead[1:] &= ~goes_on[:-1]
    # A run's last byte can look like a first one, so of several such bytes in a row every other one leads.
    found = np.flatnonzero(may_lead)
    row_starts = np.maximum.accumulate(np.where(np.diff(found, prepend=-2) > 1, found, 0))
    goes_on[found[(found - row_starts) & 1 == 0]] = True
    bounds = np.concatenate(([0], np.flatnonzero(~goes_on) + 1))
    places, sizes = bounds[:-1], np.diff(bounds)
    if (broken := (sizes > _MAX_RUN_BYTES) | (data[places] >= 0x80)).any():
        places, sizes = places[: broken.argmax()], sizes[: broken.argmax()]
    lengths = (data[places] & 0x3F).astype(np.int64)
    for step in range(1, sizes.max(initial=0)):
        longer = np.flatnonzero(sizes > step)
        lengths[longer] = lengths[longer] << 7 | data[places[longer] + step] & 0x7F
    return places, lengths + 1, int(bounds[len(places)])
