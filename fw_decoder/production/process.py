"""Process figures: how the mean high times of a lot's strips lie in their windows, and how their delays spread."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import floor, fsum, sqrt
from typing import NamedTuple

from fw_led.rules.cascade.modes import BROKEN
from fw_led.rules.codes import DOUBTS_WIDTHS, has_trait
from fw_led.rules.frames import DIN
from fw_led.rules.setup import Setup
from fw_led.units import NS_PER_S

from ..result import Durations, Forwarding, Result


class Capability(NamedTuple):
    """One high time across the lot, in ns, from the mean of each strip."""

    strips: int
    mean_ns: float
    #: The sample standard deviation.
    sigma_ns: float
    #: How far a strip's true mean may lie from its measured one, as the root mean square over the strips.
    uncertainty_ns: float
    window_ns: list[float]
    #: None when the uncertainty exceeds the standard deviation, which may then be the analyzer's alone.
    cpk: float | None


def windows_ns(setup: Setup) -> dict[str, list[float]]:
    """The limits in force on DIN."""
    limits = setup.wire(DIN, NS_PER_S).limits.high_ns
    return {"t0h": limits[:2], "t1h": limits[2:]}


def capabilities(units: Sequence[Sequence[list[Result]]], setup: Setup) -> dict[str, Capability]:
    """For "t0h" and "t1h", where two strips or more were measured. Each unit is a list of its attempts."""
    found = {}
    for name, window_ns in windows_ns(setup).items():
        measured = [one for attempts in units for one in _first_measurements(attempts, name)]
        if len(measured) > 1:
            found[name] = _capability(measured, window_ns)
    return found


def uncertainty_ns(times: Durations, resolution_ns: float) -> float:
    """The most by which the true mean can differ from the measured one."""
    if times.mean_ns is None or times.mean_range_ns is None:
        return resolution_ns
    return max(abs(end - times.mean_ns) for end in times.mean_range_ns)


class _Measurement(NamedTuple):
    mean_ns: float
    uncertainty_ns: float


def _first_measurements(attempts: Sequence[list[Result]], name: str) -> list[_Measurement]:
    """Later attempts would count a unit twice, and show the rework in place of the process."""
    return next((found for strips in attempts if (found := list(_measurements(strips, name)))), [])


def _measurements(strips: list[Result], name: str) -> Iterator[_Measurement]:
    for result in strips:
        times = result.timing.get(name, Durations())
        if times.mean_ns is not None and not any(has_trait(f.code, DOUBTS_WIDTHS) for f in result.findings):
            yield _Measurement(times.mean_ns, uncertainty_ns(times, result.resolution_ns or 0))


def _capability(measured: list[_Measurement], window_ns: list[float]) -> Capability:
    count = len(measured)
    mean = fsum(one.mean_ns for one in measured) / count
    sigma = round(sqrt(fsum((one.mean_ns - mean) ** 2 for one in measured) / (count - 1)), 6)
    uncertainty = sqrt(fsum(one.uncertainty_ns**2 for one in measured) / count)
    cpk = None
    if sigma and uncertainty <= sigma:
        cpk = round(min(mean - window_ns[0], window_ns[1] - mean) / (3 * sigma), 3)
    return Capability(count, round(mean, 2), round(sigma, 2), round(uncertainty, 2), window_ns, cpk)


class DelaySpread(NamedTuple):
    """The delay from DIN to one DO across the lot, in ns."""

    line: str
    span: int
    strips: int
    mean_ns: float
    #: Of any frame.
    min_ns: float
    max_ns: float
    #: The highest limit for each chip that all these strips meet.
    delay_min_ns: float
    #: How many chips of the slowest strip could be bypassed before it broke that limit.
    hidden_chips: int


def delay_spreads(units: Sequence[Sequence[list[Result]]], setup: Setup) -> list[DelaySpread]:
    """For each DO that a bypassed chip can hide from, where two strips or more were measured at one span."""
    tails: dict[tuple[str, int], list[tuple[Forwarding, float]]] = {}
    for attempts in units if setup.chip.backup_pin else ():
        for tail, resolution_ns in next(filter(None, map(_timed_tails, attempts)), []):
            tails.setdefault((tail.line, tail.span or 0), []).append((tail, resolution_ns))
    return [_spread(*key, found) for key, found in tails.items() if len(found) > 1]


def _timed_tails(strips: list[Result]) -> list[tuple[Forwarding, float]]:
    """A strip that is known to have a bypassed chip is left out."""
    return [
        (tail, result.resolution_ns or 0)
        for result in strips
        for tail in result.cascade
        if (tail.span or 0) > 1 and (tail.delay_ns or 0) > 0 and tail.delay_range_ns
        if tail.din_chain != BROKEN and not result.is_coarse
    ]


def _spread(line: str, span: int, tails: list[tuple[Forwarding, float]]) -> DelaySpread:
    delays = [delay for tail, _ in tails for delay in tail.delay_range_ns or ()]
    mean, sample = fsum(tail.delay_ns or 0 for tail, _ in tails) / len(tails), max(ns for _, ns in tails)
    # A limit is met by a delay that is a sample above it, and broken by one that is a sample below.
    limit = max(0.01, floor(100 * (min(delays) - sample - 0.2) / span) / 100)
    hidden = min(span - 1, floor((max(delays) + sample - limit * span) * span / mean))
    return DelaySpread(line, span, len(tails), round(mean, 1), min(delays), max(delays), limit, hidden)
