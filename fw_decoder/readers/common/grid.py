"""An instrument's sample grid: the step from timestamps to sample numbers, and how it is found from edges.

The grid is the coarsest that holds every timestamp as closely as its printed digits allow. Edges can fall
on a coarser grid than the instrument's by chance, so the rates that instruments offer are preferred.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..capture import RateSource, Ticks
from .faults import MAX_SAMPLES, Unreadable

Times = NDArray[np.float64]

#: How far from a sample a printed timestamp may lie, in samples.
SLACK = 0.3

#: The grids for times that no instrument sampled: at least 1 ns, at most 100 ps.
EXACT_RATES_HZ = (10**9, 10**10)

USUAL_RATES_HZ = sorted(
    {step * 10**power for step in (100, 125, 200, 250, 400, 500, 625, 800) for power in range(9)}
    | {mhz * 10**6 for mhz in (3, 6, 12, 15, 16, 24, 30, 32, 48, 60, 64, 96, 120, 150, 160, 240, 300, 320)}
    | {3_125_000, 31_250_000, 312_500_000}
)

_RUN = 256
_MAX_FITS = 64
_NS = 0.999e-9
_FASTEST_COMMON_HZ = 500 * 10**6


class CoarseTimes(Unreadable):
    """Timestamps that do not tell their samples. Lost digits are one of the causes."""


@dataclass(frozen=True)
class Grid:
    """Sample 0 lies at time `origin`, and `rate` samples make one unit of time."""

    origin: float
    rate: float
    slack: float = SLACK

    def nearest(self, time: float) -> int:
        position = (time - self.origin) * self.rate
        if not abs(position) < MAX_SAMPLES:
            raise Unreadable(f"time {time:g} is too far from the capture's start")
        return round(position)

    def starting_at(self, time: float) -> Grid:
        """The same samples, counted from the one nearest to `time`."""
        return Grid(self.origin + self.nearest(time) / self.rate, self.rate, self.slack)

    def ticks(self, times: Times, place: Callable[[int], str]) -> Ticks:
        """The samples of rising timestamps. `place` describes the one that lies on none."""
        if len(times):
            self.nearest(float(times[-1]))
        positions = (times - self.origin) * self.rate
        ticks = np.rint(positions)
        positions -= ticks
        off = np.abs(positions, out=positions) > self.slack
        if off.any():
            raise CoarseTimes(
                f"{place(int(off.argmax()))}: the time lies between two samples, so the sample rate is wrong "
                "or the timestamps are too coarse"
            )
        return ticks.astype(np.int64)


def check_order(times: Times | Ticks, before: float, place: Callable[[int], str]) -> None:
    """Refuses timestamps that fall, from `before` on."""
    falls = times[1:] < times[:-1]
    if len(times) and (times[0] < before or falls.any()):
        raise Unreadable(f"{place(0 if times[0] < before else int(falls.argmax()) + 1)}: time runs backwards")


def roundest(low: float, high: float) -> float:
    """The whole number with the most trailing zeros in a range, else its middle."""
    middle = (low + high) / 2
    for exponent in range(int(math.log10(max(high, 1))), -1, -1):
        value = round(middle, -exponent)
        if value > 0 and low <= value <= high:
            return value
    return middle


class GridFinder:
    """Takes any number of timestamps, in seconds, and keeps only those that told it something."""

    def __init__(self) -> None:
        self._witnesses: Times = np.empty(0)
        self._spread: Times = np.empty(0)
        self._tail: Times = np.empty(0)
        self._grid: Grid | None = None
        self._fits = 0

    def add(self, times: Times) -> None:
        if not len(times):
            return
        self._tail = np.concatenate((self._tail, times[-_RUN:]))[-_RUN:]
        thinned = self._spread[:: 1 + (len(self._spread) > 16 * _RUN)]
        self._spread = np.concatenate((thinned, times[:: 1 + len(times) // _RUN | 1]))
        while self._fits < _MAX_FITS:
            first = 0
            if self._grid:
                off = np.abs(_residues(times, self._grid.origin, self._grid.rate)) > self._grid.slack
                if not off.any():
                    return
                first = int(off.argmax())
            self._witnesses = np.union1d(self._witnesses, times[first : first + 4 * _RUN])
            self._grid = _fit(self._witnesses)
            self._fits += 1
            if self._grid is None and first + 4 * _RUN >= len(times):
                return
            times = times[first + 4 * _RUN :]

    def result(self, *, sampled: bool = True) -> tuple[Grid, RateSource]:
        """Unless an instrument is known to have `sampled` them, some times may lie off the others' grid."""
        times = np.union1d(np.union1d(self._witnesses, self._tail), self._spread)
        if len(times) < 2:
            return Grid(float(times[0]) if len(times) else 0.0, EXACT_RATES_HZ[0]), "inferred"
        grid = _fit(times)
        rate_hz = grid.rate if grid else math.inf
        self.check_digits(rate_hz)
        if sampled:
            self._check_no_stray(rate_hz, _printed_step(times))
        if grid is None:
            return Grid(float(times[0]), EXACT_RATES_HZ[1], slack=1), "exact"
        return Grid(grid.origin, grid.rate), "inferred"

    def check_digits(self, rate_hz: float) -> None:
        """Refuses times printed to so few significant digits that the late ones miss their samples."""
        times = np.unique(np.abs(self._spread))
        if len(times) < 32:
            return
        if np.spacing(times[-1]) > _NS:
            raise Unreadable(f"times near {times[-1]:g} s are too large to resolve; export times from zero")
        decade = 10.0 ** math.floor(math.log10(times[-16]))
        step = _printed_step(times[times >= decade])
        earlier = times[(times < decade) & (times >= decade / 10)]
        finer = np.abs(_residues(earlier, 0, 1 / step)) > 0.01
        if step > _NS and step * rate_hz > 1.01 and 2 * finer.sum() > max(len(earlier), 8):
            raise CoarseTimes(
                f"from {decade:g} s on, the timestamps have too few digits (steps of {step:g} s)"
            )

    def _check_no_stray(self, rate_hz: float, step: float) -> None:
        """A grid such as 24 MHz does not arise by chance, so times that need a far finer one are damaged."""
        if rate_hz <= _FASTEST_COMMON_HZ:
            return
        for run in (self._witnesses[:_RUN], np.unique(self._tail)):
            grid = _fit(run) if len(run) >= 32 else None
            if not grid or 4.5 * grid.rate > rate_hz or _is_whole(1 / (grid.rate * step)):
                continue
            if _dithers(run, grid.rate):
                times = np.union1d(self._witnesses, self._spread)
                off = np.abs(_residues(times, grid.origin, grid.rate)) > grid.slack
                raise CoarseTimes(
                    f"time {times[off.argmax()]:.12g} s is off the {grid.rate:,.0f} Hz grid of other timestamps"
                )


