"""Each limit on each line: what was measured, and whether that is known to be inside it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

from fw_led.chips.headers import NORMAL
from fw_led.chips.limits import CLOCK_TOLERANCE, Limits
from fw_led.rules.cascade.probe import Cascade
from fw_led.rules.frames import Wire
from fw_led.rules.means.ranges import Mean, range_ns
from fw_led.rules.pulses import MeanLimit, PulseRules
from fw_led.units import format_hz, format_ns
from fw_led.words.symptoms import describe
from fw_led.words.timing import level_text, pulses_text

from ..engine.strip_run import StripRun
from .assessment import Assessment

_ABSENT = {
    "t0h": "No 0 bit was measured. Send frames with both 0 and 1 bits.",
    "t1h": "No 1 bit was measured. Send frames with both 0 and 1 bits.",
    "period": "No bit period was measured. Capture a whole frame.",
}
_ASK_FOR_RATE = "The sample rate is only inferred; if the instrument's was higher, give it with --samplerate."
#: What two crystal clocks may differ by, with room to spare. A nominal time on its limit is met within this.
_CRYSTAL_TOLERANCE = 0.002
_NO_RESET = "No whole reset was measured. Capture at least two frames."
#: A longer capture narrows a range little once it is this many samples wide, or has so many pulses.
_FINEST_RANGE = 0.08
_MANY_PULSES = 10**6


def limit_assessments(run: StripRun) -> Iterator[Assessment]:
    """A line without a single bit has none: that is for the other checks to explain."""
    for wire, line in run.lines.items():
        if not line.has_bits:
            continue
        for limit in line.rules.mean_limits:
            yield _mean(run, line.rules, limit)
        yield from _delay(run, wire, line.cascade) if line.cascade else _resets(run, wire)
        yield from _levels(run, wire)


@lru_cache(maxsize=128)
def _limit_text(limits: Limits, name: str, ns: float) -> str:
    verb = "needs at least" if name.endswith("_min") else "allows at most"
    return f"{limits.chip.authority(name)} {verb} {format_ns(ns)}{limits.chip.mark(name)}"


def _mean(run: StripRun, rules: PulseRules, limit: MeanLimit) -> Assessment:
    limits, mean = rules.wire.limits, rules.means.ranges.get(limit.quantity)
    name = limit.name.removeprefix("out_")
    assessment = Assessment(name, run.names[rules.wire], "", limit=limit.ns, unit="ns")
    if mean is None:
        assessment.doubt = _ABSENT[limit.quantity]
        return assessment
    if run.rate_source == "exact" and not limit.is_outside(
        _eased(limit, mean.mean)
    ):  # a simulator's times are not sampled
        mean = Mean(mean.count, mean.mean, mean.mean, mean.mean)
    assessment.measured = round(limits.ns(mean.mean), 1)
    assessment.range = range_ns(limits, mean.low, mean.high)
    allowed = _limit_text(limits, limit.name, limit.ns)
    assessment.statement = (
        f"{pulses_text(limits.chip, limit.quantity)} {format_ns(assessment.measured)}; {allowed}"
    )
    if limit.is_outside(_eased(limit, mean.high if limit.is_most else mean.low)):
        assessment.essential = run.rate_source == "inferred" and limit.is_outside(mean.mean)
        low, high = assessment.range
        advice = _ASK_FOR_RATE if assessment.essential else _advice(limits, mean)
        assessment.doubt = (
            f"{pulses_text(limits.chip, limit.quantity)} between {low:g} and {high:g} ns; {allowed}. {advice}"
        )
    elif limit.quantity == "period":
        assessment.doubt = _within_clock_tolerance(assessment)
    return assessment


def _eased(limit: MeanLimit, samples: float) -> float:
    """A width that equals its limit must not cross it by a float's rounding."""
    return samples + (-1e-6 if limit.is_most else 1e-6)


def _within_clock_tolerance(item: Assessment) -> str | None:
    """A time that only the tolerance of the clocks keeps from being a violation is not known to be good."""
    assert item.range and item.limit
    excess = item.limit - item.range[1] if item.name.endswith("_min") else item.range[0] - item.limit
    if excess <= _CRYSTAL_TOLERANCE * item.limit:
        return None
    return (
        f"{item.statement}. That is outside by less than the {CLOCK_TOLERANCE:.0%} which the analyzer's clock is "
        "allowed. Correct the controller, or widen the limit with --limit."
    )


def _advice(limits: Limits, mean: Mean) -> str:
    """Another capture is advised only where it can end otherwise."""
    if mean.is_locked:
        return (
            f"At {format_hz(limits.samplerate_hz)} a sample lasts {format_ns(limits.ns(1))}, and the pulses keep to "
            "a few of its phases throughout. Another sample rate may decide it: a higher one, or one at which a bit "
            "is no whole number of samples."
        )
    if mean.high - mean.low < _FINEST_RANGE or (mean.high - mean.low < 1 and mean.count > _MANY_PULSES):
        return "That is too near the limit for this sample rate. Only a higher one can decide it."
    return "A longer capture may decide it, or else a higher sample rate."


