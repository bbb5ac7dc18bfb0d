"""sigrok session files (.sr), versions 1 and 2, as libsigrok's `session_file.c` and `srzip.c` define them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .capture import Block, Capture, Channel, ReadOptions, Volts
from .common.archive import Archive, Entry, Settings, resized
from .common.faults import MAX_CHANNELS, MAX_UNITSIZE, Unreadable, check_channel_count, quoted
from .common.rates import required_rate, stated_rate
from .common.samples import sample_blocks

if TYPE_CHECKING:
    from .common.analog import Comparator, WaveformQueue

_MIXED_SAMPLES = 1 << 16
_FLOAT_BYTES = 4
_WORTH_A_THREAD_BYTES = 8 << 20


def open_session(archive: Archive, options: ReadOptions) -> Capture:
    if "version" in archive.entries and (version := archive.content("version").strip()) not in (b"1", b"2"):
        raise Unreadable(f"entry 'version' says {quoted(version)}, and only versions 1 and 2 are known")
    settings = Settings(archive, "metadata", "device")
    settings.number("total probes", 0, MAX_CHANNELS, default=0)
    probes, analogs = settings.names("probe"), settings.names("analog")
    check_channel_count(len(probes) + len(analogs))
    stated = settings.values.get("samplerate")
    rate = required_rate(None if stated is None else stated_rate(stated, settings.place), options)

    unitsize = settings.number("unitsize", 1, MAX_UNITSIZE) if probes else 0
    if 0 in analogs or not 1 <= min(probes, default=1) <= max(1, 8 * unitsize):
        raise Unreadable(f"{settings.place} names a probe that is not among a sample's {8 * unitsize} bits")
    # Some drivers leave out the bytes of the upper probes, and still name them.
    probes = {number: name for number, name in probes.items() if number <= 8 * unitsize}
    logic = _entries(archive, settings.values.get("capturefile", "logic-1"), unitsize) if probes else []
    channels = tuple(Channel(name, number - 1) for number, name in (*probes.items(), *analogs.items()))
    bits = [number - 1 for number in probes]
    if analogs:
        from .common.analog import WaveformQueue

        traces = _Traces(archive, list(analogs), len(probes))
        traces.check_length(_size(logic) // unitsize if probes else None)
        comparators = traces.measure(options.threshold_v, rate[0])
        bits += [8 * (unitsize + position) for position in range(len(analogs))]

        def blocks() -> Iterator[Block]:
            queue = WaveformQueue()
            samples = traces.beside(logic, unitsize, comparators, queue)
            return queue.attached(sample_blocks(samples, unitsize + len(analogs), bits))

        levels = {at: comparator.levels for at, comparator in enumerate(comparators, len(probes))}
        return Capture(channels, *rate, blocks, levels)
    return Capture(channels, *rate, lambda: sample_blocks(_logic_chunks(archive, logic), unitsize, bits))


def _logic_chunks(archive: Archive, entries: Sequence[Entry]) -> Iterator[bytes]:
    if _size(entries) < _WORTH_A_THREAD_BYTES:
        return archive.chunks(entries)
    from .common.archive import read_ahead

    return read_ahead(archive.chunks(entries))


def _entries(archive: Archive, base: str, unitsize: int) -> list[Entry]:
    entries = [archive.entries[base]] if base in archive.entries else archive.numbered(f"{base}-", 1)
    if _size(entries) % unitsize:
        raise Unreadable(f"entry {quoted(entries[-1].filename)} ends inside a sample of {unitsize} bytes")
    return entries


def _size(entries: Sequence[Entry]) -> int:
    return sum(entry.file_size for entry in entries)


class _Traces:
    """The analog channels of a session, each as one more byte of every logic sample."""

    def __init__(self, archive: Archive, numbers: Sequence[int], first_position: int) -> None:
        from .common.analog import check_analog_count

        check_analog_count(len(numbers))
        self._archive = archive
        self._traces = [_entries(archive, f"analog-1-{number}", _FLOAT_BYTES) for number in numbers]
        self._first_position = first_position

    def check_length(self, logic_samples: int | None) -> None:
        lengths = [_size(entries) // _FLOAT_BYTES for entries in self._traces]
        wanted = lengths[0] if logic_samples is None else logic_samples
        for entries, length in zip(self._traces, lengths, strict=True):
            if length != wanted:
                raise Unreadable(
                    f"entry {quoted(entries[-1].filename)} ends at sample {length:,} and other channels at "
                    f"{wanted:,}: a chunk is missing"
                )

    def beside(
        self, logic: Sequence[Entry], unitsize: int, comparators: Sequence[Comparator], queue: WaveformQueue
    ) -> Iterator[bytes]:
        from .common.analog import squared

        streams = [
            squared(queue.tapped(self._first_position + n, self._volts(entries)), comparators[n])
            for n, entries in enumerate(self._traces)
        ]
        if logic:
            chunks = resized(self._archive.chunks(logic), _MIXED_SAMPLES * unitsize)
            streams.insert(0, (np.frombuffer(chunk, np.uint8).reshape(-1, unitsize) for chunk in chunks))
        for columns in zip(*streams, strict=True):
            yield np.column_stack(columns).tobytes()

    def measure(self, threshold_v: float | None, rate_hz: int) -> list[Comparator]:
        from .common.analog import VoltageHistogram, comparators

        histograms = [VoltageHistogram() for _ in self._traces]
        for histogram, entries in zip(histograms, self._traces, strict=True):
            for volts in self._volts(entries):
                histogram.add(volts)
        return [
            comparator.following(self._volts(entries), rate_hz)
            for comparator, entries in zip(comparators(histograms, threshold_v), self._traces, strict=True)
        ]

    def _volts(self, entries: Sequence[Entry]) -> Iterator[Volts]:
        size = _MIXED_SAMPLES * _FLOAT_BYTES
        for number, chunk in enumerate(resized(self._archive.chunks(entries, size), size)):
            volts = np.frombuffer(chunk, "<f4")
            if (broken := np.isnan(volts)).any():
                sample = number * _MIXED_SAMPLES + int(broken.argmax())
                raise Unreadable(f"entry {quoted(entries[0].filename)}: sample {sample:,} is not a number")
            yield np.clip(volts, -1e9, 1e9)
