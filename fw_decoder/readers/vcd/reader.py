"""Value change dumps, from logic analysers and from HDL simulators."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ..capture import NO_EDGES, Block, Capture, Channel, RateSource, ReadOptions
from ..common.changes import Changes, Wiring, change_blocks, first_levels
from ..common.grid import SLACK, Grid
from ..common.inference import EXACT_RATES_HZ, GridFinder
from ..common.rates import checked_rate, known_rate
from .body import Codes, Stretch, stretches
from .header import Header, parse_header, split_dump


def open_vcd(path: str, options: ReadOptions) -> Capture:
    header = parse_header(split_dump(path)[0])
    wires = header.named_wires()
    signals = {code: number for number, code in enumerate(dict.fromkeys(code for code, _ in wires))}
    codes = Codes(header.codes, list(signals))

    def read() -> Iterator[Stretch]:
        return stretches(split_dump(path)[1], codes, closed=header.has_closing_time)

    grid, source = _grid(header, read, options)
    names = [name for _, name in wires]
    wiring = Wiring([signals[code] for code, _ in wires], names, checked_rate(round(grid.rate)))

    def blocks() -> Iterator[Block]:
        first = first_levels(_changes(read(), header.unit_s, grid), len(signals))
        return change_blocks(_changes(read(), header.unit_s, grid), first, wiring)

    channels = tuple(Channel(name, position) for position, name in enumerate(names))
    return Capture(channels, wiring.samplerate_hz, source, blocks)


def _grid(
    header: Header, read: Callable[[], Iterator[Stretch]], options: ReadOptions
) -> tuple[Grid, RateSource]:
    start = int(next(read()).times[0])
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
    grid, source = finder.result()
    return grid.starting_at(start_s), source


def _changes(dump: Iterator[Stretch], unit_s: float, grid: Grid) -> Iterator[Changes]:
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
