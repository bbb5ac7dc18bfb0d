"""sigrok session files (.sr), versions 1 and 2, as libsigrok's `session_file.c` and `srzip.c` define them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ..cores import all_cores, read_ahead
from .capture import Block, Capture, Channel, ReadOptions, VoltageLevels, Volts
from .common.archive import Archive, Entry, Settings, joined, resized
from .common.faults import MAX_CHANNELS, MAX_UNITSIZE, Unreadable, check_channel_count, quoted
from .common.samples import sample_blocks

_MIXED_SAMPLES = 1 << 16
_FLOAT_BYTES = 4
_WORTH_A_THREAD_BYTES = 8 << 20
#: With smaller entries, two threads mostly wait for each other's hold on the interpreter.
_WORTH_A_THREAD_ENTRY_BYTES = 1 << 16


def open_session(archive: Archive, options: ReadOptions) -> Capture:
    if "version" in archive.entries and (version := archive.content("version").strip()) not in (b"1", b"2"):
        raise Unreadable(f"entry 'version' says {quoted(version)}, and only versions 1 and 2 are known")
    settings = Settings(archive, "metadata", "device")
    settings.number("total probes", 0, MAX_CHANNELS, default=0)
    probes, analogs = settings.names("probe"), settings.names("analog")
    check_channel_count(len(probes) + len(analogs))
    rate = settings.rate(options)

    unitsize = settings.number("unitsize", 1, MAX_UNITSIZE) if probes else 0
    if 0 in analogs or not 1 <= min(probes, default=1) <= max(1, 8 * unitsize):
        raise Unreadable(f"{settings.place} names a probe that is not among a sample's {8 * unitsize} bits")
    # Some drivers leave out the bytes of the upper probes, and still name them.
    probes = {number: name for number, name in probes.items() if number <= 8 * unitsize}
    logic = _entries(archive, settings.values.get("capturefile", "logic-1"), unitsize) if probes else []
    channels = tuple(Channel(name, number - 1) for number, name in (*probes.items(), *analogs.items()))
    bits = [number - 1 for number in probes]
    if analogs:
        levels, blocks = _with_analog(
            archive, list(analogs), logic, unitsize, bits, options.threshold_v, rate[0]
        )
        return Capture(channels, *rate, blocks, levels)

    def logic_blocks() -> Iterator[Block]:
        chunks = joined(archive.chunks(logic))
        is_large = _size(logic) >= max(_WORTH_A_THREAD_BYTES, len(logic) * _WORTH_A_THREAD_ENTRY_BYTES)
        return sample_blocks(read_ahead(chunks) if is_large and all_cores() > 1 else chunks, unitsize, bits)

    return Capture(channels, *rate, logic_blocks)


def _entries(archive: Archive, base: str, unitsize: int) -> list[Entry]:
    entries = [archive.entries[base]] if base in archive.entries else archive.numbered(f"{base}-", 1)
    if _size(entries) % unitsize:
        raise Unreadable(f"entry {quoted(entries[-1].filename)} ends inside a sample of {unitsize} bytes")
    return entries


def _size(entries: Sequence[Entry]) -> int:
    return sum(entry.file_size for entry in entries)


def _with_analog(
    archive: Archive,
    numbers: Sequence[int],
    logic: Sequence[Entry],
    unitsize: int,
    logic_bits: Sequence[int],
    threshold_v: float | None,
    rate_hz: int,
) -> tuple[dict[int, VoltageLevels], Callable[[], Iterator[Block]]]:
    """The levels and blocks of a session with analog channels, each as one more byte of every logic sample."""
    from .common.analog import VoltageHistogram, WaveformQueue, check_analog_count, comparators, squared

    check_analog_count(len(numbers))
    traces = {
        at: _entries(archive, f"analog-1-{n}", _FLOAT_BYTES) for at, n in enumerate(numbers, len(logic_bits))
    }
    wanted = _size(logic) // unitsize if logic else _size(traces[0]) // _FLOAT_BYTES
    for entries in traces.values():
        if (length := _size(entries) // _FLOAT_BYTES) != wanted:
            raise Unreadable(
                f"entry {quoted(entries[-1].filename)} ends at sample {length:,} and other channels at "
                f"{wanted:,}: a chunk is missing"
            )
    histograms = [VoltageHistogram() for _ in traces]
    for histogram, entries in zip(histograms, traces.values(), strict=True):
        for volts in _volts(archive, entries):
            histogram.add(volts)
    followed = {
        at: comparator.following(_volts(archive, traces[at]), rate_hz)
        for at, comparator in zip(traces, comparators(histograms, threshold_v), strict=True)
    }
    bits = [*logic_bits, *(8 * (unitsize + position) for position in range(len(traces)))]

    def blocks() -> Iterator[Block]:
        queue = WaveformQueue()
        streams = [squared(queue.tapped(at, _volts(archive, traces[at])), followed[at]) for at in traces]
        if logic:
            chunks = resized(archive.chunks(logic), _MIXED_SAMPLES * unitsize)
            streams.insert(0, (np.frombuffer(chunk, np.uint8).reshape(-1, unitsize) for chunk in chunks))
        samples = (np.column_stack(columns).tobytes() for columns in zip(*streams, strict=True))
        return queue.attached(sample_blocks(samples, unitsize + len(traces), bits))

    return {at: comparator.levels for at, comparator in followed.items()}, blocks


def _volts(archive: Archive, entries: Sequence[Entry]) -> Iterator[Volts]:
    size = _MIXED_SAMPLES * _FLOAT_BYTES
    for number, chunk in enumerate(resized(archive.chunks(entries, size), size)):
        volts = np.frombuffer(chunk, "<f4")
        if (broken := np.isnan(volts)).any():
            sample = number * _MIXED_SAMPLES + int(broken.argmax())
            raise Unreadable(f"entry {quoted(entries[0].filename)}: sample {sample:,} is not a number")
        yield np.clip(volts, -1e9, 1e9)