def _extreme(
    run: StripRun,
    wire: Wire,
    name: str,
    subject: str,
    samples: int,
    limit_ns: float,
    tolerance: float,
) -> Assessment:
    """A limit on the shortest or the longest of some durations, each known to within a sample."""
    limits, is_least = wire.limits, name.endswith("_min")
    error = run.rate_source != "exact"
    low, high = range_ns(limits, samples - error, samples + error)
    statement = f"{subject} {format_ns(limits.ns(samples))}; {_limit_text(limits, name, limit_ns)}"
    inside = low >= limit_ns * (1 - tolerance) if is_least else high <= limit_ns * (1 + tolerance)
    doubt = (
        None
        if inside
        else f"{statement}. That is within a sample of the limit; a higher sample rate would decide it."
    )
    assessment = Assessment(name, run.names[wire], statement, limit=limit_ns, unit="ns")
    assessment.measured, assessment.range = round(limits.ns(samples), 1), [low, high]
    assessment.doubt = doubt or _within_clock_tolerance(assessment)
    return assessment


def _shortest_reset(run: StripRun, wire: Wire) -> Assessment:
    limit_ns, collector = run.setup.chip.limits_ns["reset_min"], run.collector
    resets, last_low, doubt = collector.resets.get(wire), run.last_low(wire), _NO_RESET
    joined = [cause for cause in run.causes if cause.wire is wire and cause.form in ("joined", "recurs")]
    if joined and not (run.options.chips and ("chip-count", run.strip.din) not in collector.symptoms):
        pause = format_ns(wire.limits.ns(joined[0].figures["pause"]))
        doubt = f"A recurring pause of {pause} may be meant as the reset. --chips tells whether it is."
    elif resets or last_low >= wire.limits.reset:
        subject = "The shortest reset lasts" if resets else "The rest after the last frame lasts at least"
        samples = resets.least if resets else last_low
        return _extreme(run, wire, "reset_min", subject, samples, limit_ns, CLOCK_TOLERANCE)
    return Assessment("reset_min", run.names[wire], "", doubt, limit=limit_ns, unit="ns")


def _resets(run: StripRun, wire: Wire) -> Iterator[Assessment]:
    chip = run.setup.chip
    yield _shortest_reset(run, wire)
    for name, code, tolerance in (("reset_max", "reset-long", CLOCK_TOLERANCE), ("standby", "standby", 0)):
        if name not in (chip.overridden if name == "standby" else chip.limits_ns):
            continue
        lows, limit_ns = (
            (
                run.collector.resets.get(wire),
                (long := run.collector.symptoms.get((code, wire))) and long.durations,
            ),
            chip.limits_ns[name],
        )
        if longest := max((low.most for low in lows if low), default=0):
            yield _extreme(run, wire, name, "The longest reset lasts", longest, limit_ns, tolerance)
        else:
            yield Assessment(name, run.names[wire], "", _NO_RESET, limit=limit_ns, unit="ns")


def _least_delay(run: StripRun, wire: Wire, probe: Cascade) -> Iterator[Assessment]:
    """A known-good capture sets no limit, and so has a check only where the delay falls short of it."""
    limit_ns = round(probe.least_delay_ns(probe.seen_span or probe.stated_span or 1), 3)
    if "delay_min" not in run.setup.chip.limits_ns and ("delay-short", wire) not in run.collector.symptoms:
        return
    if delays := probe.tail.delays.get(NORMAL):
        item = _extreme(run, wire, "delay_min", "DO follows DIN by as little as", delays.least, limit_ns, 0)
        if short := run.collector.symptoms.get(("delay-short", wire)):
            item.statement, item.doubt = describe(run.setup, short)[1], None
        yield item
    else:
        doubt = "No delay was measured. Capture the start of a frame that is forwarded, in the normal mode."
        yield Assessment("delay_min", run.names[wire], "", doubt, limit=limit_ns, unit="ns")


def _delay(run: StripRun, wire: Wire, probe: Cascade) -> Iterator[Assessment]:
    yield from _least_delay(run, wire, probe)
    if "delay_max" not in run.setup.chip.limits_ns:
        return
    span = probe.seen_span or probe.stated_span or 1
    limit_ns = span * run.setup.chip.limits_ns["delay_max"]
    if delays := run.collector.delays.get(wire):
        yield _extreme(run, wire, "delay_max", "DO follows DIN by up to", delays.most, limit_ns, 0)
    else:
        doubt = "No delay was measured. Capture the start of a frame that is forwarded."
        yield Assessment("delay_max", run.names[wire], "", doubt, limit=limit_ns, unit="ns")


def _levels(run: StripRun, wire: Wire) -> Iterator[Assessment]:
    if not run.lines[wire].levels:
        return
    chip = run.setup.chip
    worst = meter.worst if (meter := run.lines[wire].meter) else {}
    for name, limit_v in chip.limits_v.items():
        assessment = Assessment(name, run.names[wire], "", None, False, False, limit_v, unit="V")
        if name in worst:
            volts, uncertainty_v, is_brief = worst[name]
            assessment.statement = level_text(chip, name == "vih_min", volts, is_brief)
            assessment.measured = round(volts, 3)
            assessment.range = [round(volts - uncertainty_v, 3), round(volts + uncertainty_v, 3)]
            if abs(volts - limit_v) <= uncertainty_v:
                assessment.doubt = (
                    f"{assessment.statement}. That is within the noise; a finer vertical scale may decide it."
                )
        elif not run.setup.invert:
            assessment.doubt = "Too few pulses show the levels. Capture a whole frame."
        elif name in chip.overridden:
            assessment.doubt = (
                "Behind an inverter the probe does not see the chip's levels. Probe the chip's own pin."
            )
        else:
            continue
        yield assessment
