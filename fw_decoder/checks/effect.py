"""What the LEDs will do. It follows from the table of codes and from the chip's margins, and not from the verdict."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from fw_led.chips.margins import (
    AT_RISK,
    EFFECTS,
    LEAST_PERIOD,
    NEAR_NS,
    UNKNOWN,
    WORKS,
    WRONG,
    is_untried,
    room_ns,
)
from fw_led.rules.codes import CODES, ERROR, NOTE, WIDTH, has_trait
from fw_led.rules.symptoms import Symptom
from fw_led.units import format_ns, format_range
from fw_led.words.symptoms import describe

from ..engine.strip_run import LineRun, StripRun
from ..result import Check

_OPENINGS = {
    WORKS: "The strip will work",
    AT_RISK: "The strip is at risk",
    WRONG: "The strip will not show what was meant",
    UNKNOWN: "The capture cannot tell whether the strip will work",
}
_SLOW_CLOCK = 1.7
_SUBJECTS = {
    "bit-misread": "{brief}",
    "pause": "inside a frame the line has a pause ({brief})",
    "idle-timeout": "frames are too far apart ({brief})",
}


class Reason(NamedTuple):
    effect: str
    words: str


def effect_of(run: StripRun, checks: list[Check]) -> Reason:
    """The worst effect, and a sentence with the first reason for it."""
    reasons = [*(one for line in run.lines.values() for one in _of_widths(run, line)), *_of_symptoms(run)]
    if any(check.name == "values" and check.outcome == "undecided" for check in checks):
        # Where 0 cannot be told from 1, whatever was found may be the sampling's doing.
        coarse = [reason for reason in reasons if reason.effect == UNKNOWN]
        reasons = coarse or [*reasons, Reason(UNKNOWN, "no values were read for certain")]
    effect, words = min(reasons, key=lambda reason: EFFECTS.index(reason.effect), default=Reason(WORKS, ""))
    if effect == WORKS:
        words = "; ".join(dict.fromkeys(reason.words for reason in reasons if reason.words))
    return Reason(effect, _OPENINGS[effect] + f": {words}" * bool(words) + ".")


def is_harmless(run: StripRun, symptom: Symptom) -> bool:
    """For a symptom whose code is a risk as a rule: whether this capture shows that it is none."""
    chip, line, durations = run.setup.chip, run.lines[symptom.wire], symptom.durations
    if symptom.code == "bit-ambiguous":  # a coarse sample has made a clear width look longer or shorter
        limits, widths = line.wire.limits, _widths_ns(line).values()
        are_clear = widths and not any(limits.is_near_threshold(ns) for ns in widths)
        return bool(are_clear) and all(reason.effect == WORKS for reason in _of_widths(run, line))
    if symptom.code == "reset-short" and durations and "latch_max" in chip.overridden:
        return line.wire.limits.ns(durations.least) >= chip.limits_ns["latch_max"]
    if symptom.code == "pause" and "latch_min" in chip.overridden:
        return line.wire.limits.ns(symptom.figures["longest"][0]) < chip.limits_ns["latch_min"]
    if symptom.severity == NOTE and CODES[symptom.code].severity == ERROR:  # the first chip's backup
        return True
    return bool(run.causes) and run.strip.diagnosis.effect(symptom.code, symptom.wire) == WORKS


def _of_symptoms(run: StripRun) -> Iterator[Reason]:
    symptoms = run.collector.symptoms
    for symptom in (symptoms[code, wire] for code in CODES for wire in run.lines if (code, wire) in symptoms):
        if is_harmless(run, symptom):
            continue
        effect, words = CODES[symptom.code].effect, _brief(run, symptom)
        causes = [cause for cause in run.causes if (symptom.code, symptom.wire) in cause.explains]
        if causes and effect != UNKNOWN and symptom.code != "bit-misread":
            from fw_led.words import causes as cause_words

            words = cause_words.describe(run.setup, causes[0])[0] or words
        if symptom.severity == ERROR:
            effect = run.strip.diagnosis.effect(symptom.code, symptom.wire) or effect
        # The margins judge a steady width or period. Any other cause has disturbed the data.
        elif effect == WORKS and any(cause.frames is not None for cause in causes):
            effect = WORKS if symptom.code == "period-long" else AT_RISK
        elif symptom.code == "standby" and symptom.durations:
            effect = AT_RISK
        if effect != WORKS:
            yield Reason(effect, words + _latch_text(run, symptom) * (effect == AT_RISK))


def _brief(run: StripRun, symptom: Symptom) -> str:
    brief = describe(run.setup, symptom)[0]
    return _SUBJECTS.get(symptom.code, "{code} ({brief})" if brief else "{code}").format(
        code=symptom.code, brief=brief
    )


def _latch_text(run: StripRun, symptom: Symptom) -> str:
    chip = run.setup.chip
    if symptom.code not in ("pause", "reset-short"):
        return ""
    times = format_range(chip.limits_ns["latch_min"], chip.limits_ns["latch_max"])
    return f", and such chips {'are assumed to latch' if chip.mark('latch_max') else 'have latched'} after {times}"


def _widths_ns(line: LineRun) -> dict[int, float]:
    """The steady widths by their values. Of two with one value, it has the nearer to the threshold."""
    widths = line.rules.means.steady_widths()
    values = [line.wire.value(round(width)) for width in widths]
    nearest_last = list(zip(values, map(line.wire.limits.ns, widths), strict=True))[
        :: -1 if all(values) else 1
    ]
    return dict(nearest_last)


def _of_widths(run: StripRun, line: LineRun) -> Iterator[Reason]:
    chip, limits, counts = run.setup.chip, line.wire.limits, line.rules.means.counts
    found = {code for code, wire in run.collector.symptoms if wire is line.wire and has_trait(code, WIDTH)}
    if limits.driven and not found:
        return  # chips read what their own kind puts out
    steady, on = _widths_ns(line), f" on {line.name}" * (len(run.lines) > 1)
    for value, (name, away) in enumerate((("t0h", -1), ("t1h", 1))):
        own = [high for high in counts if line.wire.value(high) == value]
        if not own:
            continue
        # A single pulse is known to a sample, and a steady width far better.
        nearest, furthest = (min(own), max(own))[::away]
        candidates = [limits.ns(nearest + away), *([steady[value]] if value in steady else [])]
        ns = min(candidates, key=lambda one: room_ns(chip, value, one))
        room, mean = room_ns(chip, value, ns), line.rules.means.ranges.get(name)
        bound = "threshold_max" if value else "threshold_min"
        which = "highest" if value else "lowest"
        threshold = f"the {which} threshold measured on such chips"
        if chip.mark(bound) or chip.overridden & {bound, "threshold"}:
            threshold = "an assumed threshold" if chip.mark(bound) else "your threshold"
        distance = f"{format_ns(abs(room))} {'from' if room > 0 else 'past'} {threshold}"
        least, most = limits.high_ns[2 * value : 2 * value + 2]
        is_outside = f"{name}-long" in found or f"{name}-short" in found
        may_cross = (
            is_outside and mean and room_ns(chip, value, limits.ns(mean.low if value else mean.high)) < 0
        )
        if (room < NEAR_NS and (is_outside or not chip.mark(bound) or room < 0)) or may_cross:
            yield Reason(AT_RISK, f"{value} bits of {format_ns(ns)}{on} are {distance}")
        elif is_untried(chip, value, ns) or is_untried(chip, value, limits.ns(furthest - away)):
            yield Reason(
                AT_RISK, f"no chip has been tried with {value} bits of {format_ns(limits.ns(furthest))}{on}"
            )
        elif is_outside:
            by = (
                f"{format_ns(ns - most)} over"
                if ns > most
                else f"{format_ns(least - ns)} under"
                if ns < least
                else ""
            )
            limit = "your limit" if chip.overridden & set(limits.high_names) else "the datasheet's limit"
            yield Reason(WORKS, f"{value} bits{on} are {by or 'at times outside'} {limit}, and {distance}")
    if line.rules.means.values_in_doubt:
        yield Reason(AT_RISK, f"a width{on} lies close to the threshold")
    period = line.rules.means.ranges.get("period")
    if set(steady) == {1} and period and not limits.driven:
        factor = limits.ns(period.mean) / chip.typical_period_ns
        if factor >= _SLOW_CLOCK and steady[1] / factor <= limits.high_ns[1]:
            yield Reason(
                UNKNOWN, f"every bit is a 1, but a clock {factor:.2g} times too slow would make 0s look so"
            )
    periods = run.collector.symptoms.get(("period-short", line.wire))
    if periods and period:
        durations = periods.durations
        shortest = limits.ns(min(period.mean, durations.least + 1) if durations else period.mean)
        if shortest < LEAST_PERIOD * chip.limits_ns["period_min"]:
            yield Reason(AT_RISK, f"no chip has been tried with a period of {format_ns(shortest)}")
        else:
            yield Reason(WORKS, "a period that is a little short does no harm")