def _fit(times: Times) -> Grid | None:
    """The grid of sorted, distinct times."""
    if len(times) < 2:
        return None
    step = _printed_step(times)
    grid = _fit_within(times, step)
    # With a fixed number of significant digits, the largest times are printed in coarser steps.
    sizes = np.abs(times)
    largest = sizes[sizes >= 10.0 ** math.floor(math.log10(sizes.max()))]
    if len(largest) < 16 and grid and grid.rate * step < 0.9:
        return grid
    while (step := 10 * step) < 1.01 * min(_printed_step(largest), 1e-8):
        coarser = _fit_within(times, step)
        if coarser and coarser.rate * step < 0.9 and not (grid and grid.rate <= coarser.rate):
            return coarser
    return grid


def _fit_within(times: Times, step: float) -> Grid | None:
    shortest = float(np.diff(times).min())
    usual = None
    for rate in USUAL_RATES_HZ:
        if rate * (shortest + step) > 0.999 and rate * step < 1.001 and (usual := _holds(times, rate, step)):
            break
    return _unusual_fit(times, step, usual.rate if usual else EXACT_RATES_HZ[1]) or usual


def _holds(times: Times, rate: float, step: float) -> Grid | None:
    """The grid of this rate, if printing its samples in steps of `step` can give these times."""
    blur = rate * step
    rounded = step <= 1e-11 or not _is_whole(1 / blur)
    if not rounded:
        blur /= 4
    elif blur > (0.26 if step > 2 * _NS else 0.41):
        return None
    for part in (times[:32], times):
        residues = _residues(part, float(times[0]), rate)
        low, high = float(residues.min()), float(residues.max())
        if high - low > 1.05 * blur:
            return None
    # Steps this large may be an instrument's own, under a regular signal that fits this grid by chance.
    if rounded and (step > 2 * _NS or blur > 0.1) and not _shows_rounding(times, rate, step):
        return None
    return Grid(float(times[0]) + (low + high) / 2 / rate, rate, slack=blur * 0.6)


