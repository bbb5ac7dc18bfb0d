"""A finished strip's figures: durations, margins to the limits, refresh rate and forwarding."""

from __future__ import annotations

from fw_led.chips.chip import HIGH_LIMITS, LIMIT_NAMES
from fw_led.chips.limits import Limits
from fw_led.rules.cascade.probe import Cascade
from fw_led.rules.frames import DurationStats
from fw_led.rules.means.ranges import Mean, range_ns

from ..result import Durations, Forwarding, Levels
from .strip_run import StripRun


def timing(run: StripRun) -> dict[str, Durations]:
    framer = run.source.framer
    all_stats = framer.widths.all_stats() | {"reset": run.collector.resets.get(framer.wire)}
    means = run.source.rules.means.ranges
    return {name: _durations(framer.wire.limits, stats, means.get(name)) for name, stats in all_stats.items()}


def _durations(limits: Limits, stats: DurationStats | None, true_mean: Mean | None = None) -> Durations:
    if stats is None:
        return Durations()
    least, mean, most = (round(limits.ns(n), 1) for n in (stats.least, stats.total / stats.count, stats.most))
    if true_mean is None:
        return Durations(stats.count, least, mean, most)
    low, high = range_ns(limits, true_mean.low, true_mean.high)
    if (
        stats.most >= limits.over_period
    ):  # overlong periods, which the other mean leaves out, each within a sample
        error = true_mean.high - true_mean.low + max(0, 1 - true_mean.count / stats.count)
        low, high = range_ns(limits, stats.total / stats.count - error, stats.total / stats.count + error)
    if not low <= mean <= high:  # the samples' phases were not evenly spread
        mean = round(limits.ns(true_mean.mean), 1)
    return Durations(stats.count, least, mean, most, [low, high])


def _delays(run: StripRun, probe: Cascade) -> DurationStats | None:
    """A mean over several modes would be no delay at all."""
    return probe.tail.usual() if len(probe.tail.delays) > 1 else run.collector.delays.get(probe.wire)


def margins(run: StripRun) -> dict[str, float]:
    least: dict[str, float] = {}
    for wire, line in run.lines.items():
        limits_ns = run.setup.chip.limits_ns | dict(zip(HIGH_LIMITS, wire.limits.high_ns, strict=True))
        all_stats = line.framer.widths.all_stats() | {"reset": run.collector.resets.get(wire)}
        if line.cascade:
            all_stats |= {"period": None, "delay": _delays(run, line.cascade)}
            for limit in limits_ns.keys() & {"delay_min", "delay_max"}:
                limits_ns[limit] *= line.cascade.seen_span or 1
        for name, stats in all_stats.items():
            for limit, sign in ((f"{name}_min", 1), (f"{name}_max", -1)):
                if stats and limit in limits_ns:
                    margin = sign * (
                        wire.limits.ns(stats.least if sign > 0 else stats.most) - limits_ns[limit]
                    )
                    least[limit] = min(margin, least.get(limit, margin))
    return {name: round(least[name], 1) + 0.0 for name in LIMIT_NAMES if name in least}


def levels(run: StripRun) -> dict[str, Levels]:
    return {
        line.name: Levels(
            round(at.low_v, 3), round(at.high_v, 3), at.threshold_v and round(at.threshold_v, 3)
        )
        for line in run.lines.values()
        if (at := line.levels)
    }


def refresh_hz(run: StripRun) -> float | None:
    if len(run.collector.starts) < 2:
        return None
    (first, start), (last, end) = run.collector.starts
    return round((last - first) * run.strip.din.limits.samplerate_hz / (end - start), 3)


def forwarding(run: StripRun) -> list[Forwarding]:
    return [_forwarding(run, probe) for probe in run.strip.cascades]


def _forwarding(run: StripRun, probe: Cascade) -> Forwarding:
    limits, usual = probe.wire.limits, probe.tail.usual()
    return Forwarding(
        run.names[probe.wire],
        probe.seen_span or probe.stated_span,
        _durations(limits, _delays(run, probe)).mean_ns,
        run.collector.intact_frames[probe.wire],
        [round(limits.ns(delay), 1) for delay in (usual.least, usual.most)] if usual else None,
        run.chains.din(probe),
        run.chains.fdin(probe),
    )
