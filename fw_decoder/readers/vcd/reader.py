"""Value change dumps, from logic analysers and from HDL simulators."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np

from ..capture import NO_EDGES, Capture, Channel, NetKind, RateSource, ReadOptions, Span
from ..common.changes import ChangeBlock, Changes, Levels, SignalMap, change_blocks, first_levels
from ..common.faults import Unreadable
from ..common.grid import EXACT_RATES_HZ, SLACK, Grid, GridFinder
from ..common.rates import checked_rate, known_rate
from .body import Codes, DumpChunk, stretches
from .header import NO_TIMESCALE, VcdHeader, parse_header, split_dump

#: Each stretch between two gaps is judged as a capture of its own, for which the file is read again.
MAX_RECORDED = 100


def open_vcd(path: str, options: ReadOptions) -> Capture:
    header = parse_header(split_dump(path)[0])
    wires = header.named_wires()
    signals = {code: number for number, code in enumerate(dict.fromkeys(wire.code for wire in wires))}
    codes = Codes(header.codes, list(signals))

    def read() -> Iterator[DumpChunk]:
        return stretches(split_dump(path)[1], codes, closed=header.has_closing_time)

    opening = next(read())
    if header.from_hdl:
        _check_timescale(header, opening)
    start = int(opening.times[0])
    grid, source = _grid(header, start, read, options)
    wiring = SignalMap(
        [signals[w.code] for w in wires], [w.name for w in wires], checked_rate(round(grid.rate))
    )
    has_gaps = not header.from_instrument and any(b"$dumpoff" in data for _, data in split_dump(path)[1])
    recorded = _recorded(read(), header.unit_s, grid) if has_gaps else ()

    @cache
    def first() -> Levels:
        return first_levels(_changes(read(), header.unit_s, grid), len(signals))

    def blocks() -> Iterator[ChangeBlock]:
        return change_blocks(_changes(read(), header.unit_s, grid), first(), wiring)

    @cache
    def nets() -> list[NetKind]:
        from .nets import survey_nets

        depths, names = [wire.depth for wire in wires], [wire.name for wire in wires]
        return survey_nets(blocks(), first(), wiring.samplerate_hz, recorded, wiring.signals, depths, names)

    def net(position: int) -> NetKind:
        return nets()[position]

    channels = tuple(
        Channel(wire.name, at, wire.paths, partial(net, at) if header.from_hdl else None)
        for at, wire in enumerate(wires)
    )
    return Capture(
        channels,
        wiring.samplerate_hz,
        source,
        blocks,
        from_rest=header.from_hdl and not start,
        recorded=recorded,
        own_start_s=start * header.unit_s,
    )


def _check_timescale(header: VcdHeader, opening: DumpChunk) -> None:
    """Without a `timescale, Icarus Verilog counts delays in seconds, and Verilator in picoseconds."""
    steps_s = np.diff(np.unique(opening.times)) * header.unit_s
    if header.unit_s >= 1 or (len(steps_s) >= 16 and steps_s.min() >= 0.5):
        unit = "seconds"
    elif len(steps_s) >= 100 and steps_s.max() < 1 / EXACT_RATES_HZ[1]:
        unit = "picoseconds"
    else:
        return
    raise Unreadable(
        f"the simulation has no timescale of its own, so its delays count as {unit}; {NO_TIMESCALE}"
    )


def _recorded(dump: Iterator[DumpChunk], unit_s: float, grid: Grid) -> tuple[Span, ...]:
    spans: list[Span] = []
    start: int | None = 0
    end = 0
    for stretch in dump:
        end = grid.nearest(int(stretch.times[-1]) * unit_s)
        for time in stretch.switches:
            tick = grid.nearest(time * unit_s)
            if start is None:  # off and on again at one time leaves no gap
                start = spans.pop().start if spans and spans[-1].end == tick else tick
                continue
            if tick > start:
                spans.append(Span(start, tick))
            start = None
        if len(spans) > MAX_RECORDED:
            raise Unreadable(f"$dumpoff cuts it into more stretches than the limit, {MAX_RECORDED}")
    if start is not None and end > start:
        spans.append(Span(start, None))
    if not spans:
        raise Unreadable("$dumpoff is in force for all of its time, so it holds no samples")
    return () if spans == [Span(0, None)] else tuple(spans)


def _grid(
    header: VcdHeader, start: int, read: Callable[[], Iterator[DumpChunk]], options: ReadOptions
) -> tuple[Grid, RateSource]:
    start_s = start * header.unit_s
    if rate := known_rate(header.rate_hz, options):
        # A simulator's times lie on no grid, so they are sampled as an instrument would.
        slack = 1 if header.from_simulator else max(SLACK, 0.51 * header.unit_s * rate[0])
        return Grid(start_s, rate[0], slack), rate[1]
    if header.from_simulator:
        coarsest, finest = EXACT_RATES_HZ
        return Grid(start_s, min(max(round(1 / header.unit_s), coarsest), finest), slack=1), "exact"
    finder = GridFinder()
    for stretch in read():
        times = stretch.times[stretch.when]
        finder.add(times[np.diff(times, prepend=start) > 0].astype(np.float64) * header.unit_s)
    grid, source = finder.result(sampled=header.from_instrument)
    return grid.starting_at(start_s), source


def _changes(dump: Iterator[DumpChunk], unit_s: float, grid: Grid) -> Iterator[Changes]:
    end = 0
    for stretch in dump:
        times = stretch.times[stretch.when].astype(np.float64) * unit_s
        # The first values hold from sample 0, even where the export starts between two samples.
        times[: np.searchsorted(times, grid.origin + 0.5 / grid.rate)] = grid.origin
        ticks = grid.ticks(times, stretch.place)
        now = grid.nearest(int(stretch.times[-1]) * unit_s)
        end = max(end, now, int(ticks[-1]) + 1 if len(ticks) else 0)
        yield Changes(ticks, stretch.signals, stretch.levels, now)
    yield Changes(NO_EDGES, np.empty(0, np.uint16), np.empty(0, np.uint8), end)