def _unusual_fit(times: Times, step: float, below_hz: float) -> Grid | None:
    """A grid coarser than `below_hz` at a rate that is not listed, such as 100 MHz / 3."""
    gaps = np.diff(times)
    short = np.unique(np.rint(gaps / step))[:32] * step
    if short[0] <= 0:
        return None
    divisor = int(np.gcd.reduce(np.rint(gaps / step).clip(max=2**62).astype(np.int64)))
    # Where steps are this large they are an instrument's own, and what fits within them is the signal's clock.
    rounded = _rounded_rates(times, short, step, below_hz) if step < 2 * _NS else []
    for rate in (1 / (divisor * step), *rounded):
        if rate and rate < 0.99 * below_hz and _dithers(times, rate) and (grid := _holds(times, rate, step)):
            return grid
    return None


def _rounded_rates(times: Times, short: Times, step: float, below_hz: float) -> list[float | None]:
    """The rates at which each of the `short` gaps is a whole number of samples, to within a step."""
    counts = np.arange(1, min(short[0] * below_hz * 0.99, short[0] / step / 6, 2000))[:, None]
    residues = short * counts / short[0]
    errors = (1 + short / short[0]) * step * counts / short[0]
    possible = (np.abs(residues - np.rint(residues)) <= 1.1 * errors).all(axis=1)
    spans = np.concatenate((np.diff(times), times[1:] - times[0]))
    return [
        _narrowed(spans, count / (short[0] + step), count / (short[0] - step), 1.02 * step)
        for count in counts[possible, 0][:16].tolist()
    ]


def _narrowed(spans: Times, low: float, high: float, error: float) -> float | None:
    """Narrows a range of rates by ever longer spans, each as soon as its number of samples is certain."""
    while len(spans):
        certain = spans * (high - low) + 2 * error * high < 0.9
        if not certain.any():
            break
        used, spans = spans[certain], spans[~certain]
        counts = np.rint(used * (low + high) / 2)
        low = max(low, float((counts / (used + error)).max()))
        high = min(high, float((counts / np.maximum(used - error, error)).min()))
        if low > high:
            return None
    return roundest(low, high)


def _dithers(times: Times, rate: float) -> bool:
    """Whether like pulses differ by one sample, as they do under a clock that is not the signal's own."""
    widths = np.rint(np.diff(times) * rate)
    # A high is compared with the next high: under the signal's own clock it may differ from a low by one too.
    first, second = widths[:-2], widths[2:]
    return bool(((np.abs(first - second) == 1) & (np.minimum(first, second) >= 2)).any())


def _shows_rounding(times: Times, rate: float, step: float) -> bool:
    """Whether pulses of one width in samples are printed with different lengths."""
    gaps = np.diff(times)
    return len(np.unique(np.rint(gaps / step))) > len(np.unique(np.rint(gaps * rate))) and _dithers(
        times, rate
    )


def _printed_step(times: Times) -> float:
    """The largest power of ten, in seconds, that divides all times; else the noise of their arithmetic."""
    noise = max(4 * float(np.spacing(np.abs(times).max())), 1e-14)
    for decimals in range(13):
        scale = 10.0**decimals
        if noise * scale < 0.1 and np.abs(_residues(times, 0, scale)).max() <= noise * scale:
            return 1 / scale
    return max(4 * noise, 1e-12)


def _residues(times: Times, origin: float, rate: float) -> Times:
    positions = (times - origin) * rate
    positions -= np.rint(positions)
    return positions


def _is_whole(value: float) -> bool:
    return abs(value - round(value)) < 1e-6
